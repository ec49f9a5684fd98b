"""MONC as the paper states it: seeds, their growth, and the exact hierarchy."""
