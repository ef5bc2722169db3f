"""Predicts every term of every limit, for builds that have not been run.

It holds no Gaussian process of its own. It decides which terms need a model, brings those into a form that is
easy to model, and hands them to `uncertainty.term_models`.
"""

from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.uncertainty.box_cox import best_bends, straightened, unstraightened
from asktell_algorithms.uncertainty.importance_sampling import WeightedSample, adapted_sample
from asktell_algorithms.uncertainty.levels import has_plateau, stair_of
from asktell_algorithms.uncertainty.sequences import normal_sequence
from asktell_algorithms.uncertainty.term_models import TermModels
from asktell_server.analysis.yields.crashes import Crashes
from asktell_server.analysis.yields.runs import Runs

MOST_INPUTS = 100
_MOST_RUNS, _MOST_PLAIN = 350, 120  # that the models learn from
_MANY_TERMS, _MOST_TERMS = 48, 1_000  # beyond which samples are smaller; and that get a model
_OUT_OF_REACH = 10.0  # spreads between the highest run and the limit
_SAME = 1e-13  # of a term's size, a difference that is only rounding


def can_model(runs: Runs) -> bool:
    least = runs.scattered.dim + 3 if runs.scattered.limits.need_runs else 1
    return runs.scattered.dim <= MOST_INPUTS and int(runs.has_result.sum()) >= least


class LimitModel:
    """Predicts a column for each term that matters, limit by limit, and last for each plane of `crashes`.

    A term is *known* if its limit is on the variables alone, and then it is computed. It is taken to be
    *constant* if no run has changed it. Any other is *modelled*.
    """

    def __init__(self, runs: Runs) -> None:
        self.runs, self.scattered, self.crashes = runs, runs.scattered, Crashes(runs)
        rows, limits = _rows_to_learn(runs), runs.scattered.limits.all
        table = np.hstack([terms[rows] for terms in runs.measured.terms])
        sizes = [terms.shape[1] for terms in runs.measured.terms]
        owners = np.repeat(np.arange(len(limits)), sizes)
        is_known = np.array([its.condition.known for its in limits])[owners]
        varies = np.ptp(table, axis=0) > _SAME * np.abs(table).max(axis=0)
        spreads = np.where(varies, table.std(axis=0), 1.0)

        # Which of all terms get a column, and the limit of each column. The planes count as one more limit.
        self.kept: Ints = np.flatnonzero(is_known | _worth_a_model(table / spreads, table, varies, sizes))
        planes = len(self.crashes.planes)
        self.owners: Ints = np.append(owners[self.kept], [len(limits)] * planes).astype(np.int64)
        self._starts = np.flatnonzero(np.diff(self.owners, prepend=-1))  # the first column of each limit
        # The columns of each of the three kinds.
        self.known: Ints = np.flatnonzero(is_known[self.kept])
        self.modelled: Ints = np.flatnonzero((varies & ~is_known)[self.kept])
        self.constant: Ints = np.flatnonzero((~varies & ~is_known)[self.kept])

        # The runs' terms as the models see them: divided by their spreads, moved so that rounded ones break
        # at zero (see `levels`), and then straightened (see `box_cox`). `in_units` undoes all that.
        self._spreads = np.append(spreads[self.kept], np.ones(planes))
        self.table: Floats = (table / spreads)[:, self.kept]
        self._stairs = np.zeros((2, len(self.owners)))
        for k in self.modelled:
            self._stairs[:, k] = stair_of(self.table[:, k])
        self.table -= self._stairs.mean(axis=0)[: len(self.kept)]
        self._bends, self._stretches = np.zeros(len(self.owners)), np.ones(len(self.owners))
        self._logs = np.zeros(self.scattered.dim)  # the bends of the inputs
        self.terms = self._fitted(runs.places[rows]) if len(self.modelled) else None

    def _fitted(self, places: Floats) -> TermModels:
        """Straightens the modelled terms in `table`, and fits their models.

        Inputs that are always positive go in as logarithms, if the terms are straighter in those.
        """
        own, scatter = self.modelled, self.scattered.scatter
        self._bends[own], errors = best_bends(places, self.table[:, own])
        logs = scatter.variations(self.scattered.design)
        if logs.any():
            bends, others = best_bends(straightened(places, logs), self.table[:, own])
            if others.sum() < errors.sum():
                self._logs, self._bends[own] = logs, bends
        straight = straightened(self.table[:, own], self._bends[own])
        self._stretches[own] = straight.std(axis=0)
        self.table[:, own] = straight / self._stretches[own]
        return TermModels(straightened(places, self._logs), self.table[:, own])

    @cached_property
    def uninformative(self) -> list[int]:
        """The terms that may break without warning: flags, plateaus, or all if none has moved."""
        if not (len(self.modelled) or len(self.known)):
            return list(self.constant)
        errors, table = self.terms.errors if self.terms else (), self.table[:, self.modelled].T
        return [
            k
            for k, term, error in zip(self.modelled, table, errors, strict=True)
            if term.max() > -_OUT_OF_REACH and (len(np.unique(term)) <= 2 or has_plateau(term, error))
        ]

    def inputs(self, values: Floats) -> Floats:
        """The inputs of the term models, for these values of the uncertain inputs."""
        places = self.scattered.places(values)
        return straightened(places, self._logs) if self._logs.any() else places

    def in_units(self, terms: Floats) -> Floats:
        """Turns terms as the models see them back into the units of their limits."""
        smooth = unstraightened(terms * self._stretches, self._bends) + self._stairs.mean(axis=0)
        passing, failing = self._stairs
        stepped = np.where(terms > 0, smooth.clip(min=failing), smooth.clip(max=passing))
        return np.asarray(stepped * self._spreads)

    def predict(self, values: Floats, coherence: float | None = 1.0) -> tuple[Floats, Floats]:
        """The means and doubts of the terms, for these values of the uncertain inputs.

        See `TermModels.predict` for the `coherence`. Without one, it takes no time over the doubts.
        """
        scattered, inputs = self.scattered, self.inputs(values)
        means, doubts = (np.zeros((len(values), len(self.owners)), order="F") for _ in range(2))
        means[:, self.constant] = self.table[0, self.constant]
        if len(self.known):
            terms = np.hstack(scattered.limits.known_terms(scattered.design, values))
            means[:, self.known] = terms / self._spreads[self.known]
        if self.terms and coherence:
            means[:, self.modelled], doubts[:, self.modelled] = self.terms.predict(inputs, coherence)
        elif self.terms:
            means[:, self.modelled] = self.terms.means(inputs)
        for k, plane in enumerate(self.crashes.planes, len(self.kept)):
            means[:, k], doubts[:, k] = scattered.places(values) @ plane.normal - plane.offset, plane.doubt
        return means, doubts

    def noise(self, count: int) -> Floats:
        """What so many runs would add to the means. Rounding is no part of it, since that breaks no limit."""
        noise = np.zeros((count, len(self.owners)), order="F")
        if self.terms:
            steps = (np.ptp(self._stairs, axis=0) / self._stretches)[self.modelled]
            noises = np.sqrt((self.terms.noises**2 - steps**2 / 12).clip(min=0))
            noisy = noises > 1e-3
            draws = np.random.default_rng(self.scattered.seed).standard_normal((count, noisy.sum()))
            noise[:, self.modelled[noisy]] = draws * noises[noisy]
        return noise

    def worst(self, terms: Floats) -> Floats:
        """The greatest term of each limit, and a last column for the planes if there are any."""
        return np.array([its.max(axis=1) for its in np.split(terms, self._starts[1:], axis=1)]).T

    def draw_sample(self, size: int, seed: int, rounds: int) -> WeightedSample:
        """Builds that are rich in failures, both likely and possible. With many terms, they are fewer."""

        def scores(deviates: Floats) -> Floats:
            means, doubts = self.predict(self.scattered.values(deviates))
            return np.hstack([self.worst(means), self.worst(means + 2 * doubts)])

        fewer = 4 if len(self.owners) > _MANY_TERMS else 1
        return adapted_sample(scores, self.directions, size // fewer, seed, rounds)

    @cached_property
    def directions(self) -> Floats:
        """The directions in which terms rise fastest, with that of the term nearest to its limit first."""
        deviates = normal_sequence(self.scattered.dim, 256, self.scattered.seed)
        means = np.clip(self.predict(self.scattered.values(deviates), coherence=None)[0], -1e50, 1e50)
        slopes = np.linalg.lstsq(deviates - deviates.mean(axis=0), means - means.mean(axis=0))[0].T
        lengths = np.linalg.norm(slopes, axis=1)
        rising = np.flatnonzero(lengths > 1e-9)
        nearest = rising[np.argsort(-means.mean(axis=0)[rising] / lengths[rising])][:48]
        return np.asarray(slopes[nearest] / lengths[nearest, None])


def _rows_to_learn(runs: Runs) -> Ints:
    """The runs to fit: the first plain builds, those nearest to a limit, and the latest of all other runs."""
    rows = np.flatnonzero(runs.has_result)
    is_plain, margins = np.isin(rows, runs.plain), runs.measured.margins[rows]
    plain, spreads = rows[is_plain], margins.std(axis=0)
    first = _MOST_PLAIN // 2 + runs.scattered.dim
    if len(plain) > first + _MOST_PLAIN // 2:
        distances = np.abs(margins[is_plain][first:, spreads > 0] / spreads[spreads > 0])
        nearest = np.argsort(distances.min(axis=1, initial=np.inf), kind="stable")[: _MOST_PLAIN // 2]
        plain = np.concatenate([plain[:first], plain[first:][nearest]])
    return np.concatenate([plain, rows[~is_plain][len(plain) - _MOST_RUNS :]])


def _worth_a_model(scaled: Floats, table: Floats, varies: Bools, sizes: list[int]) -> Bools:
    """The terms that are within reach of their limits, and those that have set a margin in some run."""
    distances = np.where(varies, -scaled.max(axis=0), np.inf)
    worth = distances <= min(_OUT_OF_REACH, np.sort(distances)[:_MOST_TERMS][-1])
    for start, size in zip(np.cumsum([0, *sizes[:-1]]), sizes, strict=True):
        worth[start + table[:, start : start + size].argmax(axis=1)] = True
    return np.asarray(worth)
