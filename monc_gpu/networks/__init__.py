"""From papers or links to a `Graph`. From here on, a node is its position in the graph."""
