"""From paths to text and rows, and safe writing. Nothing here knows what a row means."""
