"""Which work each reference names, however it is spelled."""
