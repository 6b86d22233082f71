"""Turning a map of sources into pixels."""
