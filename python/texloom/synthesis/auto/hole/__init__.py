"""Filling a hole: its layout first, then patches that follow it, then their tone."""
