"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes. `save` writes one to a file."""

from monc_gpu.outputs.figures.alluvial import evolution
from monc_gpu.outputs.figures.files import save
from monc_gpu.outputs.figures.paper import active, clique, dendrogram, growth, network, profile
from monc_gpu.outputs.figures.rankings import leading, years
from monc_gpu.outputs.figures.relations import strategic, who_works_on_what
from monc_gpu.outputs.figures.topic_map import topic_map as map
from monc_gpu.outputs.figures.trends import trends

__all__ = [
    "active",
    "clique",
    "dendrogram",
    "evolution",
    "growth",
    "leading",
    "map",
    "network",
    "profile",
    "save",
    "strategic",
    "trends",
    "who_works_on_what",
    "years",
]
