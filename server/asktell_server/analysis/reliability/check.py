"""The check of one design: which builds to run, whether it is reliable, and how to shift the limits if not.

The method is sequential optimization and reliability assessment (Du and Chen, 2004), with two departures.
A term's *rise*, the amount by which it exceeds its nominal value in all but the allowed share of builds,
comes from sampling its model and not from one point. And terms are shifted, not variables, so that any
search can go on with all its runs.
"""

from functools import cached_property

import numpy as np
from scipy import special
from scipy.optimize import lsq_linear

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.reliability.surroundings import Surroundings
from asktell_server.analysis.reliability.tails import Tails, distinct
from asktell_server.definition import Definition
from asktell_server.scatter import Scatter

NEAR = 2.5  # a term with more room than so many times its rise is no risk
MOST_NEAR, MOST_FITTED, MOST_DIRECTIONS, MOST_CONFIRMED = 400, 20, 31, 8
SLOPE_DOUBT, RISE_DOUBT = 0.2, 0.03  # of a rise. A wrong slope costs only half its square
CONFIRMING = 0.3  # a build within so much of a point of failure has tested it; see `Surroundings.distances`
LEEWAY = 1.3  # times the failures allowed, which will do if no run is left to mend the design
_SLIGHT = 1e-4  # of a term's changes: less is a model's ripple
_MOST_SHIFTS = 20_000  # that are stored for one constraint


class Check:
    def __init__(self, definition: Definition, evidence: Evidence, row: int) -> None:
        """Of the design in this row."""
        self._conditions, self._evidence = definition.goal.conditions, evidence
        self._scatter = scatter = Scatter(definition.spec, definition.space)
        self._around = around = Surroundings(definition.nominal, scatter, evidence, row)
        self._allowed = 1 - definition.spec.reliability
        self._beta = max(2.0, float(special.ndtri(definition.spec.reliability)))
        self._axes = self._beta * np.vstack([eye := np.eye(len(scatter.inputs)), -eye])

        everything = np.arange(len(around.terms))
        self._guesses = np.linalg.norm(self._steepest(everything), axis=1)  # of the rises, to first order
        rooms = -around.terms / (self._guesses + _SLIGHT * around.sizes + 1e-300)
        order = np.argsort(rooms, kind="stable")
        self._near = near = order[rooms[order] < NEAR][:MOST_NEAR]
        around.fit(near[~around.is_exact[near]][:MOST_FITTED])
        self._directions = self._steepest(near)
        self._gaps, self._slack = around.terms[near], _SLIGHT * around.sizes[near] * ~around.is_exact[near]

    def builds_wanted(self, most: int) -> Floats:
        """Up to so many points: first to find the slopes, and then where each limit is likeliest to fail.

        One whose run has failed is tried once more, a little nearer to the design.
        """
        for wanted in (self._probes, self._points_of_failure):
            failures = self._runs_near(deviates := wanted(), self._evidence.failed)
            if len(deviates := (deviates * 0.85 ** failures[:, None])[failures < 2]):
                break
        return self._builds(deviates[:most])

    @property
    def is_confirmed(self) -> bool:
        """Whether the design holds, and real runs have shown it."""
        return bool(self._varied.all()) and self.holds(LEEWAY) and not len(self._points_of_failure())

    def holds(self, leeway: float = 1.0) -> bool:
        """Whether the models say that no constraint fails more often than so many times what is allowed."""
        shares = (self._failing(own, self._gaps[own] - self._slack[own]) for own in self._by_condition)
        return max(shares, default=0.0) <= leeway * self._allowed

    def is_tight(self, spare: float) -> bool:
        """Whether no limit that binds is shifted further than it need be, by more than this share."""
        excess = self._old_shifts - self._needed * (1 + spare) - 10 * self._slack
        return not (excess[self._binds_now] > 0).any()

    def shifts(self, spare: float) -> list[pb.Shift]:
        """For each condition: those that should make the next best design just reliable."""
        around, shifts = self._around, self._guesses.copy()
        # However poor the foresight, a shift moves from the room that a term has towards what it needs.
        missing = self._needed + self._gaps
        ends = np.sort(missing * [[0.25], [2.0]] - self._gaps, axis=0)
        foreseen = np.where(self._binds_next, np.clip(self._needed * self._growth(), *ends), self._needed)
        shifts[self._near] = np.maximum(foreseen, 0.0) * (1 + spare)
        shifts[shifts <= _SLIGHT * around.sizes * ~around.is_exact] = 0.0
        found = []
        for place, condition in enumerate(self._conditions):
            own = shifts[around.owners == place] * condition.unit
            own = own.max(keepdims=True) if len(own) > _MOST_SHIFTS else own
            found.append(pb.Shift(terms=own.tolist() if own.any() else ()))
        return found

    def _builds(self, deviates: Floats, design: Floats | None = None) -> Floats:
        return self._scatter.builds(self._around.design if design is None else design, deviates)

    def _steepest(self, terms: Ints) -> Floats:
        """For each term and input, the rise that the input causes alone, with the sign of its worse side."""
        up, down = np.split(
            self._around.predict(self._builds(self._axes), terms) - self._around.terms[terms], 2
        )
        return np.asarray((np.maximum(np.maximum(up, down), 0) * np.where(up >= down, 1, -1)).T)

    @cached_property
    def _by_condition(self) -> list[Bools]:
        owners = self._around.owners[self._near]
        return [owners == owner for owner in np.unique(owners)]

    @cached_property
    def _tails(self) -> Tails:
        directions = self._directions[distinct(self._directions, 0.95, MOST_DIRECTIONS)]
        return Tails(self._beta * directions / np.linalg.norm(directions, axis=1, keepdims=True))

    @cached_property
    def _changes(self) -> Floats:
        """Of each near term, in each sample."""
        return np.asarray(self._around.predict(self._builds(self._tails.deviates), self._near) - self._gaps)

    @cached_property
    def _rises(self) -> Floats:
        return np.array([max(0.0, self._tails.exceeded(its, self._allowed)) for its in self._changes.T])

    @cached_property
    def _old_shifts(self) -> Floats:
        shifts, owners = np.zeros(len(self._around.terms)), self._around.owners
        for place in np.unique(owners).tolist():
            condition = self._conditions[place]
            shifts[owners == place] = condition.shifts_for(int((owners == place).sum())) / condition.unit
        return np.asarray(shifts[self._near])

    @cached_property
    def _binds_now(self) -> Bools:
        return np.asarray(self._gaps + 1.05 * self._old_shifts > 0)

    @cached_property
    def _binds_next(self) -> Bools:
        return np.asarray(self._binds_now | (self._gaps + 1.05 * self._rises > 0))

    def _failing(self, own: Bools, gaps: Floats) -> float:
        return self._tails.share(np.max(self._changes[:, own] + gaps, axis=1) > 0)

    @cached_property
    def _needed(self) -> Floats:
        """The rises, made larger where several terms of one constraint must share its allowance."""
        needed = self._rises.copy()
        for own in self._by_condition:
            low, high = 1.0, 3.0
            for _ in range(12 if own.sum() > 1 else 0):
                shifts = (factor := (low + high) / 2) * self._rises[own]
                gaps = np.where(self._binds_next[own], -shifts, np.minimum(self._gaps[own], -shifts))
                low, high = (
                    (factor, high)
                    if self._failing(own, gaps - self._slack[own]) > self._allowed
                    else (low, factor)
                )
            needed[own] *= low
        return needed

    @cached_property
    def _worst(self) -> Floats:
        """For each near term, the deviates at which it is likeliest to rise as far as it may."""
        worst = np.zeros_like(self._directions)
        for place in np.flatnonzero(self._rises > self._slack).tolist():
            changes, rise = self._changes[:, place], self._rises[place]
            middle = self._tails.middle(beyond := changes >= rise)
            ray = np.linspace(0.0, 1.5, 16)[:, None] * middle
            along = self._around.predict(self._builds(ray), self._near[[place]])[:, 0] - self._gaps[place]
            # If it fails on opposite sides, the middle of those failures is none.
            reaches = along.max() >= rise
            share = np.interp(rise, np.maximum.accumulate(along), np.linspace(0.0, 1.5, 16))
            worst[place] = share * middle if reaches else self._tails.likeliest(beyond)
        return worst

    def _relative_doubts(self, deviates: Floats) -> Floats:
        sizes = np.maximum(np.linalg.norm(self._directions, axis=1), 1e-2 * self._around.sizes[self._near])
        return np.asarray(self._around.doubts(self._builds(deviates), self._near) / (sizes + 1e-300))

    def _runs_near(self, deviates: Floats, among: Bools) -> Ints:
        """For each of these builds, how many such runs are as good as it."""
        others = self._evidence.evaluated[among]
        distances = (self._around.distances(its, others) for its in self._builds(deviates))
        return np.array([np.count_nonzero(its < CONFIRMING) for its in distances], dtype=np.int64)

    @cached_property
    def _varied(self) -> Bools:
        """No model knows what an input does until it has changed, whatever the model may claim."""
        around, scatter = self._around, self._scatter
        spans = np.ptp(around.points[:, scatter.columns], axis=0)
        return np.asarray((spans >= 0.5 * scatter.deviations(around.design)) | around.is_exact.all())

    def _probes(self) -> Floats:
        """Builds that change one input each, for the inputs whose effect is least sure."""
        inputs, evidence = np.arange(count := len(self._scatter.inputs)), self._evidence
        doubts = self._relative_doubts(self._axes).max(axis=1, initial=0.0)
        doubts *= self._runs_near(self._axes, evidence.completed) == 0
        doubts[~np.tile(self._varied, 2)] = 1e3
        # Each goes to the side that does most harm, unless runs fail there.
        harm = np.vstack([np.zeros(count), self._directions])
        sides = inputs + count * (harm[np.abs(harm).argmax(axis=0), inputs] < 0)
        sides = (sides + count * (self._runs_near(self._axes[sides], evidence.failed) > 0)) % (2 * count)
        order = sides[np.argsort(doubts[sides], kind="stable")]
        return np.asarray(self._axes[order[np.cumsum(doubts[order] ** 2) > SLOPE_DOUBT**2][::-1]])

    def _points_of_failure(self) -> Floats:
        """A design passes only once these have been run. For one that fails anyway, sure models will do."""
        at_risk = np.flatnonzero(~self._around.is_exact[self._near] & (self._gaps + 1.5 * self._rises > 0))
        worst = self._worst[at_risk]
        unsure = self._relative_doubts(worst)[np.arange(len(worst)), at_risk] > RISE_DOUBT
        worst = worst[(unsure | self.holds(LEEWAY)) & (self._runs_near(worst, self._evidence.completed) == 0)]
        return np.asarray(worst[distinct(worst, 0.9, MOST_CONFIRMED)])

    def _growth(self) -> Floats:
        """By what factor each rise will have changed, at the nearest design that leaves room for them all."""
        around, growth = self._around, np.ones(len(self._near))
        places, (low, high) = np.flatnonzero(self._binds_next & self._worst.any(axis=1)), around.box

        def rises_at(design: Floats) -> Floats:
            points = np.vstack([design, self._builds(self._worst[places], design)])
            table = around.predict(points, self._near[places])
            return np.asarray(table[1:].diagonal() - table[0])

        places = places[
            rises_at(around.design) > 0.5 * self._rises[places]
        ]  # or else that point tells little
        if not (len(places) and (free := low < high).any()):
            return growth
        terms, position, steps = self._near[places], np.zeros(len(low)), 1e-3 * np.eye(len(low))[free]
        here = rises_at(around.design)
        bounds = np.maximum(low, -3)[free] - 1e-9, np.minimum(high, 3)[free] + 1e-9
        for _ in range(5):
            table = around.predict(around.moved(np.vstack([position, position + steps])), terms)
            slopes = (table[1:] - table[0]).T / 1e-3 / here[:, None]
            misses = (table[0] + self._needed[places] * growth[places]) / here
            # Damped, or it would slide far along limits that are nearly parallel.
            damping = (0.1 * np.linalg.norm(slopes, axis=1).max() + 1e-9) * np.eye(len(steps))
            wanted = np.append(slopes @ position[free] - misses, np.zeros(len(steps)))
            position[free] += 0.7 * (
                lsq_linear(np.vstack([slopes, damping]), wanted, bounds).x - position[free]
            )
            growth[places] = np.clip(rises_at(around.moved(position[None])[0]) / here, 0.2, 5.0)
        return growth
