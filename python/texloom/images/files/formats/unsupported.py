"""Formats that are not read, told by their content so that a refusal can name them."""

import re
from contextlib import suppress
from typing import BinaryIO, NamedTuple

# Enough for the XML that may come before an SVG's first element.
_START = 1024
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class _Kind(NamedTuple):
    name: str
    signature: bytes
    """A regular expression for the file's first bytes."""
    remedy: str


_EXPORT = "export it as PNG, TIFF or EXR"
_DEVELOP = "develop it to a 16-bit TIFF, with darktable or RawTherapee for example"
_RENDER = "render it to PNG at the size that you need"
_MICROSCOPE = "export it as OME-TIFF, with Fiji or Bio-Formats for example"
_UNPACK = "unpack it and name a picture inside"


def _load_with(library: str) -> str:
    return f"load it with {library} and pass the array, or save that as TIFF"


_KINDS = (
    _Kind("Photoshop PSD", rb"8BPS\0[\x01\x02]", _EXPORT),
    _Kind("GIMP XCF", rb"gimp xcf ", _EXPORT),
    _Kind("Krita or OpenRaster", rb"PK\x03\x04.{26}mimetype.{0,40}(krita|openraster)", _EXPORT),
    _Kind("Canon CR2 camera raw", rb"II\*\0.{4}CR\x02", _DEVELOP),
    _Kind("Canon CR3 camera raw", rb".{4}ftypcrx ", _DEVELOP),
    _Kind("Canon CRW camera raw", rb"II.{4}HEAPCCDR", _DEVELOP),
    _Kind("Fujifilm RAF camera raw", rb"FUJIFILMCCD-RAW", _DEVELOP),
    _Kind("Olympus ORF camera raw", rb"IIR[OS]\x08\0|MMOR\0\0", _DEVELOP),
    _Kind("Panasonic RW2 camera raw", rb"IIU\0", _DEVELOP),
    # AVIF may share HEIF's general brands, and then lists its own beside them.
    _Kind(
        "HEIC", rb".{4}ftyp(?!.{0,40}avi[fs])(he[iv][cxms]|m[is]f1)", "convert it to JPEG or PNG"
    ),
    _Kind(
        "video",
        rb".{4}ftyp(?!.{0,40}avi[fs])(iso|mp4|qt  |M4V)|RIFF.{4}AVI |\x1aE\xdf\xa3",
        "export a frame as PNG",
    ),
    _Kind("JPEG XR", rb"II\xbc\x01", _EXPORT),
    _Kind("JPEG-LS", rb"\xff\xd8\xff(\xf7|\xe8..SPIFF)", _EXPORT),
    _Kind("KTX", rb"\xabKTX ", _EXPORT),
    _Kind("DPX or Cineon", rb"SDPX|XPDS|\x80\x2a\x5f\xd7", _EXPORT),
    _Kind("SGI", rb"\x01\xda[\0\x01][\x01\x02]\0", _EXPORT),
    _Kind("PCX", rb"\n[\0\x02-\x05]\x01[\x01\x02\x04\x08]", _EXPORT),
    _Kind("PAM", rb"P7\s", _EXPORT),
    _Kind("ICO or ICNS icon", rb"\0\0\x01\0[^\0]\0|icns\0", _EXPORT),
    _Kind("PDF", rb"%PDF-", _RENDER),
    _Kind("PostScript", rb"%!PS|\xc5\xd0\xd3\xc6", _RENDER),
    _Kind("SVG", rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<svg\b", _RENDER),
    _Kind("Zeiss CZI", rb"ZISRAWFILE", _MICROSCOPE),
    _Kind("Nikon ND2", rb"\xda\xce\xbe\x0a", _MICROSCOPE),
    _Kind("Leica LIF", rb"\x70\0\0\0.{4}\x2a", _MICROSCOPE),
    _Kind("DICOM", rb"(?!II\*|MM\0).{128}DICM", _load_with("pydicom")),
    _Kind("FITS", rb"SIMPLE  =", _load_with("astropy")),
    _Kind("NIfTI", rb".{344}n\+1\0|.{4}n\+2\0", _load_with("nibabel")),
    _Kind("NRRD", rb"NRRD000", _load_with("pynrrd")),
    _Kind("MRC", rb".{208}MAP [\x44\x11]", _load_with("mrcfile")),
    _Kind("MATLAB", rb"MATLAB \d", _load_with("scipy.io")),
    _Kind("HDF5", rb"\x89HDF\r\n", _load_with("h5py")),
    _Kind("NetCDF", rb"CDF[\x01\x02\x05]", _load_with("xarray")),
    _Kind("ZIP or .npz", rb"PK\x03\x04", _UNPACK),
    _Kind("gzip", rb"\x1f\x8b\x08", _UNPACK),
)

_DNG_VERSION = 50706
_SENSOR_DATA = {32803, 34892}
_LOG_LUV = {32844, 32845}


def refuse(file: BinaryIO) -> None:
    """Raise ``ValueError`` if the file is in a known format that is not read."""
    file.seek(0)
    start = file.read(_START)
    kind = next((kind for kind in _KINDS if re.match(kind.signature, start, re.DOTALL)), None)
    if kind is None and start.startswith(_TIFF):
        # Damage is for the reader of TIFF to report.
        with suppress(Exception):
            kind = _inside_tiff(file)
    if kind is not None:
        raise ValueError(f"texloom does not read {kind.name} files; {kind.remedy}")


def _inside_tiff(file: BinaryIO) -> _Kind | None:
    """A raw file's first page is often a small preview, which would pass for the picture."""
    import tifffile

    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        first = tiff.pages.first
        if _DNG_VERSION in first.tags:
            return _Kind("DNG camera raw", b"", _DEVELOP)
        photometrics = {page.aspage().photometric for page in [first, *(first.pages or [])]}
    if photometrics & _SENSOR_DATA:
        return _Kind("camera raw (NEF, ARW, PEF and the like)", b"", _DEVELOP)
    if photometrics & _LOG_LUV:
        return _Kind("LogLuv TIFF", b"", "convert it to EXR or to a float TIFF")
    return None
