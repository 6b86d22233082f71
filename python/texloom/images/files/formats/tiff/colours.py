"""A TIFF's samples as grey or RGB with straight alpha."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....._types import Array
from .... import ranges
from ...metadata import Metadata, Palette

# The values of the photometric tag.
MIN_IS_WHITE, PALETTE, INKS, YCBCR = 0, 3, 5, 6

# The values of the extra samples tag.
UNSPECIFIED, ASSOCIATED_ALPHA, STRAIGHT_ALPHA = 0, 1, 2

_JPEG_COMPRESSIONS = (6, 7, 33007, 34892)


def converted(samples: Array, page: Any, metadata: Metadata) -> tuple[Array, Metadata]:
    """``samples`` is ``(H, W, C)`` and may be changed. The metadata follows what is done to it."""
    if page.photometric == PALETTE and samples.shape[2] == page.samplesperpixel:
        return _from_palette(samples, page, metadata)
    if samples.dtype == bool:
        samples = samples.view(np.uint8)
    white = _white(samples, page)
    if samples.dtype.kind == "u" and white < 255:
        stretch = 255 / white
        samples, white = np.rint(samples * stretch).astype(np.uint8), 255
        if metadata.nodata is not None:
            metadata = replace(metadata, nodata=float(np.rint(metadata.nodata * stretch)))

    if page.photometric == MIN_IS_WHITE and _means_inverted(page):
        grey = samples[..., :1] if page.samplesperpixel > 1 else samples
        grey[...] = white - grey
        if metadata.nodata is not None:
            metadata = replace(metadata, nodata=white - metadata.nodata)
    elif page.photometric == YCBCR and not decodes_to_rgb(page):
        samples[..., :3] = _rounded(_from_ycbcr(samples, page, white), samples, white)

    associated = tuple(page.extrasamples[:1]) == (ASSOCIATED_ALPHA,)
    if associated:
        colours = page.samplesperpixel - len(page.extrasamples)
        alpha = samples[..., colours : colours + 1]
        straight = samples[..., :colours] * (white / np.where(alpha > 0, alpha, white))
        samples[..., :colours] = _rounded(straight, samples, white)
    if page.photometric == INKS and page.samplesperpixel - len(page.extrasamples) == 4:
        samples[..., 1:4] = _from_inks(samples[..., :4], metadata.profile, white)
        return samples[..., 1:], replace(metadata, nodata=None)
    return samples, metadata


def decodes_to_rgb(page: Any) -> bool:
    """The JPEG decoder converts YCbCr itself, unless it is given one plane at a time."""
    return page.compression in _JPEG_COMPRESSIONS and page.planarconfig == 1


def _white(samples: Array, page: Any) -> int:
    if samples.dtype.kind == "u" and np.ndim(page.bitspersample) == 0:
        return int(2**page.bitspersample - 1)
    return ranges.white(samples.dtype)


def _rounded(values: Array, like: Array, white: int) -> Array:
    return values if like.dtype.kind == "f" else np.rint(values).clip(0, white)


def _means_inverted(page: Any) -> bool:
    """tifffile marks every bool array min-is-white, and for ImageJ it is only a way to display."""
    tiff = page.parent
    by_tifffile = tiff.is_shaped or tiff.pages.first.software == "tifffile.py"
    return not (tiff.is_imagej or (page.dtype == bool and by_tifffile))


def _from_palette(samples: Array, page: Any, metadata: Metadata) -> tuple[Array, Metadata]:
    palette = page.colormap.T
    high, low = np.divmod(palette, 256)
    if ((low == 0) | (low == high)).all():
        palette = high.astype(np.uint8)
    elif not high.any():
        palette = low.astype(np.uint8)
    indices = samples[..., 0]
    colours = palette.take(indices, axis=0)
    opaque = ranges.white(palette.dtype)
    if samples.shape[2] > 1:
        extra = np.rint(samples[..., 1:] * (opaque / _white(samples, page)))
        return np.dstack([colours, extra.astype(palette.dtype)]), replace(metadata, nodata=None)
    if metadata.nodata is not None and (voids := indices == metadata.nodata).any():
        # An index has no meaning among colours. GDAL too shows that entry as transparent.
        colours = np.dstack([colours, np.where(voids, 0, opaque).astype(palette.dtype)])
        opacities = np.where(np.arange(len(palette)) == metadata.nodata, 0, opaque)
        palette = np.column_stack([palette, opacities.astype(palette.dtype)])
        metadata = replace(metadata, alpha=True)
    codes = Palette.of(palette, indices, metadata.nodata)
    return colours, replace(metadata, nodata=None, palette=codes)


def _fractions(page: Any, tag: str, default: list[float]) -> list[float]:
    pairs = page.tags.valueof(tag)
    return default if pairs is None else list(np.divide(pairs[::2], pairs[1::2]))


def _from_ycbcr(samples: Array, page: Any, white: int) -> Array:
    """Section 21 of TIFF 6.0."""
    middle = (white + 1) // 2
    red_share, green_share, blue_share = _fractions(
        page, "YCbCrCoefficients", [0.299, 0.587, 0.114]
    )
    levels = _fractions(page, "ReferenceBlackWhite", [0, white, middle, white, middle, white])
    zero, full = np.array(levels, np.float32).reshape(3, 2).T
    span = np.array([white, white - middle, white - middle], np.float32)
    luma, blueness, redness = np.moveaxis((samples[..., :3] - zero) * (span / (full - zero)), 2, 0)
    red = luma + redness * (2 - 2 * red_share)
    blue = luma + blueness * (2 - 2 * blue_share)
    green = (luma - red_share * red - blue_share * blue) / green_share
    return np.dstack([red, green, blue])


def _from_inks(inks: Array, profile: bytes | None, white: int) -> Array:
    """CMYK as sRGB, through the printer's profile if there is one."""
    if profile and profile[16:20] == b"CMYK" and inks.dtype.name in ("uint8", "uint16"):
        import imagecodecs

        return np.asarray(
            imagecodecs.cms_transform(
                np.ascontiguousarray(inks),
                profile,
                imagecodecs.cms_profile("srgb"),
                colorspace="cmyk",
                outcolorspace="rgb",
            )
        )
    return _rounded((white - inks[..., :3]) * (1 - inks[..., 3:] / white), inks, white)
