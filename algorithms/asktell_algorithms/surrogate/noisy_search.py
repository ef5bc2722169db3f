"""For noisy results: the global search on a regression that estimates the noise."""

import math
from typing import Annotated

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.blas import one_thread
from asktell_algorithms.state import SavedAs
from asktell_algorithms.surrogate.global_search import FIRST_SIGMA, LARGEST_SIGMA, GlobalSearch
from asktell_algorithms.surrogate.known_constraints import nearby_allowed, retreat
from asktell_algorithms.surrogate.proposals import Proposal, Purpose
from asktell_algorithms.surrogate.regression import NoisyRegression, Regression, denoised
from asktell_algorithms.surrogate.schedule import SurrogateSearch
from asktell_algorithms.task import Task

MOST_POINTS, MOST_POINTS_FOR_OPTIMUM = 200, 800  # the optimum is seldom asked for, so it may take longer
FAR = 8.0  # in whitened units; results beyond this are used only for want of nearer ones
INFORMATIVE_SHARE = 0.5  # of the runs go where they tell most; the others, where they promise most
MARGIN = 0.7  # errors of prediction; enough for the mean of ten runs to be feasible too
HIDDEN = 1.0  # errors of prediction; samples that differ by less than this cannot be ranked
WIDEN = 1.03  # at each update, while that is so
PROBES = 2  # repeats of one design, to learn how large the noise is
FAINT = 0.02  # of the spread of the first results; less noise lets the usual searches go first
FAINT_SHARE = 0.6  # of the budget, for those
_SAMPLES, _ROUNDS = 200, 12  # in the search for the regression's own optimum
_NEWTON_STEPS = 6
# In multiples of sigma around the predicted optimum: where the true one may be, and where a run may go.
_RIVAL_SPREADS, _RUN_SPREADS = (0.1, 0.3, 1.0), (0.5, 1.0, 2.0, 4.0)
_SAMPLES_AT_A_SPREAD, _DRAWS = 40, 64
_LIMIT_DOUBT = 0.3  # errors of prediction; about how far off the regression's own constraints are


class NoisyGlobalSearch(GlobalSearch):
    """A global search that never ends, and never narrows to where noise would hide all differences."""

    def ask(self) -> Floats | None:
        regression = self._regression()
        # Runs off an equality's thin band would be wasted on comparing designs that are all infeasible.
        if self._rng.random() < INFORMATIVE_SHARE and not len(self._archive.equalities):
            return nearby_allowed(self._cube, self._most_informative(regression))
        positions = self._cube.snap(self._ranked_samples(regression, self.population // 3))
        return nearby_allowed(self._cube, positions[0])

    def optimum(self) -> Floats:
        """The regression's optimum, inside each constraint by a margin for its errors."""
        cube, safe = self._cube, self._archive.positions[self._archive.best()]
        regression = self._regression(MOST_POINTS_FOR_OPTIMUM)
        best, margins = retreat(cube, cube.snap(self.mean), safe), MARGIN * regression.errors[1:]
        for shrinking in 0.7 ** np.arange(_ROUNDS):
            samples = np.vstack([best, self._samples(best, shrinking * self.sigma, _SAMPLES)])
            positions = cube.snap(self._onto_equalities(regression, samples))
            best = positions[self._best_first(regression, positions, margins)[0]]
        return retreat(cube, best, safe)

    def reaches(self, row: int) -> bool:
        """Whether its samples come near this run."""
        return bool(norm(self._whitened(self._archive.positions[row])) <= 1)

    def _regression(self, most_points: int = MOST_POINTS) -> NoisyRegression:
        """Failed runs are left out: any value put in their place would be taken for noise."""
        u = self._whitened(self._archive.positions)
        rows = _near_and_far(u, most_points)
        outputs = self._archive.outputs[rows]
        outputs[:, 0] -= outputs[:, 0].min()
        return denoised(u[rows], outputs)

    def _most_informative(self, regression: NoisyRegression) -> Floats:
        """The position whose result would best tell apart the designs that may be the optimum.

        That is far out where one quadratic fits all results, as slopes show best over a long way.
        """
        centre = self._ranked_samples(regression, _SAMPLES)[0]
        rivals, runs = self._around(centre, _RIVAL_SPREADS), self._around(centre, _RUN_SPREADS)
        positions = np.vstack([rivals, runs])
        u, barred = self._whitened(positions), ~self._cube.allowed(positions) | self._crashing(positions)
        covariance, near, far = regression.covariance(u), slice(len(rivals)), slice(len(rivals), None)
        optima = self._likely_optima(regression, u[near], covariance[near, near], barred[near])
        # A result that moves all their predictions alike tells nothing, hence the variance among them.
        surprises = np.maximum(covariance.diagonal()[far], 0) + regression.noise(u[far])
        gains = covariance[optima, far].var(axis=0) / surprises
        position: Floats = runs[np.lexsort((-gains, barred[far]))[0]]
        return position

    def _likely_optima(self, regression: Regression, u: Floats, covariance: Floats, barred: Bools) -> Ints:
        """The best row of `u` for each of many functions drawn from those that the results allow."""
        predicted, (variances, modes) = regression(u), np.linalg.eigh(covariance)
        deviations = modes * np.sqrt(np.maximum(variances, 0))
        objectives = predicted[:, :1] + deviations @ self._rng.normal(size=(len(u), _DRAWS))  # row, draw
        doubts = _LIMIT_DOUBT * regression.errors[1:, None]
        shifts = doubts * self._rng.normal(size=(len(doubts), _DRAWS))
        violations = np.maximum(predicted[:, 1:, None] + shifts, 0).sum(axis=1)
        violations[barred] = np.inf
        optima: Ints = np.lexsort((objectives, violations), axis=0)[0]
        return optima

    def _around(self, centre: Floats, spreads: tuple[float, ...]) -> Floats:
        samples = [self._samples(centre, spread * self.sigma, _SAMPLES_AT_A_SPREAD) for spread in spreads]
        return self._cube.snap(np.vstack(samples))

    def _ranked_samples(self, regression: Regression, count: int) -> Floats:
        samples = self._onto_equalities(regression, self._samples(self.mean, self.sigma, count))
        return self._ranked(regression, samples)

    def _onto_equalities(self, regression: Regression, samples: Floats) -> Floats:
        """Chance alone would never put a sample in so thin a band."""
        sides, movable = self._archive.equalities, np.flatnonzero(~self._cube.discrete)
        if not len(sides) or not len(movable):
            return samples

        def gaps(positions: Floats) -> Floats:
            predicted = regression(self._whitened(positions))
            return predicted[:, sides] - predicted[:, sides + 1]

        steps = 1e-3 * self.sigma * np.eye(self._cube.dim)[movable]
        for _ in range(_NEWTON_STEPS):
            centre = samples.mean(axis=0)
            slopes = (gaps(centre + steps) - gaps(centre - steps)) / 2
            samples = np.clip(samples - gaps(samples) @ np.linalg.pinv(slopes) @ steps, 0.0, 1.0)
        return samples

    def _best_first(self, regression: Regression, positions: Floats, margins: Floats | float = 0.0) -> Ints:
        each = margins + np.zeros(len(regression.errors) - 1)
        for sides in (self._archive.equalities, self._archive.equalities + 1):
            each[sides - 1] = -regression.errors[sides]  # as near as the regression can tell
        order = super()._best_first(regression, positions, each)
        return order[np.argsort(self._crashing(positions)[order], kind="stable")]

    def _crashing(self, positions: Floats) -> Bools:
        """Which positions lie where most runs fail, and clearly more often than random crashes explain."""
        u = self._whitened(np.vstack([self._archive.positions, self._archive.failed]))
        rows = _nearest(u)
        failed = rows >= len(self._archive)
        if not failed.any():
            return np.zeros(len(positions), dtype=np.bool_)
        excess = failed[:, None] - np.clip(failed.mean() + 0.2, 0.5, 0.9)
        return denoised(u[rows], excess)(self._whitened(positions))[:, 0] > 0

    def _learn(self, regression: Regression) -> None:
        sigma, samples = self.sigma, self._samples(self.mean, self.sigma, _SAMPLES)
        predicted = regression(self._whitened(self._cube.snap(samples)))
        matters = np.append(True, (predicted[:, 1:] > 0).any(axis=0))
        super()._learn(regression)
        self._move_size_to_sigma()
        if (predicted.std(axis=0) < HIDDEN * regression.errors)[matters].any():
            self.sigma = max(self.sigma, WIDEN * sigma)
        self.sigma = min(LARGEST_SIGMA, max(self.sigma, 1e-9 / float(norm(self.root))))

    def _move_size_to_sigma(self) -> None:
        """Leaves the covariance only a shape. Otherwise it would shrink, however sigma was held up."""
        size = float(norm(self.root)) / math.sqrt(self._cube.dim)
        self.sigma, self.path, self.covariance = (
            self.sigma * size,
            self.path / size,
            self.covariance / size**2,
        )
        self.root, self.inverse_root = self.root / size, self.inverse_root * size


def _nearest(u: Floats) -> Ints:
    return np.argsort(norm(u, axis=1), kind="stable")[:MOST_POINTS].astype(np.int64)


def _near_and_far(u: Floats, count: int) -> Ints:
    """Up to `count` rows, nearest first. Half are the very nearest, and half are spread over the rest."""
    distances = norm(u, axis=1)
    order = np.argsort(distances, kind="stable").astype(np.int64)
    usable = max(int((distances <= FAR).sum()), min(MOST_POINTS, len(u)))
    if usable <= count:
        return order[:usable]
    half = count // 2
    return np.append(order[:half], order[np.linspace(half, usable - 1, count - half).astype(np.int64)])


class NoisySearch(SurrogateSearch):
    """Repeats one design to measure the noise, and then searches on a regression.

    If the noise is faint, the usual searches have most of the budget first.
    """

    global_kind = NoisyGlobalSearch

    global_search: Annotated[NoisyGlobalSearch, SavedAs("wide")]

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.probe, self.probes = np.empty(0), 0  # the position that is repeated, and how often it has been
        self.regressing = False  # the global search on the regression has taken over

    @one_thread()
    def recommend(self) -> Floats | None:
        """The point that all results together speak for."""
        if not self.regressing:
            return None
        with np.errstate(all="ignore"):
            point: Floats = self._cube.points(self.global_search.optimum()[None])[0]
        return point

    def _next(self) -> Proposal:
        best = self.archive.positions[self.archive.best()]
        if self.probes < PROBES:
            if not self.probes:
                self.probe = best.copy()
            self.probes += 1
            return Proposal(self.probe)
        faint = self._noise_is_faint()
        if faint and self.rounds_left * (self._cube.freedom + 2) > (1 - FAINT_SHARE) * self.task.budget:
            if self.regressing:
                self.regressing = self.global_search.alive = False
            return super()._next()
        if not self.regressing:
            self.regressing = True
            self.global_search.begin(best)
            self.global_search.sigma = FIRST_SIGMA / 4 if faint else FIRST_SIGMA
        position = self.global_search.ask()
        if position is None:
            return Proposal(self._far_position())
        return Proposal(position, Purpose(global_search=self.global_search.number))

    def _learn_unasked(self, row: int, is_projected_hint: bool) -> None:
        """The regression begins again at a new best that lies beyond its samples."""
        super()._learn_unasked(row, is_projected_hint)
        best = self.archive.best()
        if self.regressing and best == len(self.archive) - 1:
            self.regressing = self.global_search.reaches(best)

    def _noise_is_faint(self) -> bool:
        """Whether the repeats differ far less than the first results. It tells the local search, too."""
        outputs = self.archive.outputs
        repeats = outputs[(self.archive.positions == self.probe).all(axis=1)][: PROBES + 1]
        if len(repeats) < 2:
            return False
        noise, first = np.ptp(repeats, axis=0), outputs[: self._cube.freedom + 3]
        self.local.noise = float(noise[0])
        return bool((noise <= FAINT * np.median(np.abs(first - repeats[0]), axis=0)).all())
