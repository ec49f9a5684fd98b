"""From papers to the weighted links between them."""
