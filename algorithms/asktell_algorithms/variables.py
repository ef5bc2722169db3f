"""The kinds of variable.

Each has three forms. *Values* are what users see. *Columns* are the same as numbers in a point: a number
stands for itself, anything else for its index. *Coordinates* are reals in a box, for algorithms to move in.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeGuard

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, at, require

MAX_WIDTH = 100_000
MAX_BITS = 1_000_000  # for built-in problems, whose searches hand out no candidates
_EXACT = 2**53  # doubles hold every integer up to here
_ROUNDING = 1e-9  # in steps: what a decimal step may be off by as a double


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def check_width(key: str, width: int, most: int = MAX_WIDTH) -> None:
    require(1 <= width <= most, f"{key} must be from 1 to {most}, not {width}")


class Variable(ABC):
    name: str
    size: int | None  # None for a single value

    @property
    def width(self) -> int:
        return self.size or 1

    @property
    def numeric(self) -> bool:
        """Whether its columns hold its values, so that arithmetic on them means something."""
        return True

    @property
    @abstractmethod
    def count(self) -> float:
        """How many values it can take; infinite if they are too many to run out of."""

    @abstractmethod
    def box(self, padded: bool) -> tuple[float, float]:
        """The bounds of each coordinate. Padding gives the end values as much room as the others."""

    @abstractmethod
    def decode(self, coordinates: Floats) -> Floats:
        """The nearest allowed columns, for rows of coordinates."""

    @abstractmethod
    def encode(self, columns: Floats) -> Floats:
        """Coordinates that decode to these rows of columns."""

    @abstractmethod
    def all_columns(self) -> Iterator[Sequence[float]]:
        """Every value, if `count` is finite."""

    @abstractmethod
    def _element(self, place: int, column: float) -> Any: ...

    @abstractmethod
    def _column(self, place: int, element: Any) -> float: ...

    def value_of(self, columns: Sequence[float]) -> Any:
        elements = list(itertools.starmap(self._element, enumerate(columns)))
        return elements[0] if self.size is None else elements

    def columns_of(self, value: Any) -> list[float]:
        """Raises `InputError` for a value that is not allowed."""
        elements = value if isinstance(value, list | tuple) else [value]
        require(len(elements) == self.width, f"needs {self.width} value(s), not {len(elements)}")
        return list(itertools.starmap(self._column, enumerate(elements)))


def _power(levels: float, width: int) -> float:
    return float(levels**width) if width * math.log2(levels) < 53 else math.inf


@dataclass(frozen=True)
class Range(Variable):
    """Reals, integers or stepped values between two bounds."""

    name: str
    low: float
    high: float
    step: float | None = None
    log: bool = False
    integer: bool = False
    size: int | None = None

    def __post_init__(self) -> None:
        for key, number in (("low", self.low), ("high", self.high), ("step", self.step)):
            if number is not None:
                require(math.isfinite(number), f"{key} must be a finite number, not {number}")
                whole = float(number).is_integer() and abs(number) < _EXACT
                require(whole or not self.integer, f"{key} must be a whole number below 2^53, not {number}")
        require(self.low <= self.high, f"low ({self.low:.15g}) is above high ({self.high:.15g})")
        require(math.isfinite(self.high - self.low), "low and high are too far apart")
        require(self.step is None or self.step > 0, f"step must be positive, not {self.step}")
        require(self.low > 0 or not self.log, f"log needs a positive low, not {self.low:.15g}")
        if self.spacing:
            require((self.high - self.low) / self.spacing < _EXACT, "step is too small for this range")
            require(self._steps or self.low == self.high, "step is larger than the whole range")
        check_width("size", 1 if self.size is None else self.size)

    @property
    def spacing(self) -> float:
        """The distance between allowed values; 0 if continuous."""
        return self.step or float(self.integer)

    @property
    def is_continuous(self) -> bool:
        return not self.spacing and self.low < self.high

    @property
    def count(self) -> float:
        if self.low == self.high:
            return 1
        return _power(self._steps + 1, self.width) if self.spacing else math.inf

    def box(self, padded: bool) -> tuple[float, float]:
        pad = self.spacing / 2 if padded else 0.0
        low, high = self.low - pad, (self._top if self.spacing else self.high) + pad
        return (math.log(max(low, self.low / 2)), math.log(high)) if self.log else (low, high)

    def decode(self, coordinates: Floats) -> Floats:
        values = coordinates
        if self.log:
            # exp(log(x)) is not always x, and a bound must be reached exactly.
            low, high = math.log(self.low), math.log(self.high)
            values = np.exp(np.clip(coordinates, low, high))
            values[coordinates <= low], values[coordinates >= high] = self.low, self.high
        if self.spacing:
            values = self._at_step(np.clip(np.rint((values - self.low) / self.spacing), 0, self._steps))
        return np.clip(values, self.low, self.high)

    def encode(self, columns: Floats) -> Floats:
        return np.log(columns) if self.log else columns

    def all_columns(self) -> Iterator[Sequence[float]]:
        levels = self._at_step(np.arange(self._steps + 1.0)).tolist() if self.spacing else [self.low]
        return itertools.product(levels, repeat=self.width)

    @cached_property
    def _decimals(self) -> tuple[Decimal, Decimal]:
        return Decimal(repr(float(self.low))), Decimal(repr(float(self.spacing)))

    @cached_property
    def _steps(self) -> int:
        low, step = self._decimals
        return int((Decimal(repr(float(self.high))) - low) / step + Decimal(_ROUNDING))

    @cached_property
    def _top(self) -> float:
        return float(self._at_step(np.array([float(self._steps)]))[0])

    def _at_step(self, steps: Floats) -> Floats:
        """Counts in decimal, as the bounds were typed, so that three steps of 0.1 are 0.3."""
        low, step = self._decimals
        distinct, where = np.unique(steps, return_inverse=True)
        values = np.array([float(low + int(k) * step) for k in distinct.tolist()])
        values[values > self.high - _ROUNDING * self.spacing] = self.high
        return values[where].reshape(steps.shape)

    def _element(self, place: int, column: float) -> Any:
        return int(column) if self.integer and column % 1 == 0 else column  # a build may lie between

    def _column(self, place: int, element: Any) -> float:
        require(is_number(element), f"{element!r} is not a number")
        slack = _ROUNDING * self.spacing
        inside = self.low - slack <= element <= self.high + slack
        require(inside, f"{element} is outside {self.low:.15g} to {self.high:.15g}")
        if not self.spacing:
            return float(element)
        allowed = float(self.decode(self.encode(np.array([float(element)])))[0])
        close = abs(allowed - element) <= slack
        require(close, f"{element} is not an allowed value; the nearest is {self._element(place, allowed)}")
        return allowed


class Bits(Range):
    """Zeros and ones. A class of its own, since some algorithms treat them in their own way."""

    def __init__(self, name: str, size: int) -> None:
        check_width("bits", size, MAX_BITS)
        super().__init__(name, 0, 1, integer=True)
        object.__setattr__(self, "size", size)

    def decode(self, coordinates: Floats) -> Floats:
        return (coordinates > 0.5).astype(np.float64)

    def columns_of(self, value: Any) -> list[float]:
        plain = isinstance(value, list) and len(value) == self.width and set(map(type, value)) == {int}
        return list(map(float, value)) if plain and set(value) <= {0, 1} else super().columns_of(value)


@dataclass(frozen=True)
class Choice(Variable):
    """One of a list. Numbers make a catalogue, in which neighbours are near in value."""

    name: str
    choices: tuple[Any, ...]
    size: int | None = None

    def __post_init__(self) -> None:
        _check_choices(self.choices)
        if self.size is not None:
            check_width("size", self.size)
            uniform = self.numeric or all(isinstance(choice, str) for choice in self.choices)
            require(uniform, "with a size, the choices must be all numbers or all texts")

    @cached_property
    def numeric(self) -> bool:
        return all(map(is_number, self.choices))

    @property
    def count(self) -> float:
        return _power(len(self.choices), self.width)

    def box(self, padded: bool) -> tuple[float, float]:
        return -0.5, len(self.choices) - 0.5

    def decode(self, coordinates: Floats) -> Floats:
        return self._levels[np.clip(np.rint(coordinates), 0, len(self.choices) - 1).astype(np.int64)]

    def encode(self, columns: Floats) -> Floats:
        return np.searchsorted(self._levels, columns).astype(np.float64)

    def all_columns(self) -> Iterator[Sequence[float]]:
        return itertools.product(self._levels.tolist(), repeat=self.width)

    @cached_property
    def _by_column(self) -> dict[float, Any]:
        return {float(c if self.numeric else index): c for index, c in enumerate(self.choices)}

    @cached_property
    def _levels(self) -> Floats:
        return np.array(sorted(self._by_column))

    def _element(self, place: int, column: float) -> Any:
        return self._by_column.get(column, column) if self.numeric else self._by_column[column]

    def _column(self, place: int, element: Any) -> float:
        for column, choice in self._by_column.items():
            if _identity(choice) == _identity(element):
                return column
        raise InputError(f"{element!r} is not one of {', '.join(map(repr, self.choices[:20]))}")


@dataclass(frozen=True)
class Assignment(Variable):
    """A vector of choices, each from a list of its own, such as a machine for each operation."""

    name: str
    lists: tuple[tuple[Any, ...], ...]

    def __post_init__(self) -> None:
        check_width("the number of lists", len(self.lists))
        texts = any(isinstance(choice, str) for choice in self.lists[0][:1])
        for place, choices in enumerate(self.lists):
            if place and choices is self.lists[place - 1]:
                continue
            with at(f"choices[{place}]"):
                _check_choices(choices)
                odd = [c for c in choices if not (isinstance(c, str) if texts else is_number(c))]
                if odd:
                    raise InputError(f"lists of choices hold only numbers or only texts, so not {odd[0]!r}")
        object.__setattr__(self, "size", len(self.lists))

    @property
    def numeric(self) -> bool:
        return False

    @cached_property
    def levels(self) -> Floats:
        """How many choices each element has."""
        return np.array(list(map(len, self.lists)), dtype=np.float64)

    @cached_property
    def count(self) -> float:
        return float(self.levels.prod()) if np.log2(self.levels).sum() < 53 else math.inf

    def box(self, padded: bool) -> tuple[float, float]:
        return 0.0, 1.0

    def decode(self, coordinates: Floats) -> Floats:
        return np.maximum(np.minimum(np.floor(coordinates * self.levels), self.levels - 1), 0.0)

    def encode(self, columns: Floats) -> Floats:
        return (columns + 0.5) / self.levels

    def all_columns(self) -> Iterator[Sequence[float]]:
        return itertools.product(*(range(len(choices)) for choices in self.lists))

    def _element(self, place: int, column: float) -> Any:
        return self.lists[place][int(column)]

    def _column(self, place: int, element: Any) -> float:
        choices = self.lists[place]
        if element not in choices or isinstance(element, bool):
            listed = ", ".join(map(repr, choices[:20]))
            raise InputError(f"element {place} is {element!r}, not one of {listed}")
        return float(choices.index(element))


def _check_choices(choices: tuple[Any, ...]) -> None:
    require(choices, "choices is empty")
    for choice in choices:
        if not (isinstance(choice, str | bool) or (is_number(choice) and math.isfinite(choice))):
            raise InputError(f"a choice must be a text, a finite number, true or false, not {choice!r}")
        if isinstance(choice, int) and abs(choice) >= _EXACT:
            raise InputError(f"the choice {choice} is too large for a number; give it as a text")
    if len(set(map(_identity, choices))) < len(choices):
        repeated = [choice for (_, choice), n in Counter(map(_identity, choices)).items() if n > 1]
        raise InputError(f"choices lists {', '.join(map(repr, repeated))} more than once")


def _identity(choice: Any) -> tuple[bool, Any]:
    """Python takes True for 1; a list of choices must not."""
    return isinstance(choice, bool), choice


@dataclass(frozen=True)
class Permutation(Variable):
    """An order of labels, which may repeat. Its coordinates are random keys: sorting them gives the order."""

    name: str
    labels: tuple[Any, ...]

    def __post_init__(self) -> None:
        check_width("permutation", len(self.labels))
        texts = all(isinstance(label, str) for label in self.labels)
        require(texts or self.numeric, "the labels of a permutation must be all texts or all whole numbers")
        object.__setattr__(self, "size", len(self.labels))

    @cached_property
    def numeric(self) -> bool:
        return all(type(label) is int and abs(label) < _EXACT for label in self.labels)

    @cached_property
    def count(self) -> float:
        orders, placed = 1, 0
        for repeats in Counter(self.labels).values():
            placed += repeats
            orders *= math.comb(placed, repeats)
            if orders >= _EXACT:
                return math.inf
        return orders

    def box(self, padded: bool) -> tuple[float, float]:
        return 0.0, 1.0

    def decode(self, coordinates: Floats) -> Floats:
        return self._items[np.argsort(coordinates, axis=1, kind="stable")]

    def encode(self, columns: Floats) -> Floats:
        return (np.argsort(columns, axis=1, kind="stable") + 0.5) / self.width

    def all_columns(self) -> Iterator[Sequence[float]]:
        order = self._items.tolist()
        while True:  # in lexicographic order, which visits equal labels only once
            yield tuple(order)
            pivot = next((i for i in reversed(range(len(order) - 1)) if order[i] < order[i + 1]), None)
            if pivot is None:
                return
            larger = next(i for i in reversed(range(len(order))) if order[i] > order[pivot])
            order[pivot], order[larger] = order[larger], order[pivot]
            order[pivot + 1 :] = order[:pivot:-1]

    def columns_of(self, value: Any) -> list[float]:
        columns = super().columns_of(value)
        require(sorted(columns) == self._items.tolist(), "must hold each item as often as the variable does")
        return columns

    @cached_property
    def _distinct(self) -> list[Any]:
        return list(dict.fromkeys(self.labels))

    @cached_property
    def _by_label(self) -> dict[Any, float]:
        return {label: float(label if self.numeric else i) for i, label in enumerate(self._distinct)}

    @cached_property
    def _items(self) -> Floats:
        return np.sort([self._by_label[label] for label in self.labels])

    def _element(self, place: int, column: float) -> Any:
        return int(column) if self.numeric else self._distinct[int(column)]

    def _column(self, place: int, element: Any) -> float:
        require(element in self._by_label, f"{element!r} is not one of its items")
        return self._by_label[element]
