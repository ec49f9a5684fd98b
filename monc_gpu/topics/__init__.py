"""From the growth to topics: sets of nodes with their levels and confidence. No text plays a part."""
