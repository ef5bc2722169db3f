"""Variables as Python users declare them. They are checked when a study is created."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Real:
    """A number from `low` to `high`, both included. With `size`, a vector of them."""

    low: float
    high: float
    step: float | None = None
    log: bool = False
    size: int | None = None


@dataclass(frozen=True)
class Integer(Real):
    """A whole number from `low` to `high`, both included."""

    integer: bool = field(default=True, init=False, repr=False)


@dataclass(frozen=True)
class Choice:
    """One of a list. Numbers make an ordered catalogue of sizes.

    A list of lists makes a vector with one choice from each, such as a machine for each operation.
    """

    choices: Sequence[str | float | bool | Sequence[str] | Sequence[float]]
    size: int | None = None


@dataclass(frozen=True)
class Bits:
    """A list of this many zeros and ones."""

    bits: int


@dataclass(frozen=True)
class Permutation:
    """An order of the numbers 0 to n - 1, or of a list of labels, which may repeat."""

    permutation: int | Sequence[str] | Sequence[int]
