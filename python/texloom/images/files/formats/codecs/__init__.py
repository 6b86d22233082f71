"""Formats whose pixels imagecodecs decodes. It allocates at once, so each header is read here."""
