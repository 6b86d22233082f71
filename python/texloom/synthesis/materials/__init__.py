"""What a map of a material is, and what may be done to it."""
