"""A picture as one patch under a field of affine warps."""
