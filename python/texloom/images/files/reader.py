"""Pictures from files: by content, in full depth, upright."""

from typing import Any, BinaryIO

import numpy as np

from ..._types import Array, FilePath
from ..checks import clean
from ..limits import require_size
from .access import reading
from .formats import pillow, png, tiff
from .formats.decoders import quiet


def imread(path: FilePath) -> Array:
    """Read a picture as ``(H, W)`` or ``(H, W, C)``, at the depth that the file has.

    PNG, TIFF, JPEG, WebP, GIF, BMP, TGA and ``.npy`` are told apart by content. Palettes,
    transparency and EXIF orientation are applied, CMYK becomes RGB, depths under 8 bits are
    stretched to 8, and of several frames the first is read.

    Raises ``ValueError`` that names the file and the cause; for a missing file it is also a
    ``FileNotFoundError``.
    """
    with reading(path) as file, quiet():
        family = _family(file)
        return clean(_upright(*family.read(file)) if family else _npy(path))


def read_profile(path: FilePath) -> bytes | None:
    """The ICC profile of a picture file, or None. Pass it to :func:`imwrite` to keep its colours."""
    with reading(path) as file, quiet():
        family = _family(file)
        return family.read_profile(file) if family else None


def _family(file: BinaryIO) -> Any:
    """The module that reads this content; None for a numpy array."""
    start = file.read(8)
    file.seek(0)
    if start.startswith(b"\x93NUMPY"):
        return None
    return png if start == png.SIGNATURE else tiff if start[:4] in tiff.SIGNATURES else pillow


def _upright(image: Array, orientation: object) -> Array:
    if orientation in (5, 6, 7, 8):
        image = image.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    return image[::-1] if orientation in (3, 4, 7, 8) else image


def _npy(path: FilePath) -> Array:
    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    if mapped.ndim not in (2, 3) or mapped.dtype.kind not in "buif":
        raise ValueError(f"an array of {mapped.dtype} with shape {mapped.shape} is not a picture")
    require_size("a picture", mapped.shape, mapped.itemsize)
    return np.array(mapped)
