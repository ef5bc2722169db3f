"""A view as JSON."""

import datetime
import json
import math
from typing import Any

import numpy as np


def as_json(view: Any) -> str:
    """A view as JSON in ASCII, with null for what is not finite. It is safe between a page's tags."""
    return json.dumps(_plain(view), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(element) for key, element in value.items()}
    if isinstance(value, list | tuple):
        return [x if type(x) is int or (type(x) is float and x - x == 0) else _plain(x) for x in value]
    return value.timestamp() if isinstance(value, datetime.datetime) else value
