"""Each suite has ``races()``, and ``MEMORY``: statements whose peak is measured."""

from . import cliques, segmentation, straightening, strokes, structure, synthesis

SUITES = [synthesis, structure, segmentation, strokes, cliques, straightening]
