"""From paths to papers or to labelled links. Nothing after this package knows a file format."""
