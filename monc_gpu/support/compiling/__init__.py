"""Compiling with Numba, and keeping the machine code."""
