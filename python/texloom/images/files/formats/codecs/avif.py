"""AVIF, at 8, 10 or 12 bits. Pillow would cut it to 8."""

import struct
from typing import BinaryIO

from ....._threads import interruptible
from ....._types import Array
from ....limits import require_memory, require_size
from ...metadata import Metadata
from .._depths import stretched
from ..decoders import Decoded, require_frame
from ..embedded import colour_codes
from .boxes import boxes, find

# The EXIF orientation for each mirror (none, top to bottom, left to right) and quarter turn.
_ORIENTATIONS = {None: (1, 8, 3, 6), 0: (4, 5, 2, 7), 1: (2, 7, 4, 5)}
_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20


def accepts(start: bytes) -> bool:
    brands = start[8 : int.from_bytes(start[:4])]
    return start[4:8] == b"ftyp" and (b"avif" in brands or b"avis" in brands)


def read(file: BinaryIO, frame: int) -> Decoded:
    import imagecodecs

    data = file.read()
    top = memoryview(data)
    meta = find(top, b"meta")
    sample_sizes = find(top, b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsz")
    frames = max(int.from_bytes(sample_sizes[8:12]), 1)
    require_frame(frame, frames)

    properties = list(boxes(find(meta, b"iprp", b"ipco")))
    sizes = [struct.unpack_from(">II", box, 4) for name, box in properties if name == b"ispe"]
    for width, height in sizes:
        require_size("a picture", (height, width, 4), 4)
    area = max(width * height for width, height in sizes or [(0, 0)])
    require_memory(f"an animation of {frames} frames", frames * area * 4 * 2)
    # Asked for one frame with ``index``, imagecodecs writes the later ones past its buffer's end.
    pixels = interruptible(frames * area, lambda: imagecodecs.avif_decode(data))
    if frames > 1:
        pixels = pixels[frame].copy()

    own = [properties[index] for index in _primary_properties(meta)]
    named = dict(own)
    # A picture made of tiles has no codec settings of its own, only those of its tiles.
    settings = next(box for name, box in own + properties if name == b"av1C")[2]
    depth = 12 if settings & _TWELVE_BITS else 10 if settings & _HIGH_DEPTH else 8
    turns = named[b"irot"][0] & 3 if b"irot" in named else 0
    mirror = named[b"imir"][0] & 1 if b"imir" in named else None
    colours = [bytes(box) for name, box in own if name == b"colr"]
    profiles = (box[4:] for box in colours if not box.startswith(b"nclx"))
    alpha = pixels.shape[2:] in ((2,), (4,)) or None
    codes = [struct.unpack_from(">HH", box, 4) for box in colours if box.startswith(b"nclx")]
    metadata = Metadata(
        profile=next(profiles, None),
        alpha=alpha,
        frames=frames,
        colour_codes=colour_codes(*codes[0]) if codes and max(codes[0]) < 256 else None,
    )
    if b"clap" in named:
        pixels = _cropped(pixels, named[b"clap"])
    return Decoded(stretched(pixels, 2**depth - 1), _ORIENTATIONS[mirror][turns], metadata)


def _cropped(pixels: Array, aperture: memoryview) -> Array:
    """The clean aperture: a width, a height, and its centre's offset from the picture's."""
    numbers = struct.unpack_from(">4IiIiI", aperture)
    width, height, across, down = (numbers[at] / numbers[at + 1] for at in range(0, 8, 2))
    left = across + (pixels.shape[1] - width) / 2
    top = down + (pixels.shape[0] - height) / 2
    if min(left, top) < 0 or left + width > pixels.shape[1] or top + height > pixels.shape[0]:
        raise ValueError("the file is damaged: its crop lies outside the picture")
    return pixels[int(top) : int(top + height), int(left) : int(left + width)]


def _primary_properties(meta: memoryview) -> list[int]:
    """Which properties, counted from 0, are the picture's and not a thumbnail's or a gain map's."""
    primary = int.from_bytes(find(meta, b"pitm")[4:])
    table = find(meta, b"iprp", b"ipma")
    item_bytes = 2 if table[0] == 0 else 4
    index_bytes, index_mask = (2, 0x7FFF) if table[3] & 1 else (1, 0x7F)
    entries = table[8:]
    while entries:
        item, count = int.from_bytes(entries[:item_bytes]), entries[item_bytes]
        entries = entries[item_bytes + 1 :]
        if item == primary:
            starts = range(0, count * index_bytes, index_bytes)
            numbers = [int.from_bytes(entries[at : at + index_bytes]) & index_mask for at in starts]
            return [number - 1 for number in numbers if number]
        entries = entries[count * index_bytes :]
    return []
