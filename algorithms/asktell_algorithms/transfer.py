"""Transfer functions, by which an algorithm for reals searches bits (Feng, An and Gao, 2019, Table 1)."""

import dataclasses
import math
import typing
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_algorithms.interface import Algorithm, Candidates
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.space import Space
from asktell_algorithms.state import State
from asktell_algorithms.streams import stream_from, uniform_at
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms
from asktell_algorithms.variables import Bits, Range

Transfer: TypeAlias = Literal["s1", "s2", "s3", "s4", "v1", "v2", "v3", "v4", "o1", "o2", "o3", "o4"]
FUNCTIONS: tuple[str, ...] = typing.get_args(Transfer)
REACH = 5.0  # the reals lie within this of zero

_STEEPNESS = (2.0, 1.0, 1 / 2, 1 / 3)
_SIGN = FUNCTIONS.index("o4")
# Where a start point's bits may be put, in order of preference. No algorithm lands on these by itself.
_PLACES = np.array([2.4691357, -2.4691357, 4.8765432, -4.8765432, 0.0123456, -0.0123456, 1.3579246])
_NEAR = 1e-12


@inlined
def chance(function: int, x: float) -> float:
    """Of a 1, for the function at this place in `FUNCTIONS`. The paper sets a bit when a draw is above T."""
    if function < 4:
        return 1 - 1 / (1 + math.exp(-_STEEPNESS[function] * x))
    if function == 4:
        return 1 - abs(math.erf(math.sqrt(math.pi) / 2 * x))
    if function == 5:
        return 1 - abs(math.tanh(x))
    if function == 6:
        return 1 - abs(x) / math.sqrt(1 + x * x)
    if function == 7:
        return 1 - abs(2 / math.pi * math.atan(math.pi / 2 * x))
    if function == 8:
        return 1.0 if math.sin(2 * math.pi * x * math.cos(2 * math.pi * x)) >= 0 else 0.0
    if function == 9:
        return float(math.floor(abs(x)) % 2)
    if function == 10:
        return 1 - (x + REACH) / (2 * REACH)
    return 1.0 if x >= 0 else 0.0


@kernel
def _draw(function: int, points: Floats, columns: Ints, keys: Ints, stream: np.uint64, sure: Floats) -> None:
    """A candidate's draws follow from its key, so they are the same whenever it is asked for."""
    for row in range(len(points)):
        for place, column in enumerate(columns):
            x = points[row, column]
            if abs(x - sure[0]) < _NEAR or abs(x - sure[1]) < _NEAR:
                points[row, column] = abs(x - sure[1]) < _NEAR
            else:
                draw = uniform_at(stream, keys[row] * len(columns) + place)
                points[row, column] = draw < chance(function, x)


class Transferring:
    """An algorithm that sees a real for each bit.

    With `o4`, where a bit is a sign, repaired bits come back to it as the signs of its reals.
    """

    def __init__(
        self, task: Task, function: str, rng: np.random.Generator, create: Callable[[Task], Algorithm]
    ) -> None:
        require(function in FUNCTIONS, f"transfer must be one of {', '.join(FUNCTIONS)}, not {function!r}")
        self._function, self._stream, space = FUNCTIONS.index(function), stream_from(rng), task.space
        self._bits = np.concatenate([np.r_[columns] for v, columns in space if isinstance(v, Bits)])
        chances = [chance(self._function, place) for place in _PLACES]
        self._sure = _PLACES[[np.argmin(chances), np.argmax(chances)]]  # a 0 and a 1, without any draw
        start, box = task.start.copy(), task.start_box and np.array(task.start_box)
        if len(start):
            start[:, self._bits] = self._sure[start[:, self._bits].astype(np.int64)]
        if box is not None:
            box[:, self._bits] = [[-REACH], [REACH]]
        reals = Space(
            Range(v.name, -REACH, REACH, size=v.size) if isinstance(v, Bits) else v for v, _ in space
        )
        corners = None if box is None else (box[0], box[1])
        self._inner = create(
            dataclasses.replace(task, space=reals, start=start, start_box=corners, known=None)
        )
        self._waiting: dict[int, Floats] = {}  # the reals of the candidates that are out, by key

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    @property
    def batch_size(self) -> int:
        return self._inner.batch_size

    def ask(self, count: int, progress: float) -> Candidates:
        keys, points = self._inner.ask(count, progress)
        self._waiting.update(zip(keys.tolist(), points[:, self._bits], strict=True))
        points = np.array(points, order="C")
        _draw(self._function, points, self._bits, keys, self._stream[0], self._sure)
        return Candidates(keys, points)

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None, **terms: Terms) -> None:
        own = [self._waiting.pop(key) for key in keys.tolist()]
        if points is not None:
            points, reals = points.copy(), np.reshape(own, (len(keys), len(self._bits)))
            if self._function == _SIGN:
                size = np.abs(reals)
                reals = np.where(points[:, self._bits] > 0, size, -np.maximum(size, _NEAR))
            points[:, self._bits] = reals
        self._inner.tell(keys, values, points, **terms)

    def save(self) -> State:
        reals = np.reshape(list(self._waiting.values()), (-1, len(self._bits)))
        own = {"stream": self._stream.copy(), "keys": list(self._waiting), "reals": reals}
        return own | {"inner": self._inner.save()}

    def restore(self, state: State) -> None:
        self._inner.restore(state["inner"])
        self._stream = state["stream"].copy()
        self._waiting = dict(zip(state["keys"], state["reals"].copy(), strict=True))
