"""A study's spec, checked and ready to use."""

import contextlib
import itertools
from functools import cached_property

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.interface import Algorithm
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_problems.searches import SEARCHES
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_values
from asktell_server.goal.goal import Goal
from asktell_server.spec import check_budget, problem_in, space_of

MAX_TRIAL_BYTES = 1_200_000  # twice over for a repaired design, with outputs, it still fits one reply
_FILLS = 2_000  # random tries at completing a start point


class Definition:
    def __init__(self, spec: pb.StudySpec, space: Space | None = None) -> None:
        """Takes a completed spec, and its space if that is at hand.

        Loads no algorithm, so that looking at a study is quick.
        """
        check_budget(spec.budget)
        self.spec = spec
        self.space = space or space_of(spec)
        self.goal = Goal(spec, self.space)

    def check(self) -> None:
        """Raises `InputError` for whatever else would keep the study from starting."""
        require(self.trial_bytes <= MAX_TRIAL_BYTES, "one design would take more than 1.2 MB to send")
        start = self.start
        with at("algorithm"):
            name = self.spec.algorithm.name
            require(
                name not in SEARCHES,
                f"{name} works inside a built-in problem and hands out no trials; use `asktell solve`",
            )
            self.algorithm(self.spec.budget, start, restarts=0)

    def algorithm(self, budget: int, start: Floats, restarts: int) -> Algorithm:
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
        points = np.empty((len(self.spec.start), self.space.width))
        for row, given in enumerate(self.spec.start):
            with at(f"start[{row}]") if given.params else contextlib.nullcontext():
                points[row] = self._filled(self.space.point_of(read_values(given.params)))
        return points

    def _filled(self, partial: Floats) -> Floats:
        """Takes the middle for variables left out or, if that breaks a known constraint, random values."""
        given, goal = ~np.isnan(partial), self.goal
        box, rng = Encoding(self.space), np.random.default_rng(self.spec.seed)
        filler, complaint = box.middle(), ""
        for _ in range(1 if given.all() else _FILLS):
            point = np.where(given, partial, filler)
            if goal.projection:
                point = goal.projection.apply(point, fixed=given)
            broken = np.flatnonzero(goal.criteria.excess(goal.screen(point[None]))[0] > 0)
            if not len(broken):
                return point
            complaint = complaint or f"the constraint {goal.conditions[broken[0]].name!r}"
            filler = box.decode(rng.random((1, box.dim)))[0]
        raise InputError(
            f"it breaks {complaint}" if given.any() else f"no design was found that meets {complaint}"
        )
