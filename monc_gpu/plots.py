"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from monc_gpu.outputs.figures.paper import active, clique, dendrogram, growth, network, profile
from monc_gpu.outputs.figures.topic_map import topic_map as map

__all__ = ["active", "clique", "dendrogram", "growth", "map", "network", "profile"]
