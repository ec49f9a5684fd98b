"""The sets from which the nodes' communities start."""
