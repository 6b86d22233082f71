"""The model that labels each pixel by itself, and so keeps small and thin regions."""
