"""Growth: from seeds to the forest of all the sets that they pass through."""
