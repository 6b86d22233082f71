"""Growing a volume of labels whose patches are distributed as those of an example are."""

from .api import synthesize_volume

__all__ = ["synthesize_volume"]
