"""Each suite has ``races()``, and ``MEMORY``: statements whose peak is measured."""

from . import cliques, segmentation, structure, synthesis

SUITES = [synthesis, structure, segmentation, cliques]
