"""A value as the text that a simulator gets."""

import re
from decimal import Decimal
from typing import Any

FREE_FIELD = 20  # characters of a number that CalculiX reads; it drops the rest without a word

_FIT = re.compile(r"fit([0-9]+)")
_STYLE = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?([0-9]*)[_,]?(?:\.([0-9]+))?(.?)")
_SMALLEST_WRITTEN_OUT = 1e-10  # below it, too few digits would be left within the field


def as_text(value: Any, style: str = "", in_a_deck: bool = False) -> str:
    """With no style, a real keeps every digit. Raises `ValueError` if the style does not suit the value."""
    if isinstance(value, list):
        return " ".join(as_text(element, style, in_a_deck) for element in value)
    if fit := _FIT.fullmatch(style):
        return _fitted(value, int(fit[1]))
    if isinstance(value, bool) and not style:
        return str(value).lower()
    text = format(value, style)
    if not isinstance(value, float) or "e" not in text:
        return text
    if in_a_deck and not style and len(text) > FREE_FIELD and _SMALLEST_WRITTEN_OUT <= abs(value) < 1:
        return format(
            Decimal(text), "f"
        )  # the same number, which a cut costs its last digits and not its exponent
    if "." not in text and re.fullmatch(r"(\.[0-9]+)?g?", style):  # YAML and Nastran take 1e-05 for no real
        return text.replace("e", ".0e")
    return text


def field_width(style: str) -> int:
    """0 if it has none, or one that no value could keep to, as in `1.3f`."""
    if not (parts := _STYLE.fullmatch(style)):
        return 0
    width, precision = int(parts[1] or 0), int(parts[2] or 0)
    return width if width >= {"f": precision + 2, "e": precision + 6}.get(parts[3].lower(), 2) else 0


def _fitted(value: Any, width: int) -> str:
    """The nearest number that fits. A real always has its point, without which Fortran would assume one."""
    texts = [as_text(value)]
    if isinstance(value, float):
        texts = [text for text in texts if "e" not in text]
        for decimals in range(min(width, 30)):
            plain = f"{value:#.{decimals}f}"
            mantissa, _, exponent = f"{value:#.{decimals}e}".partition("e")
            texts += [plain, f"{mantissa}E{int(exponent)}", re.sub(r"^(-?)0(?=\.[0-9])", r"\1", plain)]
    if not (fitting := [text for text in texts if len(text) <= width]):
        raise ValueError(f"{value!r} does not fit into {width} columns")
    nearest = (
        min(fitting, key=lambda text: abs(float(text) - value)) if isinstance(value, float) else fitting[0]
    )
    return nearest.rjust(width)
