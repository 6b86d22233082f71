"""Uneven light: the evidence for it, its estimate, and its removal."""
