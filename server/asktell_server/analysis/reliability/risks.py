"""Which terms of a design may break their limits, and how much room each of them needs.

A term's *rise* is by how much it exceeds its nominal value in all but the allowed share of builds.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.uncertainty.importance_sampling import WeightedSample, sample_around
from asktell_server.analysis.reliability.surroundings import Surroundings
from asktell_server.definition import Definition

NEAR = 2.5  # a term with more room than so many times its rise is no risk
LEAST_NEAR, MOST_NEAR, MOST_FITTED, MOST_DIRECTIONS = 4, 400, 20, 31
SLIGHT = 1e-4  # of a term's changes: less is a model's ripple
MOST_FACTOR = 4.0


class Risks:
    """Arrays have an entry for each of the `near` terms, unless they say otherwise."""

    def __init__(self, definition: Definition, around: Surroundings) -> None:
        self.around, self.conditions = around, definition.goal.conditions
        self._tables = definition.goal.input_tables(around.design[None])
        self.allowed = 1 - definition.spec.reliability
        self.radius = max(2.0, float(special.ndtri(definition.spec.reliability)))
        self.axes = self.radius * np.vstack([eye := np.eye(len(around.scatter.inputs)), -eye])
        # For each condition, by how much a yield has shown that its models underrate the scatter
        self.factors = np.array(
            [its.factor or 1.0 for its in definition.spec.shifts] or [1.0] * len(self.conditions)
        )

        self.spots = _spots(len(around.scatter.inputs), self.radius)
        self.guesses = np.linalg.norm(self._steepest(np.arange(len(around.terms))), axis=1)  # of all rises
        reaches = np.maximum(self.guesses * self.factors[around.owners], self.old_shifts)
        rooms = -around.terms / (reaches + SLIGHT * around.sizes + 1e-300)
        order = np.argsort(rooms, kind="stable")
        self.near = near = order[: np.clip(np.count_nonzero(rooms < NEAR), LEAST_NEAR, MOST_NEAR)]
        around.fit(near[~around.is_exact[near]][:MOST_FITTED])
        self.directions, self.owners = self._steepest(near), around.owners[near]
        self.gaps = around.terms[near]  # the terms at the design itself, which are negative where it has room
        self.slack = SLIGHT * around.sizes[near] * ~around.is_exact[near]

    def calibrate(self, failing: Mapping[int, float]) -> None:
        """Raises the factors of these conditions until they fail so often. Call it before all else."""
        for owner, share in failing.items():
            if (own := self.owners == owner).any() and (rooms := self.slack[own] - self.gaps[own]).min() > 0:
                reached = self.tails.level_exceeded((self._modelled[:, own] / rooms).max(axis=1), share)
                self.factors[owner] = np.clip(1 / max(reached, 1e-9), self.factors[owner], MOST_FACTOR)

    def holds(self, leeway: float = 1.0) -> bool:
        """Whether no constraint fails more often than so many times what is allowed."""
        shares = (self._failing(own, self.gaps[own]) for own in self._by_condition)
        return max(shares, default=0.0) <= leeway * self.allowed

    @cached_property
    def tails(self) -> WeightedSample:
        """A sample of builds that is dense where the limits break, however rarely that happens."""
        directions = self.directions[distinct_directions(self.directions, 0.95, MOST_DIRECTIONS)]
        return sample_around(self.radius * directions / np.linalg.norm(directions, axis=1, keepdims=True))

    @cached_property
    def changes(self) -> Floats:
        """How far each term lies above its nominal value, in each build of the `tails`."""
        return np.asarray(self._modelled * self.factors[self.owners])

    @cached_property
    def rises(self) -> Floats:
        return np.array([max(0.0, self.tails.level_exceeded(its, self.allowed)) for its in self.changes.T])

    @cached_property
    def old_shifts(self) -> Floats:
        shifts, owners = np.zeros(len(self.around.terms)), self.around.owners
        for owner in np.unique(owners).tolist():
            condition, own = self.conditions[owner], owners == owner
            shifts[own] = condition.shifts_at(self._tables, int(own.sum()))[0] / condition.unit
        return shifts  # of all terms

    @cached_property
    def binds_now(self) -> Bools:
        return np.asarray(self.gaps + 1.05 * self.old_shifts[self.near] > 0)

    @cached_property
    def binds_next(self) -> Bools:
        return np.asarray(self.binds_now | (self.gaps + 1.05 * self.rises > 0))

    @cached_property
    def needed(self) -> Floats:
        """The rises, made larger where several terms of one constraint must share its allowance."""
        needed = self.rises.copy()
        for own in self._by_condition:
            low, high = 1.0, 3.0
            for _ in range(12 if own.sum() > 1 else 0):
                shifts = (factor := (low + high) / 2) * self.rises[own]
                gaps = np.where(self.binds_next[own], -shifts, np.minimum(self.gaps[own], -shifts))
                low, high = (factor, high) if self._failing(own, gaps) > self.allowed else (low, factor)
            needed[own] *= low
        return needed

    @cached_property
    def worst(self) -> Floats:
        """The deviates at which each is likeliest to rise as far as it may."""
        worst, shares = np.zeros_like(self.directions), np.linspace(0.0, 1.5, 16)
        for place in np.flatnonzero(self.rises > self.slack).tolist():
            middle = self.tails.mean_of(beyond := self.changes[:, place] >= self.rises[place])
            along = self._changes_at(shares[:, None] * middle, self.near[[place]])[:, 0]
            along = np.maximum.accumulate(along) * self.factors[self.owners[place]]
            if along[-1] >= self.rises[place]:
                worst[place] = np.interp(self.rises[place], along, shares) * middle
            else:  # it fails on opposite sides, and the middle of those failures is none
                worst[place] = self.tails.likeliest_of(beyond)
        return worst

    @cached_property
    def _modelled(self) -> Floats:
        return self._changes_at(self.tails.deviates, self.near)

    @cached_property
    def _by_condition(self) -> list[Bools]:
        return [self.owners == owner for owner in np.unique(self.owners)]

    def _failing(self, own: Bools, gaps: Floats) -> float:
        return self.tails.probability(np.max(self.changes[:, own] + gaps - self.slack[own], axis=1) > 0)

    def _changes_at(self, deviates: Floats, terms: Ints) -> Floats:
        around = self.around
        return np.asarray(around.predict(around.builds(deviates), terms) - around.terms[terms])

    def _steepest(self, terms: Ints) -> Floats:
        """For each term, a direction in which it rises, as long as that rise is.

        It has what each input causes alone, on its worse side, unless all together cause much more.
        """
        up, down = np.split(self._changes_at(self.axes, terms), 2)
        alone = (np.maximum(np.maximum(up, down), 0) * np.where(up >= down, 1, -1)).T
        changes = self._changes_at(self.spots, terms)
        together = (
            self.spots[changes.argmax(axis=0)] / np.linalg.norm(self.spots[0]) * changes.max(axis=0)[:, None]
        )
        is_more = changes.max(axis=0) > 1.5 * np.linalg.norm(alone, axis=1)
        return np.where(is_more[:, None], together, alone)


def _spots(inputs: int, radius: float) -> Floats:
    """Four deviates with all inputs off at once."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (4, inputs))
    signs[:, :2] = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])[:, :inputs]
    return np.asarray(signs * max(1.0, radius / inputs**0.5))


def distinct_directions(directions: Floats, alike: float, most: int) -> list[int]:
    """The rows that point elsewhere than all before them: at an angle whose cosine is below `alike`."""
    lengths, rows = np.linalg.norm(directions, axis=1), list[int]()
    for row in np.flatnonzero(lengths).tolist():
        if len(rows) == most:
            break
        if not (directions[rows] @ directions[row] >= alike * lengths[rows] * lengths[row]).any():
            rows.append(row)
    return rows
