"""Each suite has ``races()``, and ``MEMORY``: statements whose peak is measured."""

from . import cliques, measures, segmentation, straightening, strokes, structure, synthesis

SUITES = [synthesis, structure, segmentation, strokes, measures, cliques, straightening]
