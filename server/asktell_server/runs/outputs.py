"""The outputs of many trials: a dictionary for each or, if all are single reals, one table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats


@dataclass(slots=True)
class NumberTable:
    names: list[str]
    numbers: Floats  # a row for each trial

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, row: int) -> dict[str, Any]:
        return dict(zip(self.names, self.numbers[row].tolist(), strict=True))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.names, row, strict=True)) for row in self.numbers.tolist())


Outputs: TypeAlias = list[dict[str, Any]] | NumberTable


def tabled(rows: list[dict[str, Any]]) -> Outputs:
    """One table if they fit one, since that is quicker to judge and to store."""
    if len(rows) < 2 or not (names := list(rows[0])) or any(list(row) != names for row in rows):
        return rows
    values = [value for row in rows for value in row.values()]
    if set(map(type, values)) != {float}:
        return rows
    return NumberTable(names, np.array(values).reshape(len(rows), -1))


def rows_of(outputs: Outputs, rows: slice | Sequence[int]) -> Outputs:
    if isinstance(outputs, NumberTable):
        return NumberTable(outputs.names, outputs.numbers[rows])
    return outputs[rows] if isinstance(rows, slice) else [outputs[row] for row in rows]
