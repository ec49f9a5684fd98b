"""The `cpu` backend, compiled with Numba."""
