"""What a run returns: the hierarchy together with its topics, its file and its summary."""
