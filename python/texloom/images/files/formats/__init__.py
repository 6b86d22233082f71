"""A module for each family of files. Each follows ``decoders.Family``."""
