"""The outputs of a batch of trials, in the form in which they came: dictionaries or a table of reals."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from asktell_algorithms.arrays import Floats

MAX_OUTPUT_BYTES = 2**20  # that are kept of one trial, but for the curves of a fit
_MOST_NAMED = 4_000  # characters in the list of outputs that were left out


@dataclass(slots=True)
class NumberTable:
    """Outputs that are the same single reals for every trial. It reads like a list of dictionaries."""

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
    """Returns those of a trial's outputs that fit into `room` bytes, with a note of any that were left out.

    The `needed` outputs get room first, and then the others from the smallest up.
    """

    def size(name: str) -> int:
        value = outputs[name]
        is_vector = isinstance(value, list) and not (value and isinstance(value[0], str))
        return 24 + len(name.encode()) + (10 * len(value) if is_vector else len(json.dumps(value)))

    sizes = {name: size(name) for name in outputs}
    kept, left = dict[str, Any](), room
    for name in sorted(outputs, key=lambda name: (name not in needed, sizes[name])):
        if sizes[name] <= left:
            kept[name] = outputs[name]
            left -= sizes[name]
    if dropped := [name for name in outputs if name not in kept]:
        kept["outputs_left_out"] = f"over {room // 2**20} MiB: {', '.join(dropped)}"[:_MOST_NAMED]
    return kept
