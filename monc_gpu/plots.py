"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from monc_gpu.outputs.figures.alluvial import evolution
from monc_gpu.outputs.figures.paper import active, clique, dendrogram, growth, network, profile
from monc_gpu.outputs.figures.topic_map import topic_map as map
from monc_gpu.outputs.figures.trends import trends

__all__ = [
    "active",
    "clique",
    "dendrogram",
    "evolution",
    "growth",
    "map",
    "network",
    "profile",
    "trends",
]
