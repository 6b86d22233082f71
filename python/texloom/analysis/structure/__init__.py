"""The lattice of a texture, and the offsets at which its pixels interact."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
