"""From bibliographic exports to distinct papers with their references."""
