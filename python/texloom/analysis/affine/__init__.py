"""A picture as one patch under a field of affine warps."""

from .model import AffineModel, fit_affine

__all__ = ["AffineModel", "fit_affine"]
