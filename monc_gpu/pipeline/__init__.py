"""A whole run: its options, the order of its stages, its checkpoint and its folder of results."""
