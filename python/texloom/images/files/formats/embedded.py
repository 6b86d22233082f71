"""Metadata in the forms that Pillow reads and writes."""

from typing import Any

from ..metadata import Metadata


def count_frames(picture: Any) -> int:
    return int(getattr(picture, "n_frames", 1))


def from_pillow(picture: Any, frames: int) -> Metadata:
    """The metadata of an open Pillow image."""
    return Metadata(profile=picture.info.get("icc_profile"), frames=frames)


def pillow_options(name: str, metadata: Metadata) -> dict[str, Any]:
    """The arguments of ``Image.save`` that embed ``metadata`` in the format ``name``."""
    return {"icc_profile": metadata.profile}
