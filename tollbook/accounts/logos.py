"""Turns an uploaded picture into one that is safe and small enough for every bill."""

from base64 import b64encode
from io import BytesIO
from typing import Any

from tollbook.core.errors import Refused

_MOST_BYTES = 2_000_000
_MOST_PIXELS = 25_000_000
_PRINTED_SIZE = (750, 180)  # 2.5 by 0.6 inches at 300 dots an inch


def picture_of(file: Any) -> str:
    """As a data URL."""
    from PIL import Image, ImageOps

    if file.size > _MOST_BYTES:
        raise Refused(f"{file.name} is over 2 MB.")
    try:
        with Image.open(file, formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Refused(f"{file.name} has over 25 million pixels.")
            small = ImageOps.exif_transpose(image).convert("RGBA")
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise Refused(f"{file.name} is not a whole PNG or JPEG picture.") from None
    small.thumbnail(_PRINTED_SIZE)
    small.save(output := BytesIO(), "PNG", optimize=True)
    return f"data:image/png;base64,{b64encode(output.getvalue()).decode()}"
