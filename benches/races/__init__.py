"""Each suite has ``races()``, and ``MEMORY``: statements whose peak is measured."""

from . import cliques, measures, segmentation, straightening, strokes, structure, synthesis, volumes

SUITES = [synthesis, structure, segmentation, strokes, measures, volumes, cliques, straightening]
