"""How and for how long `solve` or a job is to search, as both the client and the server hold it."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class SolveSettings(NamedTuple):
    algorithm: str
    options: Mapping[str, Any]
    budget: int | None
    seconds: float  # infinite if there is no limit
    seed: int | None
    threads: int | None
