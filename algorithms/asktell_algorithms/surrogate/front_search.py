"""The search for several objectives: each ask goes where models expect the front to gain most.

This is Bayesian optimization by expected hypervolume improvement, times the chance of being feasible. A few
rounds of random sampling around the front find the best position by that measure.
"""

import contextlib
from collections.abc import Callable

import numpy as np
from numpy.linalg import LinAlgError
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.pareto import crowded_order, fronts
from asktell_algorithms.surrogate.archive_search import ArchiveSearch
from asktell_algorithms.surrogate.front_model import Process, fitted, usual_settings
from asktell_algorithms.surrogate.front_terms import Piece, objective_from, pieces_of
from asktell_algorithms.surrogate.hypervolume import expected_gain, gaps_of
from asktell_algorithms.surrogate.proposals import Proposal, Purpose
from asktell_algorithms.task import Task

MOST_MODELLED, MOST_FITTED, MOST_EXPECTED = 300, 160, 64  # results, and positions that have none
REFIT = 1.15  # the growth of the archive after which the models' settings are fitted again
MARGIN = 0.1  # of the front's extent: how far beyond its ends a gain still counts
WIDE = 0.08  # the share of the asks for which it counts as far as any result lies, to find distant parts
EARLY = 10  # over the count of results: that share at first, while the front is still narrow
TRADE = 0.03  # a design is not worth having if it gains less than this share of what it loses elsewhere
# Poles or steps in a constraint defeat its model. Once too few of the models' choices are feasible, asks turn
# wary: they keep to where the nearest runs were feasible, or else fill the space to avoid being shut in.
MEMORY, ENOUGH_SUCCESS, LEAST_TRUST, FAR = 0.85, 0.5, 0.1, 0.15
FIRST_SAMPLES, SAMPLES, ROUNDS, PARENTS = 300, 100, 5, 6  # of the search on the models
_HOPELESS = -1e300


class FrontSearch(ArchiveSearch):
    several_objectives = True

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.settings: dict[str, Floats] = {}  # of the model of each piece
        self.fitted_at = 0
        self.success = 1.0  # the share of feasible results lately, where the constraints' models chose

    def best_rows(self) -> Ints:
        return crowded_order(self._scores())

    def _propose(self) -> Proposal:
        if len(self.archive) < self._cube.freedom + 3:
            return Proposal(self._opening_position())
        if not self.fitted_at:
            self.archive.fix_scales()
        feasible = self.archive.violations.min() == 0
        trust = max(LEAST_TRUST, self.success / ENOUGH_SUCCESS)
        wary = feasible and trust < 1 and self.rng.random() > trust
        if wary and self.rng.random() < FAR:
            return Proposal(self._far_position())
        with contextlib.suppress(LinAlgError):
            if (position := self._most_promising(wary)) is not None:
                return Proposal(position, Purpose(trusts_models=bool(feasible and not wary)))
        return Proposal(self._far_position())

    def _learn(self, row: int | None, purpose: Purpose) -> None:
        if row is not None and purpose.trusts_models:
            self.success = MEMORY * self.success + (1 - MEMORY) * float(self.archive.violations[row] == 0)

    def _scores(self) -> Floats:
        return np.column_stack([self.archive.violations, self.archive.outputs[:, : self.archive.objectives]])

    def _best_starts(self) -> Ints:
        return crowded_order(self._true_scores())

    def _true_scores(self) -> Floats:
        """Violations and objectives, in which hints compete too."""
        return np.column_stack([self.archive.true_violations(), self._scores()[:, 1:]])

    def _leading_hints(self) -> Ints:
        """The hints that are feasible and that no run dominates. They show where the front may grow."""
        if not (hints := self.archive.hints).any():
            return np.empty(0, dtype=np.int64)
        scores = self._true_scores()
        return np.flatnonzero(hints & (scores[:, 0] == 0) & (fronts(scores) == 0))

    def _most_promising(self, wary: bool) -> Floats | None:
        ranks, cube, rng = fronts(self._scores()), self._cube, self.rng
        leaders = np.flatnonzero(ranks == 0)
        acquisition = self._acquisition(leaders, wary)
        parents = self.archive.positions[np.argsort(ranks, kind="stable")[: max(len(leaders), 5)]]
        parents = np.vstack([parents, self.archive.positions[self._leading_hints()]])
        samples = np.vstack([self._around(parents, FIRST_SAMPLES, 0.5), rng.random((SAMPLES // 2, cube.dim))])
        kept, worth = samples[:0], np.empty(0)
        for turn in range(ROUNDS + 1):
            samples = self._usable(samples)
            kept = np.vstack([kept, samples])
            worth = np.append(worth, acquisition(samples) if len(samples) else [])
            order = np.argsort(-worth, kind="stable")[:PARENTS]
            kept, worth = kept[order], worth[order]
            samples = self._around(kept if len(kept) else parents, SAMPLES, 0.2 * 0.6**turn)
        return kept[0] if len(kept) and worth[0] > _HOPELESS else None

    def _around(self, parents: Floats, count: int, reach: float) -> Floats:
        """Steps of all sizes, in a few axes or in all, and mixtures of two parents."""
        rng, dim = self.rng, self._cube.dim
        one, other = parents[rng.integers(len(parents), size=(2, count))]
        moved = rng.random((count, dim)) < rng.choice([1 / dim, 0.5, 1.0], (count, 1))
        moved[np.arange(count), rng.integers(dim, size=count)] = True
        steps = rng.normal(size=(count, dim)) * reach * 10 ** rng.uniform(-2, 0, (count, 1))
        steps += (
            self._cube.discrete * (rng.random((count, dim)) < 0.5 / dim) * rng.normal(0, 0.7, (count, dim))
        )
        kinds = rng.random((count, 1))
        mixed = np.where(
            kinds < 0.2, rng.uniform(-0.3, 1.0, (count, 1)), (kinds < 0.4) * (rng.random((count, dim)) < 0.5)
        )
        found: Floats = one + mixed * (other - one) + moved * steps * np.where(kinds < 0.4, 0.1, 1.0)
        return found

    def _usable(self, samples: Floats) -> Floats:
        archive = self.archive
        samples = self._cube.snap(np.clip(samples, *archive.bounds_from(np.full(self._cube.dim, 0.01))))
        samples = samples[self._cube.allowed(samples)]
        return samples[np.fromiter(map(archive.is_new, samples), np.bool_, len(samples))]

    def _acquisition(self, leaders: Ints, wary: bool) -> Callable[[Floats], Floats]:
        """A function that gives the logarithm of the gain in hypervolume to expect of positions."""
        archive, count = self.archive, self.archive.objectives
        models, rows = self._models(leaders)
        wide = self.rng.random() < max(WIDE, min(0.5, EARLY / len(archive)))
        caution = min(2 + len(archive.failed), 30)  # it grows warier with each failure
        aims = [[(piece, model) for piece, model in models if piece.output == k] for k in range(count)]
        joins = [objective_from(archive, [piece for piece, _ in aim], rows) for aim in aims]

        def objectives(positions: Floats) -> tuple[Floats, Floats]:
            joined = []
            for aim, join in zip(aims, joins, strict=True):
                warped = [(model.warp, *model(positions)) for _, model in aim]
                low, high = (np.array([w.undone(m + side * d) for w, m, d in warped]) for side in (-1, 0))
                joined.append(join(high, high - low + 1e-150))
            means, deviations = map(np.column_stack, zip(*joined, strict=True))
            return means, deviations

        def feasibility(positions: Floats) -> Floats:
            logs = caution * _log_vote(positions, archive.positions, archive.failed)
            if wary:
                met = archive.true_violations() == 0
                vote = _log_vote(positions, archive.positions[met], archive.positions[~met])
                logs += vote + 30 * np.minimum(0, vote - np.log(0.5))
                return logs
            for _, model in models[sum(map(len, aims)) :]:
                mean, deviation = model(positions)
                logs = logs + log_ndtr((model.warp(np.zeros(1)) - mean) / deviation)
            return logs

        if archive.violations[leaders[0]] > 0:
            return feasibility
        front = archive.outputs[leaders, :count]
        if self.task.noisy:  # lucky results would hide what there is to gain
            front = objectives(archive.positions[leaders])[0]
        everything = archive.outputs[:, :count]
        outline = np.vstack([front, everything[self._leading_hints()]])
        least, worst = outline.min(axis=0), _worst_worth_having(outline)
        extent = np.maximum(worst - least, 0.02 * np.ptp(everything, axis=0)) + 1e-100
        if wide:
            worst = np.maximum(worst, everything.max(axis=0))
        if len(archive.pending):
            hopeful = feasibility(archive.pending) > np.log(0.3)
            front = np.vstack([front, objectives(archive.pending)[0][hopeful]])
        gaps = gaps_of((front - least) / extent, (worst - least) / extent + MARGIN)

        def acquisition(positions: Floats) -> Floats:
            means, deviations = objectives(positions)
            gains = expected_gain(gaps, (means - least) / extent, deviations / extent)
            return np.nan_to_num(np.log(gains) + feasibility(positions), nan=-np.inf, neginf=-np.inf)

        return acquisition

    def _models(self, leaders: Ints) -> tuple[list[tuple[Piece, Process]], Ints]:
        """Models of the objectives' pieces, then of the constraints'; and the rows that they fit."""
        archive, cube = self.archive, self._cube
        unknown = np.isnan(archive.outputs_of(cube.known_values(archive.positions[:1]))[0])
        outputs = np.flatnonzero(unknown | (np.arange(len(unknown)) < archive.objectives)).tolist()
        latest = np.arange(len(archive))[-MOST_FITTED:]
        pieces = pieces_of(archive, outputs, np.union1d(leaders[-MOST_FITTED:], latest[-3 * cube.dim - 10 :]))
        focus, usual = archive.positions[self.rng.choice(leaders)], usual_settings(cube.dim, self.task.noisy)
        due, rows = [piece for piece in pieces if piece.name not in self.settings], latest
        if len(archive) >= REFIT * self.fitted_at:
            self.fitted_at, due, rows = len(archive), pieces, self.rng.permutation(len(archive))[:MOST_FITTED]
        for piece in due:
            last = self.settings.setdefault(piece.name, usual)
            with contextlib.suppress(LinAlgError):
                self.settings[piece.name] = fitted(last, usual, archive.positions[rows], piece.of(rows))
        # The nearest half, and a sample of the rest.
        rows = np.argsort(np.linalg.norm(archive.positions - focus, axis=1), kind="stable")
        nearest, others = np.split(rows, [MOST_MODELLED // 2])
        rows = np.append(nearest, self.rng.permutation(others))[:MOST_MODELLED]
        expected = np.vstack([archive.failed, archive.pending])[-MOST_EXPECTED:]
        positions = archive.positions[rows]
        return [
            (piece, Process(self.settings[piece.name], positions, piece.of(rows), expected))
            for piece in pieces
        ], rows


def _worst_worth_having(front: Floats) -> Floats:
    """Leaves out designs that are on the front only by a hair, at a great loss in another objective."""
    scaled = (front - front.min(axis=0)) / (np.ptp(front, axis=0) + 1e-100)
    tilted = np.column_stack([np.zeros(len(front)), scaled + TRADE * scaled.sum(axis=1, keepdims=True)])
    worst: Floats = front[fronts(tilted) == 0].max(axis=0)
    return worst


def _log_vote(positions: Floats, succeeded: Floats, failed: Floats) -> Floats:
    """The chance of success by a vote of the runs so far, in which the nearest count most."""
    if not len(failed):
        return np.zeros(len(positions))
    good, bad = (
        ((cdist(positions, runs, "sqeuclidean") + 1e-20) ** -3).sum(axis=1) for runs in (succeeded, failed)
    )
    logs: Floats = np.log(good / (good + bad))
    return logs
