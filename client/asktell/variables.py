"""Variables as Python users declare them. They are checked when a study is created."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Real:
    """A variable that is a real number from `low` to `high`, both included.

    Args:
        low: The least value.
        high: The greatest value. If it equals `low`, the variable is pinned there.
        step: Allows only `low`, `low + step` and so on. By default any value is allowed.
        log: If true, the search goes by a logarithmic scale, which suits a range of several decades. It needs
            a positive `low`.
        size: Makes it a vector of this many elements, which the simulator gets as a list.

    Example:
        >>> import asktell
        >>> variables = {"gap": asktell.Real(0, 0.5, step=0.1)}
        >>> result = asktell.optimize(lambda params: abs(params["gap"] - 0.32), variables, budget=6)
        >>> result.best.params
        {'gap': 0.3}
    """

    low: float
    high: float
    step: float | None = None
    log: bool = False
    size: int | None = None


@dataclass(frozen=True)
class Integer(Real):
    """A variable that is a whole number from `low` to `high`, both included.

    Args:
        low: The least value.
        high: The greatest value. If it equals `low`, the variable is pinned there.
        step: Allows only `low`, `low + step` and so on. It must be whole, and the default is 1.
        log: If true, the search goes by a logarithmic scale. It needs a positive `low`.
        size: Makes it a vector of this many elements, which the simulator gets as a list.

    Attributes:
        integer: Always true, as that key is in a study file.

    Example:
        >>> import asktell
        >>> def cost(params):
        ...     return params["bolts"] + 36 / params["bolts"]
        >>> asktell.optimize(cost, {"bolts": asktell.Integer(2, 10, step=2)}, budget=5).best.params
        {'bolts': 6}
    """

    integer: bool = field(default=True, init=False, repr=False)


@dataclass(frozen=True)
class Choice:
    """A variable that takes one value from a list.

    Args:
        choices: Texts, numbers or truth values, all different. If all are numbers, they are a catalogue of
            sizes, and the search uses their order. A list of lists makes a vector with one choice from each,
            such as a machine for each operation.
        size: Makes it a vector of this many elements, each of which chooses from the same list.

    Example:
        >>> import asktell
        >>> density = {"steel": 7.85, "aluminium": 2.7, "titanium": 4.5}
        >>> variables = {"metal": asktell.Choice(["steel", "aluminium", "titanium"])}
        >>> asktell.optimize(lambda params: density[params["metal"]], variables, budget=3).best.params
        {'metal': 'aluminium'}
    """

    choices: Sequence[str | float | bool | Sequence[str] | Sequence[float]]
    size: int | None = None


@dataclass(frozen=True)
class Bits:
    """A variable that is a list of zeros and ones, such as which items to take.

    Args:
        bits: The length of the list.

    Example:
        >>> import asktell
        >>> def profit(params):
        ...     return sum(taken * gain for taken, gain in zip(params["take"], [4, -1, 2]))
        >>> asktell.optimize(profit, {"take": asktell.Bits(3)}, maximize="value", budget=8).best.params
        {'take': [1, 0, 1]}
    """

    bits: int


@dataclass(frozen=True)
class Permutation:
    """A variable that is an order of some items, which the simulator gets as a list.

    Args:
        permutation: A count n, for an order of the numbers 0 to n - 1. Or it is a list of labels, which are
            all texts or all whole numbers, and may repeat.

    Example:
        >>> import asktell
        >>> hours = {"cast": 5, "drill": 1, "mill": 3}
        >>> def waiting(params):
        ...     first, second, last = params["order"]
        ...     return 2 * hours[first] + hours[second]
        >>> variables = {"order": asktell.Permutation(["cast", "drill", "mill"])}
        >>> asktell.optimize(waiting, variables, budget=6).best.params
        {'order': ['drill', 'mill', 'cast']}
    """

    permutation: int | Sequence[str] | Sequence[int]
