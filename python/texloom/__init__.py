"""Grow a texture from an example, fill a hole, or tell the textures in a picture apart."""

import lazy_loader

from . import _core, _pickles

__version__ = _core.VERSION

_blank = _pickles.blank
_pickles.keep_old_modules()

# Attributes that a star import and dir() leave out: the inner packages, and what needs an extra.
_UNLISTED = {
    "analysis",
    "images",
    "measures",
    "photos",
    "reference",
    "segmentation",
    "synthesis",
    "volumes",
    "dask",
    "plot",
}

__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in _UNLISTED]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
