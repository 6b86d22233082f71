"""The plan for a pattern: patches that lie a symmetry apart, which cannot move a line."""
