"""The one place that checks arrays, converts colour, and reads and writes files."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
