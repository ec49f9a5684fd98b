"""Lists of links, from files and from other libraries' objects."""
