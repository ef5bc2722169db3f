"""Which builds to run next, so that the models learn most (active learning)."""

from functools import cached_property

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.forecast import Forecast

# The first few chosen runs, and then one in every few, explore where no run has been.
_FIRST_EXPLORING, _EXPLORING_EVERY = 8, 4
_MOST_SURROUNDED = 10  # inputs. With more, it looks only along the slopes and along each input
_GOLDEN = (5**0.5 - 1) / 2  # the fractions of its multiples are spread evenly, so they deal out turns
_COVERED = 0.85  # a direction is explored once some run lies this share of the radius along it


class Chooser:
    """Most runs go where the models are unsure of a limit, and some where they may be wrongly sure.

    Each way to choose takes the deviates of the pending builds, and returns candidates with the best first.
    """

    def __init__(self, forecast: Forecast, budget: int, only_exploring: bool = False) -> None:
        self._only_exploring = only_exploring
        self._forecast, self._model, self._scattered = forecast, forecast.model, forecast.model.scattered
        self._rng = np.random.default_rng([self._scattered.seed, self._model.runs.builds])
        self._first_exploring = min(_FIRST_EXPLORING, budget // 6)

    def choose(self, pending: Floats, chosen: int, count: int) -> Floats:
        """The deviates of up to `count` runs, to follow so many `chosen` and others that are `pending`."""
        known = len(pending)
        for number in range(chosen, chosen + count):
            ways = [self._unsure, self._on_plane, self._exploring]
            if number * _GOLDEN % 1 < self._forecast.doubtful.planes_share:
                ways.insert(0, self._on_plane)
            if self._only_exploring:
                ways = [self._exploring]
            elif number < self._first_exploring or number % _EXPLORING_EVERY == _EXPLORING_EVERY - 1:
                ways.insert(0, self._exploring)
            offers = (way(pending) for way in [self._second_run, *ways])  # each has its best first
            if (found := next(filter(len, offers), None)) is None:
                break
            pending = np.vstack([pending, found[0]])
        return pending[known:]

    def _second_run(self, pending: Floats) -> Floats:
        """Builds just beyond failed runs, which show whether runs fail in a whole region."""
        wanted = self._model.crashes.second_runs
        return np.asarray(wanted[(cdist(wanted, pending) > 1e-3).all(axis=1)])

    def _on_plane(self, pending: Floats) -> Floats:
        """Builds between the failed runs and the others, which show where that region begins."""
        deviates = self._forecast.sample.deviates[self._forecast.doubtful.on_planes]
        return np.asarray(deviates[(cdist(deviates, pending) > 1e-3).all(axis=1)])

    def _exploring(self, pending: Floats) -> Floats:
        """Builds along the directions in which the runs reach least far."""
        directions, points, preferences = self._unexplored
        reach = (directions @ np.vstack([self._model.runs.deviates, pending]).T).max(axis=1) / self._radius
        order = np.argsort(reach - preferences, kind="stable")
        return np.asarray(points[order[reach[order] < _COVERED]])

    @cached_property
    def _radius(self) -> float:
        """How far out it explores, in deviates: a little beyond the likely failures."""
        return float(np.clip(0.8 - special.ndtri(min(self._forecast.modelled.value, 0.5)), 3.8, 6.0))

    @cached_property
    def _unexplored(self) -> tuple[Floats, Floats, Floats]:
        """Directions in which no failure is known, a point along each, and how much it is to be preferred."""
        dim, model, slopes = self._scattered.dim, self._model, self._model.directions[:4]
        others = self._rng.standard_normal((256 if dim <= _MOST_SURROUNDED else 0, dim))
        directions = np.vstack([slopes, np.eye(dim), -np.eye(dim), others])
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        means, doubts = model.predict(self._scattered.values(self._radius * directions))
        may_pass = (means - 2 * doubts <= 0).all(axis=1) | (model.runs.chosen < self._first_exploring)
        # With more inputs there are more directions, and a run that lies farther out covers more of them.
        radii = np.full(len(directions), self._radius)
        radii[len(slopes) + 2 * dim :] = np.sqrt(self._radius**2 + 2 * max(0, dim - 2))
        preferences = 1.0 * (np.arange(len(directions)) < len(slopes)) * (dim > 4)
        return directions[may_pass], (radii[:, None] * directions)[may_pass], preferences[may_pass]

    def _unsure(self, pending: Floats) -> Floats:
        """Doubtful builds, by how much of the variance of all of them a run of each would take away."""
        rows, kinds, weights = self._forecast.doubtful.of_limits
        deviates = self._forecast.sample.deviates[rows]
        if not (len(deviates) and self._model.terms):
            return deviates[:0]
        runs, count = self._model.runs, len(deviates)
        taken = np.vstack([runs.deviates[~runs.has_result][-50:], pending])
        places = self._model.inputs(self._scattered.values(np.vstack([deviates, taken])))
        gains = np.zeros(count)
        for kind in np.unique(kinds):
            covariance = self._model.terms.processes[kind].covariance(places)
            before, links = covariance.diagonal()[:count].clip(min=1e-12), covariance[count:, :count]
            # The covariance that will be left once the builds that are taken have their results.
            among = covariance[count:, count:] + 1e-11 * np.eye(len(taken))
            left = covariance[:count, :count] - links.T @ np.linalg.solve(among, links)
            gains += (weights * (kinds == kind) / before) @ np.square(left) / left.diagonal().clip(min=1e-12)
        is_new = (cdist(deviates, taken) > 1e-3).all(axis=1)
        return np.asarray(deviates[is_new][np.argsort(-gains[is_new], kind="stable")])
