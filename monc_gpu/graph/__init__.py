"""The undirected, weighted graph, from files, other libraries' objects or coupled papers."""
