"""Users' pictures as they are meant to be seen: upright, in eight bits, and on white where transparent."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from asktell_algorithms.errors import InputError


def opened(path: Path) -> Image.Image:
    """A picture's file as RGB. Raises `InputError` if it is no picture, or is cut off."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as file:
            picture = ImageOps.exif_transpose(file)
            picture.load()
    except UnidentifiedImageError:
        raise InputError("it is not a picture in a known format") from None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if picture.mode.startswith(("I", "F")):  # converting would cut off all above 255
        levels = np.nan_to_num(np.asarray(picture, np.float64))
        top = next((top for top in (1, 255, 4095, 65535) if levels.max() <= top), levels.max())
        picture = Image.fromarray(np.rint(levels.clip(0) * (255 / top)).astype(np.uint8))
    if picture.has_transparency_data:
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    return picture.convert("RGB")
