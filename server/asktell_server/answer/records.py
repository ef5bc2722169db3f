"""An explained design, as plain data. The contract, the dashboard and reports all show these."""

from dataclasses import dataclass, field, replace
from typing import Literal


class WithheldError(Exception):
    """The runs cannot support an estimate. Its message is the reason, as a clause."""


@dataclass(frozen=True)
class Price:
    """What the objective gains for each unit that a limit or a bound is loosened. It is an estimate."""

    value: float | None = None  # never negative; None if it is withheld, or if the limit does not bind
    error: float | None = None  # the truth should be within this of the value
    of_percent: float | None = None  # the gain for 1 % of the limit or bound, unless that is zero or varies
    withheld: str = ""  # why there is no value, as a clause such as "the runs are too few"
    direction: Literal["rises", "falls", ""] = ""  # what an equality's right side must do to bring that gain


@dataclass(frozen=True)
class Element:
    """One element of a vector constraint."""

    index: int
    label: str | None
    value: float  # of the side that is limited, such as `abs(stress)`
    margin: float  # negative if it is broken

    @property
    def name(self) -> str | int:
        return self.index if self.label is None else self.label


@dataclass(frozen=True)
class Limit:
    """One constraint, or one link of a chain, at a design."""

    name: str
    margin: float  # the room left, in its own units; negative if it is broken
    binding: bool
    size: float  # that makes margins comparable: the limit, or for a limit of zero a tenth of the usual gap
    where: list[Element] = field(default_factory=list)  # those that bind or are broken, worst first
    where_count: int = 0  # how many there are, since thousands are cut short
    price: Price = Price()
    shift: float = 0.0  # further room that is kept for scatter, at the tightest element


@dataclass(frozen=True)
class Bound:
    """A bound that a variable, or an element of one, sits on."""

    name: str  # such as "x" or "A[3]"
    label: str | None  # of the element
    side: Literal["low", "high"]
    value: float  # of the bound
    price: Price = Price()


@dataclass(frozen=True)
class Slope:
    """How something changes with one variable near the design, while the others stay as they are."""

    variable: str  # such as "x" or "A[3]"
    label: str | None  # of the element
    step: float  # 1 % of its value, or of a range that is narrow or reaches zero
    value: float | None  # for each unit of the variable; None if the runs cannot tell
    error: float | None  # the truth should be within this of the value


@dataclass(frozen=True)
class Slopes:
    """The slopes of an objective, or of the limited side of a binding constraint."""

    name: str  # of the objective or the constraint
    kind: Literal["objective", "constraint"]
    element: str | int | None  # a vector has slopes for each element that binds
    value: float  # at the design
    slopes: list[Slope]  # for each continuous variable, in the order of the definition


@dataclass(frozen=True)
class NearMiss:
    """A trial that breaks its limits by little, and is much better than the best feasible one."""

    trial_id: int
    value: float  # of the objective, with the user's sign
    gain: float  # by how much that is better than the best design's
    broken: list[Limit]


@dataclass(frozen=True)
class Explanation:
    trial_id: int
    limits: list[Limit]  # in the order of the definition
    bounds: list[Bound]
    notes: list[str] = field(default_factory=list)  # clauses, such as that labels do not fit their vector
    near_miss: NearMiss | None = None
    slopes: list[Slopes] = field(default_factory=list)  # of the objectives, and then of the binding limits
    slopes_withheld: str = ""  # why there are none, as a clause

    @property
    def is_limited(self) -> bool:
        """Whether there is anything to price."""
        return bool(self.bounds) or any(limit.binding for limit in self.limits)

    def without_prices(self, reason: str) -> "Explanation":
        price = Price(withheld=reason)
        limits = [replace(limit, price=price) if limit.binding else limit for limit in self.limits]
        return replace(self, limits=limits, bounds=[replace(bound, price=price) for bound in self.bounds])
