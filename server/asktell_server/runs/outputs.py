"""The outputs of many trials. They stay as they came: a dictionary for each trial, or one table of reals."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from asktell_algorithms.arrays import Floats

MAX_OUTPUT_BYTES = 2**20  # that are kept of one trial, but for the curves of a fit
_MOST_NAMED = 4_000  # characters in the list of outputs that were left out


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


def rows_of(outputs: Outputs, rows: Sequence[int]) -> Outputs:
    if isinstance(outputs, NumberTable):
        return NumberTable(outputs.names, outputs.numbers[rows])
    return [outputs[row] for row in rows]


def trimmed(outputs: dict[str, Any], needed: Collection[str], room: int) -> dict[str, Any]:
    """Leaves out the largest outputs, and says so. Those that are `needed` get room first."""

    def size(name: str) -> int:
        value = outputs[name]
        numbers = isinstance(value, list) and not any(isinstance(element, str) for element in value[:1])
        return 24 + len(name.encode()) + (10 * len(value) if numbers else len(json.dumps(value)))

    sizes, kept, limit = {name: size(name) for name in outputs}, dict[str, Any](), room >> 20
    for name in sorted(outputs, key=lambda name: (name not in needed, sizes[name])):
        if sizes[name] <= room:
            kept[name], room = outputs[name], room - sizes[name]
    if dropped := [name for name in outputs if name not in kept]:
        kept["outputs_left_out"] = f"over {limit} MiB: {', '.join(dropped)}"[:_MOST_NAMED]
    return kept
