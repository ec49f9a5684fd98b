"""The data-parallel passes of the topic search, on the CPU or on a GPU."""
