"""A study's constraints, as conditions of the form `gap <= 0` or `gap == 0`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, all_finite
from asktell_algorithms.errors import require
from asktell_algorithms.ranking import Limit
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.cases import Cases
from asktell_server.goal.expression import Expression, Table
from asktell_server.goal.parser import Comparison, parse_comparisons
from asktell_server.goal.projection import LinearEquality, linear_equality

BINDING = 1e-2  # a condition binds if its margin is within this share of its size
EQUALITY_TOLERANCE = 1e-4
_ROUNDING = 4 * np.finfo(np.float64).eps
UNDEFINED = 1e100  # the gap of a design for which a known constraint is not a number


@dataclass(frozen=True)
class Condition:
    """One comparison of a constraint. A chain such as `1 <= x <= 2` gives two.

    Its *gap* is the side that should be lesser minus the other, so a positive gap breaks it.
    """

    name: str
    lesser: Expression
    greater: Expression
    equality: bool
    tolerance: float
    bound: float  # the size of the side that is a fixed number; 0 if neither is
    known: bool  # it names only variables and values of the cases
    decimal: bool  # it is known and its variables are all discrete, so 0.1 + 0.2 is meant to be 0.3
    linear: LinearEquality | None
    shifts: tuple[float, ...] = ()  # by which each of its terms is moved towards the limit; see `shifts`

    @cached_property
    def gap(self) -> Expression:
        return self.lesser.minus(self.greater)

    @property
    def unit(self) -> float:
        """What its gaps are divided by, so that pascals do not outweigh metres.

        It is a power of two near the limit, so that the division loses no digit.
        """
        return 2.0 ** math.floor(math.log2(self.bound)) if self.bound else 1.0

    @property
    def limit(self) -> Limit:
        """The condition as the ranking of `asktell_algorithms` knows it."""
        return Limit(self.equality, self.tolerance / self.unit, projected=self.linear is not None)

    def shifts_at(self, tables: Mapping[str, Table], terms: int) -> Floats:
        """The shift of each of so many terms, as columns.

        If the shifts were made for another number of terms, each term gets the largest.
        """
        fits = len(self.shifts) == terms
        return np.array([self.shifts]) if fits else np.full((1, terms), max(self.shifts, default=0.0))

    def binds(self, margins: Floats, size: float) -> Bools:
        """Whether each of these margins leaves little or no room. An equality always binds."""
        return (margins <= BINDING * size) | self.equality

    def measure(self, tables: Mapping[str, Table]) -> Floats:
        """The gap of each trial, divided by `unit`. For vectors it is that of the worst element."""
        sides = self.lesser.evaluate(tables), self.greater.evaluate(tables)
        gaps = self.gaps(*sides, lambda: self.gap.size_of_terms(tables))
        worst = (np.abs(gaps) if self.equality else gaps).argmax(axis=1)
        with np.errstate(all="ignore"):
            gap: Floats = gaps[np.arange(len(gaps)), worst] / self.unit
        return finite(gap) if self.known else gap

    def gaps(self, lesser: Table, greater: Table, size_of_terms: Callable[[], Table]) -> Floats:
        """The gaps between these values of its sides. If it is `decimal`, a rounding error counts as 0."""
        with np.errstate(all="ignore"):
            gaps: Floats = lesser - greater
            if self.decimal:
                size = size_of_terms() if self.gap.linear else np.abs(greater)
                gaps = np.where(np.abs(gaps) < _ROUNDING * size, 0.0, gaps)
        return gaps


def finite(gaps: Floats) -> Floats:
    """Makes a known condition's gaps finite. NaN becomes a huge gap, so that such a design is withheld."""
    return (
        gaps if all_finite(gaps) else np.nan_to_num(gaps, nan=UNDEFINED, posinf=UNDEFINED, neginf=-UNDEFINED)
    )


def conditions_of(constraint: pb.Constraint, space: Space, cases: Cases) -> list[Condition]:
    """Parses and checks a constraint, and returns a condition for each comparison in it."""
    tolerance = constraint.tolerance if constraint.HasField("tolerance") else None
    require(0 <= constraint.tolerance < math.inf, f"tolerance must be zero or more, not {tolerance}")
    links = parse_comparisons(constraint.expr, {*space.variables, *cases.names})
    conditions = []
    for link in links:
        name = f"{link.left.text} {link.sign} {link.right.text}"
        if constraint.name:
            name = constraint.name if len(links) == 1 else f"{constraint.name}: {name}"
        conditions.append(_condition(name, link, tolerance, space, cases))
    return conditions


def check_names(expression: Expression, space: Space, cases: Cases) -> int | None:
    """Checks what can be checked before any output is seen, and returns the width if that is known."""
    require(expression.names - cases.names, "it names no variable and no output")
    for name in expression.names:
        numeric = name not in space.variables or space.variables[name].numeric
        numeric &= name not in cases.names or name in cases.tables
        require(numeric, f"{name} is not a number, so it cannot be used in arithmetic")
    widths = {name: variable.width for name, variable in space.variables.items()}
    return expression.width(widths | {name: table.shape[1] for name, table in cases.tables.items()})


def _condition(name: str, link: Comparison, tolerance: float | None, space: Space, cases: Cases) -> Condition:
    left, right = cases.lined_up(link.left, link.right)
    lesser, greater = (right, left) if link.sign == ">=" else (left, right)
    gap, equality = lesser.minus(greater), link.sign == "=="
    check_names(gap, space, cases)
    bound = sum(abs(side.evaluate({}).item()) for side in (lesser, greater) if not side.names)
    require(math.isfinite(bound), "its limit is not a finite number")
    known = all(name in space.variables or name in cases.names for name in gap.names)
    decimal = known and all(getattr(space.variables.get(name), "spacing", 1) for name in gap.names)
    projects = known and equality and gap.linear and cases.names.isdisjoint(gap.names)
    linear = linear_equality(gap, space, tolerance) if projects else None
    if linear:
        tolerance = linear.tolerance
    elif tolerance is None:
        tolerance = EQUALITY_TOLERANCE if equality else 0.0
    return Condition(name, lesser, greater, equality, tolerance, bound, known, decimal, linear)
