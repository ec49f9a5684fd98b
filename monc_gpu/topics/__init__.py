"""From growth to topics. This is our extension of the paper; see docs/topics.md."""
