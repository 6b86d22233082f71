"""A module for each family of files. ``read`` gives the pixels and their EXIF orientation."""
