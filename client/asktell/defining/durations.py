"""Lengths of time as people write them."""

import datetime
import math
import numbers
import re
from typing import Any

from asktell.errors import InputError

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hour": 3600, "d": 86400, "day": 86400}
_PART = r"([0-9]+(?:\.[0-9]+)?) *([a-z]+) *"


def parse_duration(value: Any) -> float:
    """Seconds, from a number of them, a `timedelta`, a text such as `1h 30m`, or `inf`."""
    text = str(value.total_seconds() if isinstance(value, datetime.timedelta) else value).strip().lower()
    try:
        if re.fullmatch(f"(?:{_PART})+", text):
            parts = re.findall(_PART, text)
            seconds = sum(
                float(n) * (_SECONDS.get(unit) or _SECONDS[unit.removesuffix("s")]) for n, unit in parts
            )
        else:
            seconds = float(text)
    except (KeyError, ValueError):
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"{value!r} is not a positive length of time such as 90, '90s', '10m' or '1h 30m'")
    return seconds


def parse_timeout(value: Any) -> float:
    """Returns how many seconds to wait. None means for ever, and a number up to zero means not at all."""
    if value is None:
        return math.inf
    return 0.0 if isinstance(value, numbers.Real) and value <= 0 else parse_duration(value)


def format_duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.3g}s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}m {rest:02}s" if minutes < 60 else f"{minutes // 60}h {minutes % 60:02}m"
