"""The `cuda` backend. See docs/cuda.md."""
