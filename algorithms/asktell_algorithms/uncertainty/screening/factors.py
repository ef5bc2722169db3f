"""The numbers that a screen varies. A *design* is a row of them: a point without its pinned columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range, Variable

MOST_FACTORS = 200
MOST_WIDTH = 2_000  # of a point, with its pinned columns
MOST_LEVELS = 100  # of a choice that has no order


@dataclass(frozen=True)
class Factor:
    """A variable, or one element of a vector."""

    name: str
    column: int  # of a point
    variable: Range | Choice  # as if it were one of its own
    ordered: bool  # otherwise its numbers are places in a list
    low: float
    high: float

    @property
    def is_log(self) -> bool:
        return isinstance(self.variable, Range) and self.variable.log

    def at(self, shares: Floats) -> Floats:
        """The numbers at these quantiles, evenly on its own scale."""
        low, high = self.variable.box(padded=True)
        return self.variable.decode(low + shares * (high - low))

    def shares(self, numbers: Floats) -> Floats:
        """Quantiles that give these numbers."""
        low, high = self.variable.box(padded=True)
        return (self.variable.encode(numbers) - low) / (high - low)

    def scaled(self, numbers: Floats, prefer_log: bool) -> Floats:
        """Its values on a scale from -1 to 1, for a model."""
        low, high = self.low, self.high
        if self.is_log or (prefer_log and low > 0):
            numbers, low, high = np.log(numbers / low), 0.0, np.log(high / low)
        return 2 * ((numbers - low) / (high - low)) - 1


class Factors:
    def __init__(self, space: Space) -> None:
        """Raises `InputError` for a space that cannot be screened."""
        require(
            space.width <= MOST_WIDTH,
            f"a screen may vary {MOST_FACTORS} values among {MOST_WIDTH:,}, and this has {space.width:,}",
        )
        self.space = space
        self._all = [its for variable, columns in space for its in _factors_of(variable, columns.start)]
        require(self._all, "every variable is pinned, so there is nothing to screen")
        require(
            len(self) <= MOST_FACTORS,
            f"a screen may vary {MOST_FACTORS} values, and this has {len(self)}; pin some of them",
        )
        self.columns = np.array([its.column for its in self])
        self._middle = Encoding(space).middle()

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Factor]:
        return iter(self._all)

    def __getitem__(self, index: int) -> Factor:
        return self._all[index]

    def at(self, shares: Floats) -> Floats:
        """The designs at rows of quantiles."""
        return np.column_stack([its.at(column) for its, column in zip(self, shares.T, strict=True)])

    def shares(self, designs: Floats) -> Floats:
        return np.column_stack([its.shares(column) for its, column in zip(self, designs.T, strict=True)])

    def points(self, designs: Floats) -> Floats:
        if len(self) == self.space.width:
            return designs
        points = np.tile(self._middle, (len(designs), 1))
        points[:, self.columns] = designs
        return points


def _factors_of(variable: Variable, first_column: int) -> Iterator[Factor]:
    if variable.count == 1:
        return
    require(
        not isinstance(variable, Permutation),
        f"{variable.name} is an order, which a screen cannot vary; fix it in the simulator instead",
    )
    for index in range(variable.width):
        name, single = (
            f"{variable.name}[{index}]" if variable.size else variable.name,
            _single(variable, index),
        )
        if single.count > 1:
            require(
                variable.numeric or single.count <= MOST_LEVELS,
                f"{name} has {single.count:.0f} choices that are not numbers; a screen takes {MOST_LEVELS}",
            )
            low, high = single.decode(np.array(single.box(padded=True))).tolist()
            yield Factor(name, first_column + index, single, variable.numeric, low, high)


def _single(variable: Variable, index: int) -> Range | Choice:
    """One element of a variable, with the same columns."""
    if isinstance(variable, Range):
        low, high = variable.low, variable.high
        return Range(variable.name, low, high, variable.step, variable.log, variable.integer)
    if isinstance(variable, Assignment):
        return Choice(variable.name, tuple(map(str, variable.lists[index])))
    assert isinstance(variable, Choice)
    return Choice(variable.name, variable.choices)
