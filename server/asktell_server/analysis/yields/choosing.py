"""Where the next runs would teach the models most."""

from functools import cached_property

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.modelling import Forecast

_FIRST_SCOUTS, _SCOUT_EVERY = 8, 4  # of the chosen runs, those that look where no run has been
_MOST_SURROUNDED = 10  # inputs. With more, it looks only along the slopes and along each input
_GOLDEN = (5**0.5 - 1) / 2  # its multiples take turns in any ratio
_COVERED = 0.85  # of the radius, how far out some run must lie along a direction


class Chooser:
    """Most runs go where the models are unsure of a limit, and some where they may be wrongly sure."""

    def __init__(self, forecast: Forecast, budget: int, only_scouts: bool = False) -> None:
        self._only_scouts = only_scouts
        self._forecast, self._model, self._subject = forecast, forecast.model, forecast.model.subject
        self._rng = np.random.default_rng([self._subject.seed, self._model.runs.builds])
        self._first_scouts = min(_FIRST_SCOUTS, budget // 6)

    def choose(self, pending: Floats, chosen: int, count: int) -> Floats:
        """The deviates of up to `count` runs, to follow so many `chosen` and others that are `pending`."""
        known = len(pending)
        for number in range(chosen, chosen + count):
            ways = [self._unsure, self._on_plane, self._scout]
            if number * _GOLDEN % 1 < self._forecast.doubtful.planes_share:
                ways.insert(0, self._on_plane)
            if self._only_scouts:
                ways = [self._scout]
            elif number < self._first_scouts or number % _SCOUT_EVERY == _SCOUT_EVERY - 1:
                ways.insert(0, self._scout)
            found = next((its for way in [self._second_run, *ways] if len(its := way(pending))), None)
            if found is None:
                break
            pending = np.vstack([pending, found[0]])
        return pending[known:]

    def _second_run(self, pending: Floats) -> Floats:
        wanted = self._model.crashes.to_try
        return np.asarray(wanted[(cdist(wanted, pending) > 1e-3).all(axis=1)])

    def _on_plane(self, pending: Floats) -> Floats:
        deviates = self._forecast.sample.deviates[self._forecast.doubtful.on_planes]
        return np.asarray(deviates[(cdist(deviates, pending) > 1e-3).all(axis=1)])

    def _scout(self, pending: Floats) -> Floats:
        """A run along the direction in which the runs reach least far."""
        directions, points, leads = self._outposts
        reach = (directions @ np.vstack([self._model.runs.deviates, pending]).T).max(axis=1) / self._radius
        order = np.argsort(reach - leads, kind="stable")
        return np.asarray(points[order[reach[order] < _COVERED]])

    @cached_property
    def _radius(self) -> float:
        """A little beyond the likely failures."""
        return float(np.clip(0.8 - special.ndtri(min(self._forecast.modelled.value, 0.5)), 3.8, 6.0))

    @cached_property
    def _outposts(self) -> tuple[Floats, Floats, Floats]:
        """Directions in which no failure is known, a point along each, and how much it is to be preferred."""
        dim, model, slopes = self._subject.dim, self._model, self._model.directions[:4]
        others = self._rng.standard_normal((256 * (dim <= _MOST_SURROUNDED), dim))
        directions = np.vstack([slopes, np.eye(dim), -np.eye(dim), others])
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        means, doubts = model.predict(self._subject.values(self._radius * directions))
        may_pass = (means - 2 * doubts <= 0).all(axis=1) | (model.runs.chosen < self._first_scouts)
        # With more inputs there are more directions, and a run that lies farther out covers more of them.
        radii = np.full(len(directions), self._radius)
        radii[len(slopes) + 2 * dim :] = np.sqrt(self._radius**2 + 2 * max(0, dim - 2))
        leads = 1.0 * (np.arange(len(directions)) < len(slopes)) * (dim > 4)
        return directions[may_pass], (radii[:, None] * directions)[may_pass], leads[may_pass]

    def _unsure(self, pending: Floats) -> Floats:
        """The candidate whose run would take most of the variance from all candidates."""
        rows, kinds, weights = self._forecast.doubtful.of_limits
        deviates = self._forecast.sample.deviates[rows]
        if not (len(deviates) and self._model.terms):
            return deviates[:0]
        runs, count = self._model.runs, len(deviates)
        taken = np.vstack([runs.deviates[~runs.has_result][-50:], pending])
        places, gains = (
            self._model.inputs(self._subject.values(np.vstack([deviates, taken]))),
            np.zeros(count),
        )
        for kind in np.unique(kinds):
            covariance = self._model.terms.processes[kind].covariance(places)
            before, links = covariance.diagonal()[:count].clip(min=1e-12), covariance[count:, :count]
            among = covariance[count:, count:] + 1e-11 * np.eye(len(taken))
            left = covariance[:count, :count] - links.T @ np.linalg.solve(among, links)
            gains += (weights * (kinds == kind) / before) @ np.square(left) / left.diagonal().clip(min=1e-12)
        is_new = (cdist(deviates, taken) > 1e-3).all(axis=1)
        return np.asarray(deviates[is_new][np.argsort(-gains[is_new], kind="stable")])
