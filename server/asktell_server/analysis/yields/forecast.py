"""The yield from the models, with an interval that holds their doubt."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.uncertainty.sequences import normal_sequence
from asktell_server.analysis.yields.counting import Estimate, Share, binomial_share, estimate_by_count
from asktell_server.analysis.yields.doubtful import RAREST, doubtful_of
from asktell_server.analysis.yields.model import LimitModel

_MOST_ERROR, _MOST_NOISE = 0.5, 0.35  # of a model that is of any use, as shares of its term's spread
_STRAY = 0.7  # the error to expect, as a share of the doubt, which is cautious
_SLACK = 0.02  # of a modelled share, which its interval gains for errors that no model knows of


class Verdicts(NamedTuple):
    """Where some events hold, with a row for each build of the sample and a column for each event."""

    likely: Bools
    sure: Bools  # even if the terms are lower by twice their doubt
    possible: Bools  # if they are higher by as much

    def columns(self, columns: slice) -> "Verdicts":
        return Verdicts(*(its[:, columns] for its in self))

    def of_any(self) -> "Verdicts":
        """The verdicts on the one event that any of these holds."""
        return Verdicts(*(np.asarray(its.any(axis=1))[:, None] for its in self))

    def unless(self, other: "Verdicts") -> "Verdicts":
        """The verdicts on the events that each of these holds, and the other does not."""
        return Verdicts(self.likely & ~other.likely, self.sure & ~other.possible, self.possible & ~other.sure)


class Forecast:
    """What the models make of a weighted sample of builds. A `rough` one is for choosing the next runs."""

    def __init__(self, model: LimitModel, rough: bool) -> None:
        self.model, runs = model, model.runs
        seed = runs.scattered.seed + 1
        if rough:
            self.sample = model.draw_sample(4096, seed + runs.builds, rounds=1)
        else:
            self.sample = model.draw_sample(32768, seed, rounds=3)
        values = model.scattered.values(self.sample.deviates)
        self.doubtful = doubtful_of(model, self.sample.first(4096))

        # Errors at different builds partly cancel in a share, so the doubts shrink unless they go together.
        rows, kinds, weights = self.doubtful.of_limits
        places = model.inputs(values[rows])
        coherence = model.terms.coherence(places, kinds, weights) if model.terms and len(rows) else 1.0
        self.means, self.doubts = model.predict(values, coherence)
        self._terms = self.means + model.noise(len(self.means))

        # More builds lie just inside a limit than just outside, so errors of either sign add failures.
        strays = _STRAY * np.random.default_rng([seed, 1]).standard_normal((len(values), 1))
        self._broken = Verdicts(
            likely=model.worst(self._terms + strays.clip(-2, 2) * self.doubts) > 0,
            sure=model.worst(self._terms - 2 * self.doubts) > 0,
            possible=model.worst(self._terms + 2 * self.doubts) > 0,
        )
        self._count, fails = estimate_by_count(runs), self._broken.of_any()
        self.modelled = self._shares(fails)[0]  # of the builds that break a limit or lie beyond a plane
        # The part of that interval which more runs could take away.
        self.doubt = float(
            self.sample.weights @ fails.possible[:, 0] - self.sample.weights @ fails.sure[:, 0]
        )
        at_random = model.crashes.are_at_random
        self.failing = self.modelled.either(self._count.without_result) if at_random else self.modelled

    @property
    def distrust(self) -> str:
        """Why the models are not to be believed, in a clause for people. Empty if they are."""
        model, runs = self.model, self.model.runs
        names = [model.scattered.limits.all[k].condition.name for k in model.owners[: len(model.kept)]]
        for column in model.uninformative:
            return f"the margin of {names[column]} hardly ever changes, and tells nothing of the room left"
        if model.terms:
            possible = self.sample.weights @ (self.means + 2 * self.doubts > 0)[:, model.modelled]
            has_come_near = (model.table[:, model.modelled] > -3).any(axis=0)
            is_near = has_come_near | (possible > 0.02 * self.modelled.high)
            is_poor = (model.terms.errors > _MOST_ERROR) | (model.terms.noises > _MOST_NOISE)
            for column in model.modelled[is_near & is_poor]:
                return f"no model predicts {names[column]} well from these runs"
        seen = binomial_share(runs.plain_failures, len(runs.plain), risk=0.002)
        if seen.low > self.failing.high or seen.high < self.failing.low:
            return "the models disagree with the count of the plain builds"
        return ""

    def estimate(self) -> Estimate:
        model, count, limits = self.model, self._count, len(self.model.scattered.limits.all)
        broken, without_result = self._broken, count.without_result
        if model.crashes.planes:  # as in a count, a build without a result breaks no limit
            beyond = broken.columns(slice(limits, None))
            without_result = self._shares(beyond)[0]
            broken = broken.columns(slice(limits)).unless(beyond)
        breaking, sizes = self._shares(broken), [len(its) for its in count.by_term]
        if model.crashes.are_at_random:  # and those builds may be the very ones that would break it
            lost = without_result
            breaking = [
                Share(its.value * (1 - lost.value), its.low * (1 - lost.high), its.high) for its in breaking
            ]
        by_term = np.zeros(sum(sizes))
        by_term[model.kept] = self.sample.weights @ (self._terms[:, : len(model.kept)] > 0)
        return Estimate(
            self.failing, without_result, breaking, np.split(by_term, np.cumsum(sizes[:-1])), self._margins()
        )

    def _margins(self) -> Floats:
        """The margins of a plain sample of builds, by the models, for the histograms."""
        model, scattered = self.model, self.model.scattered
        values = scattered.values(normal_sequence(scattered.dim, 4096, scattered.seed))
        terms = model.predict(values, coherence=None)[0] + model.noise(len(values))
        worst, limits = model.worst(model.in_units(terms)), len(scattered.limits.all)
        return np.asarray(0.0 - worst[(worst[:, limits:] <= 0).all(axis=1), :limits])

    def _shares(self, verdicts: Verdicts) -> list[Share]:
        """The probability of each event, with an interval for the models' doubt and the sample's error."""
        (values, _), (lows, low_errors), (highs, high_errors) = map(self.sample.probabilities, verdicts)
        slack = _SLACK * np.minimum(values, 1 - values) if self.model.terms else 0.0
        lows = np.clip(lows - np.hypot(2.5 * low_errors, slack), 0, 1 - RAREST)
        highs = np.clip(highs + np.hypot(2.5 * high_errors, slack), RAREST, 1)
        return [Share(*its) for its in np.column_stack([values, lows, highs]).tolist()]
