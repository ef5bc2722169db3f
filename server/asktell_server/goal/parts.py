"""The step of an expression that rearranges a vector which has one part for each case."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.errors import require


class Parts(NamedTuple):
    """Takes some parts of a vector, and repeats single numbers to the length of its peers' parts."""

    name: str
    total: int  # parts in the vector; a variable is one part
    taken: tuple[int, ...]  # in their new order, and maybe more than once
    element: int | None  # the only one that is taken of each
    peers: tuple[tuple[str, int], ...]  # the vectors that meet in the same arithmetic, with their totals
    cases: tuple[int, ...]  # that the parts of that arithmetic's result stand for

    @property
    def is_whole(self) -> bool:
        return self.element is None and self.taken == tuple(range(self.total))

    def of(self, table: NDArray[Any], tables: Mapping[str, NDArray[Any]]) -> NDArray[Any]:
        """Applies the step to the vector's table. `tables` has those of its peers."""
        widths = {name: tables[name].shape[1] for name, _ in self.peers}
        if self._fits_as_it_is(table.shape[1], widths):
            return table
        length = self._length(table.shape[1], widths)
        parts = table.reshape(len(table), self.total, table.shape[1] // self.total)
        parts = (parts if self.element is None else parts[:, :, self.element, None])[:, self.taken]
        shape = len(table), len(self.taken), length
        return np.broadcast_to(parts, shape).reshape(len(table), len(self.taken) * length)

    def width(self, own: int | None, widths: Mapping[str, int]) -> int | None:
        """The width of the result, or None if that depends on a name that `widths` lacks."""
        if own is None or any(name not in widths for name, _ in self.peers):
            return None
        return own if self._fits_as_it_is(own, widths) else len(self.taken) * self._length(own, widths)

    def _fits_as_it_is(self, own: int, widths: Mapping[str, int]) -> bool:
        return all((widths[name], total) == (own, self.total) for name, total in self.peers) and self.is_whole

    def _length(self, own: int, widths: Mapping[str, int]) -> int:
        """The length of each part of the result. Raises `InputError` if the vectors do not fit together."""
        lengths = {name: _length(name, widths[name], total) for name, total in self.peers}
        length = _length(self.name, own, self.total)
        if self.element is None:
            lengths[self.name] = length
        else:
            last = length - 1
            require(
                self.element <= last, f"[{self.element}] is out of range: in a case, the last index is {last}"
            )
        vectors = {length: name for name, length in lengths.items() if length > 1}
        listed = " and ".join(f"{name} has {length}" for length, name in vectors.items())
        require(len(vectors) < 2, f"vectors do not fit: in each case, {listed} elements")
        return max(vectors, default=1)


def _length(name: str, width: int, total: int) -> int:
    require(width % total == 0, f"{name} has {width} value(s) for {total} cases")
    return width // total
