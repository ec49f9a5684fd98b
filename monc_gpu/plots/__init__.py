"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from .paper import active, clique, dendrogram, growth, network, profile
from .topic_map import topic_map as map

__all__ = ["active", "clique", "dendrogram", "growth", "map", "network", "profile"]
