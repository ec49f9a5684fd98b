"""A whole study in one folder: its exports, its runs and their views, and the commands that repeat it."""
