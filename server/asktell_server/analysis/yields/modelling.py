"""The yield from the models, with an interval that holds their doubt."""

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.uncertainty.sequences import normal_sequence
from asktell_server.analysis.yields.counting import Estimate, Share, count_of, counted
from asktell_server.analysis.yields.doubtful import RAREST, doubtful_of
from asktell_server.analysis.yields.model import LimitModel

_MOST_ERROR, _MOST_NOISE = 0.5, 0.35  # of a model that is of any use, beside the spread of its term
_STRAY = 0.7  # of the doubt, which is cautious, the error to expect
_SLACK = 0.02  # of a modelled share, for what no model knows that it does not know


class Forecast:
    """What the models make of a sample of builds. A rough one is for choosing the next runs."""

    def __init__(self, model: LimitModel, rough: bool) -> None:
        self.model, runs = model, model.runs
        seed = runs.subject.seed + 1
        self.sample = (
            model.draw_sample(4096, seed + runs.builds, 1) if rough else model.draw_sample(32768, seed, 3)
        )
        values = model.subject.values(self.sample.deviates)
        self.doubtful = doubtful_of(model, self.sample.first(4096))
        rows, kinds, weights = self.doubtful.of_limits
        places = model.inputs(values[rows])
        coherence = model.terms.coherence(places, kinds, weights) if model.terms and len(rows) else 1.0
        self.means, self.doubts = model.predict(values, coherence)
        self._terms = self.means + model.noise(len(self.means))
        # More builds lie just inside a limit than just outside, so errors of either sign add failures.
        strays = _STRAY * np.random.default_rng([seed, 1]).standard_normal((len(values), 1))
        self._holds = [model.worst(self._terms + k * self.doubts) > 0 for k in (strays.clip(-2, 2), -2, 2)]
        self._count = count_of(runs)
        # Of breaking a limit or lying beyond a plane.
        self.modelled = self._shares([np.asarray(its.any(axis=1))[:, None] for its in self._holds])[0]
        sure, possible = (self.sample.weights @ its.any(axis=1) for its in self._holds[1:])
        self.doubt = float(possible - sure)  # the part of that interval which more runs could take away
        anywhere = model.crashes.are_anywhere
        self.failing = self.modelled.either(self._count.without_result) if anywhere else self.modelled

    @property
    def objection(self) -> str:
        """Why the models are not to be believed, in a clause for people. Empty if they are."""
        model, runs = self.model, self.model.runs
        names = [model.subject.limits.all[k].condition.name for k in model.owners[: len(model.kept)]]
        for column in model.blind:
            return f"the margin of {names[column]} hardly ever changes, and tells nothing of the room left"
        if model.terms:
            possible = self.sample.weights @ (self.means + 2 * self.doubts > 0)[:, model.modelled]
            is_near = (possible > 0.02 * self.modelled.high) | (model.table[:, model.modelled] > -3).any(
                axis=0
            )
            is_poor = (model.terms.errors > _MOST_ERROR) | (model.terms.noises > _MOST_NOISE)
            for column in model.modelled[is_near & is_poor]:
                return f"no model predicts {names[column]} well from these runs"
        seen = counted(runs.plain_failures, len(runs.plain), risk=0.002)
        if seen.low > self.failing.high or seen.high < self.failing.low:
            return "the models disagree with the count of the plain builds"
        return ""

    def estimate(self) -> Estimate:
        model, count, limits = self.model, self._count, len(self.model.subject.limits.all)
        holds, without_result = self._holds, count.without_result
        if model.crashes.planes:  # as in a count, a build without a result breaks no limit
            without_result = self._shares([its[:, limits:] for its in holds])[0]
            holds = [
                holds[k][:, :limits] & ~holds[other][:, limits:] for k, other in ((0, 0), (1, 2), (2, 1))
            ]
        breaking, sizes = self._shares(holds), [len(its) for its in count.by_term]
        if model.crashes.are_anywhere:  # and those builds may be the very ones that would break it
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
        model, subject = self.model, self.model.subject
        values = subject.values(normal_sequence(subject.dim, 4096, subject.seed))
        terms = model.predict(values, coherence=None)[0] + model.noise(len(values))
        worst, limits = model.worst(model.in_units(terms)), len(subject.limits.all)
        return np.asarray(0.0 - worst[(worst[:, limits:] <= 0).all(axis=1), :limits])

    def _shares(self, holds: list[Bools]) -> list[Share]:
        """From where each event is likely, where it is sure, and where it is possible."""
        (values, _), (lows, low_errors), (highs, high_errors) = map(self.sample.probabilities, holds)
        slack = _SLACK * np.minimum(values, 1 - values) * bool(self.model.terms)
        lows = np.clip(lows - np.hypot(2.5 * low_errors, slack), 0, 1 - RAREST)
        highs = np.clip(highs + np.hypot(2.5 * high_errors, slack), RAREST, 1)
        return [Share(*its) for its in np.column_stack([values, lows, highs]).tolist()]
