"""The terms on which a problem is solved, as both sides of the contract hold them."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Terms(NamedTuple):
    algorithm: str
    options: Mapping[str, Any]
    budget: int | None
    seconds: float
    seed: int | None
    threads: int | None
