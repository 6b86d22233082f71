"""Each suite has ``races()``, and ``MEMORY``: statements whose peak is measured."""

from . import cliques, segmentation, straightening, structure, synthesis

SUITES = [synthesis, structure, segmentation, cliques, straightening]
