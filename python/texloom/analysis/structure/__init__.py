"""The lattice of a texture, and the offsets at which its pixels interact."""
