"""Methods that are more than an algorithm on a problem, such as a paper's whole way of picking arrivals.

They come through entry points, so that nothing here loads them unless a protocol names one.
"""

import functools
from collections.abc import Mapping
from typing import Any, Protocol

from asktell_algorithms.catalogue import Catalogue
from asktell_algorithms.errors import InputError
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import Instances

_PIPELINES = Catalogue("pipeline", "asktell.pipelines", {})


class MissingExtraError(InputError):
    def __init__(self, extra: str) -> None:
        super().__init__(f'it needs further packages: pip install "asktell[{extra}]"')


class Pipeline(Protocol):
    def check(self, case: Selection, instances: Instances) -> None:
        """Raises `MissingInstanceError` or `MissingExtraError` if it cannot run here."""

    def figures(
        self, options: Mapping[str, Any], case: Selection, seed: int, instances: Instances
    ) -> dict[str, float]:
        """What one run measures, by name."""


@functools.cache
def pipeline_named(name: str) -> Pipeline | None:
    return _PIPELINES.load(name) if name in _PIPELINES.names() else None
