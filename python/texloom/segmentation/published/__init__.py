"""Methods of segmentation that are someone's paper."""
