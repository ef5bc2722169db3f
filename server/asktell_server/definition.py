"""A study's spec, checked and ready to use."""

import contextlib
import itertools
import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.interface import Algorithm
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.sizes import check_table
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_problems.searches import SEARCHES
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values
from asktell_server.goal.expression import OPERATORS, SUMS, Expression
from asktell_server.goal.goal import MAX_TERMS, Goal
from asktell_server.goal.projection import check_equalities
from asktell_server.goal.terms.columns import of_objective
from asktell_server.scatter import Scatter, check_uncertain
from asktell_server.spec import check_budget, problem_in, space_of

MAX_TRIAL_BYTES = 1_200_000  # twice over for a repaired design, with outputs, it still fits one reply
MAX_FITTED_BYTES = 200_000  # the same beside the longer outputs of a fit
MAX_FITTED, MAX_SLOPES = 300, 10_000_000  # for standard errors: parameters, and numbers in the Jacobian
_FILLS = 2_000  # random tries at completing a start point


def _check_term_counts(spec: pb.StudySpec) -> None:
    """Refuses too many objectives or constraints, before any is parsed.

    Each link in a chain of comparisons is a constraint, so a short text can hold very many.
    """
    links = sum(len(re.findall("[<>=]=", constraint.expr)) for constraint in spec.constraints)
    few = max(len(spec.objectives), links) <= MAX_TERMS
    require(few, f"a study may have at most {MAX_TERMS} objectives, and as many constraints")


def _held_at_once(expression: Expression, widths: Mapping[str, int]) -> tuple[int, int]:
    """Returns how many computed vectors an expression may hold at once, and their greatest width.

    All arguments of a `min`, `max` or `sum` are worked out before any of them is reduced.
    """
    stack: list[tuple[int, bool]] = []  # the width of each value, and whether it is a computed vector
    held = most = widest = 0
    for step in expression.steps:
        first = len(stack) - step.arguments
        width = widths.get(step.operand, 1) if step.operation == "name" else 1
        if step.operation in OPERATORS:
            width = max(size for size, _ in stack[first:])
        computed = step.operation in OPERATORS and width > 1
        held += computed - sum(is_computed for _, is_computed in stack[first:])
        stack[first:] = [(width, computed)]
        most, widest = max(most, held), max(widest, width * computed)
    return most, widest


class Definition:
    """A completed spec, with the `space` of its variables and the `goal` by which runs are judged."""

    def __init__(self, spec: pb.StudySpec, space: Space | None = None) -> None:
        """Reads a completed spec. Pass its `space` if that is at hand.

        It loads no algorithm, so that reading a study is quick. A new spec must also pass `check`.
        """
        check_budget(spec.budget)
        self.spec = spec
        self.space = space or space_of(spec)
        _check_term_counts(spec)
        check_equalities([constraint.expr for constraint in spec.constraints], self.space)
        self.goal = Goal(spec, self.space)
        self.is_analysis = spec.HasField("analysis")

    def check(self) -> None:
        """Raises `InputError` for whatever else would keep the study from starting."""
        require(self.trial_bytes <= MAX_TRIAL_BYTES, "one design would take more than 1.2 MB to send")
        self._check_expressions()
        check_uncertain(self.spec, self.space)
        if self.goal.fit:
            require(
                self.trial_bytes <= MAX_FITTED_BYTES, "fit: one design would take more than 0.2 MB to send"
            )
        if self.is_analysis:
            return
        if self.goal.fit:
            self.goal.fit.check_count()
        if self.spec.HasField("reliability"):
            with at("reliability"):
                self._check_reliability()
        start = self.start
        with at("algorithm"):
            name = self.spec.algorithm.name
            require(
                name not in SEARCHES,
                f"{name} works inside a built-in problem and hands out no trials; use `asktell solve`",
            )
            self.algorithm(self.spec.budget, start, restarts=0)

    @cached_property
    def is_fit(self) -> bool:
        """Whether the study has a `fit`, or minimizes the sum of the squares of some vector of outputs."""
        goal, spec = self.goal, self.spec
        if self.is_analysis or spec.reliability or len(goal.objectives) > 1:
            return False
        expression, sign = goal.objectives[0].expression, int(goal.objectives[0].sign)
        is_sum = any(step.operation in SUMS for step in expression.steps)
        if goal.fit or not is_sum or set(expression.names).isdisjoint(goal.outputs):
            return bool(goal.fit)
        return all(part.squared for part in of_objective(0, expression, sign, self.space.variables).parts)

    @property
    def why_no_errors(self) -> str:
        """Why a fit can have no standard errors whatever its runs are, or an empty text."""
        if self.spec.noisy:
            return "the study is noisy"
        if self.space.continuous > MAX_FITTED:
            return f"there are over {MAX_FITTED} parameters"
        if self.goal.fit and self.goal.fit.count * self.space.continuous > MAX_SLOPES:
            return f"the measurements times the parameters are over {MAX_SLOPES:,}"
        return "" if self.space.continuous else "no variable is continuous"

    @cached_property
    def nominal(self) -> "Definition":
        """The definition with its limits as the user wrote them, without the shifts for reliability."""
        if not self.spec.shifts:
            return self
        spec = pb.StudySpec()
        spec.CopyFrom(self.spec)
        spec.ClearField("shifts")
        return Definition(spec, self.space)

    def _check_reliability(self) -> None:
        spec, wanted = self.spec, self.spec.reliability
        require(0.5 <= wanted <= 1 - 1e-9, f"it is a probability from 0.5 to 0.999999999, not {wanted:.15g}")
        require(not spec.fit, "it is for a design, and does not go with [fit]")
        require(spec.uncertain, "[uncertain] is missing, so nothing scatters")
        require(
            not all(condition.equality for condition in self.goal.conditions),
            "there is no limit for it to hold",
        )
        require(len(spec.objectives) == 1, "it needs a single objective")
        require(not spec.noisy, "it cannot tell scatter from noise; make what is noisy an uncertain input")
        for constraint in spec.constraints:
            two_sided = "==" in constraint.expr and constraint.tolerance > 0
            require(not two_sided, f"write {constraint.expr[:80]!r} and its tolerance as two limits, with <=")
        scatter = Scatter(spec, self.space)
        scatter.check(
            Encoding(self.space, raw=True).decode(np.full((1, Encoding(self.space).dim), -np.inf))[0]
        )

    def _check_expressions(self) -> None:
        widths = {name: variable.width for name, variable in self.space.variables.items()}
        named = [(objective.name, objective.expression) for objective in self.goal.objectives]
        for name, expression in named + [
            (condition.name, condition.gap) for condition in self.goal.conditions
        ]:
            with at(repr(name[:80])):
                vectors, values = _held_at_once(expression, widths)
                check_table(vectors_at_once=vectors, values=values)

    def algorithm(self, budget: int, start: Floats, restarts: int) -> Algorithm:
        """Creates the spec's algorithm, with these start points and after so many restarts."""
        goal, noisy = self.goal, self.spec.noisy
        known, parts = goal.known, goal.splitter.parts
        task = Task(
            self.space, goal.criteria, budget, start, known=known, noisy=noisy, shop=self._shop, parts=parts
        )
        choice = self.spec.algorithm
        return registry.create(choice.name, read_values(choice.options), task, self.spec.seed, restarts)

    @cached_property
    def _shop(self) -> Shop | None:
        return problem_in(self.spec).shop if self.spec.HasField("instance") else None

    @cached_property
    def trial_bytes(self) -> int:
        """The most that one design can take on the wire."""
        total = 32
        for variable in self.spec.variables:
            lists = (variable.choice, *variable.assignment.lists)
            texts = itertools.chain(variable.permutation.labels, *(listed.choices for listed in lists))
            element = 11 + max((len(value.text.encode()) for value in texts), default=0)
            total += 24 + len(variable.name.encode()) + element * self.space.variables[variable.name].width
        return total

    @cached_property
    def start(self) -> Floats:
        """The user's start points, with the values that they leave out filled in."""
        if self.spec.shifts:  # which a start point need not meet
            return self.nominal.start
        check_table(start_points=len(self.spec.start), values=self.space.width)
        points, box = np.empty((len(self.spec.start), self.space.width)), Encoding(self.space)
        for row, given in enumerate(self.spec.start):
            with at(f"start[{row}]") if given.params else contextlib.nullcontext():
                points[row] = self._filled(self.space.point_of(read_values(given.params)), box)
        return points

    def _filled(self, partial: Floats, box: Encoding) -> Floats:
        """Takes the middle for variables left out or, if that breaks a known constraint, random values."""
        given, goal = ~np.isnan(partial), self.goal
        rng = np.random.default_rng(self.spec.seed)
        filler, complaint = box.middle(), ""
        for _ in range(1 if given.all() else _FILLS):
            point = np.where(given, partial, filler)
            if goal.projection:
                point = goal.projection.apply(point, fixed=given)
            broken = np.flatnonzero(goal.breaches(point[None])[0])
            if not len(broken):
                return point
            complaint = complaint or f"the constraint {goal.conditions[broken[0]].name!r}"
            filler = box.decode(rng.random((1, box.dim)))[0]
        raise InputError(
            f"it breaks {complaint}" if given.any() else f"no design was found that meets {complaint}"
        )
