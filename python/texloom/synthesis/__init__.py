"""Synthesis is search, then render: a method arranges a SourceMap, which renders any image."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
