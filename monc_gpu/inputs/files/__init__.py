"""From paths and archives to text and rows. Nothing here knows what a row means."""
