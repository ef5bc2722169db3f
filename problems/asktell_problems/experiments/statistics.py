"""Rank tests, corrected for being many."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from asktell_algorithms.arrays import Floats


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them all is at most the level."""
    p, order = np.array(p_values, dtype=np.float64), np.argsort(p_values, kind="stable")
    p[order] = np.minimum(1.0, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return [float(value) for value in p]


def rank_sum(ranks: Floats, others: Floats) -> float:
    """Wilcoxon's two-sided test for independent samples."""
    if len({*ranks, *others}) == 1:
        return 1.0
    return float(stats.mannwhitneyu(ranks, others).pvalue)


def against_best(problems: Sequence[Floats]) -> list[list[float | None]]:
    """The p-value of each algorithm on each problem, against the one with the least mean there.

    Each problem has a row of ranked runs for each algorithm.
    """
    count = len(problems[0])
    pairs = list(itertools.combinations(range(count), 2))
    adjusted = np.reshape(
        holm([rank_sum(its[a], its[b]) for its in problems for a, b in pairs]), (len(problems), -1)
    )
    return [_with_best(p.tolist(), its.mean(axis=1)) for p, its in zip(adjusted, problems, strict=True)]


def _with_best(of_pairs: Sequence[float], means: Floats) -> list[float | None]:
    """The best is known only from the results, so all pairs count as tested, and not only those with it."""
    p, best = (
        dict(zip(itertools.combinations(range(len(means)), 2), of_pairs, strict=True)),
        int(means.argmin()),
    )
    return [p.get((min(k, best), max(k, best))) for k in range(len(means))]


def ranks_of(numbers: Sequence[float] | Floats) -> Floats:
    """The numbers' ranks from 1, with ties sharing their mean."""
    return np.asarray(stats.rankdata(numbers), dtype=np.float64)


class Friedman(NamedTuple):
    statistic: float
    p: float
    against_best: list[float | None]  # Holm's p for each algorithm against the one of least mean rank


def friedman(ranks: Floats) -> Friedman | None:
    """Takes a row for each problem. None with one problem or one algorithm, or with nothing but ties."""
    problems, count = ranks.shape
    if problems < 2 or count < 2 or not np.ptp(ranks):
        return None
    if count == 2:  # then it is the sign test, which can be exact
        wins, losses = int((ranks[:, 0] < ranks[:, 1]).sum()), int((ranks[:, 0] > ranks[:, 1]).sum())
        p = float(stats.binomtest(wins, wins + losses).pvalue)
        return Friedman((wins - losses) ** 2 / (wins + losses), p, [None, p] if wins >= losses else [p, None])
    statistic, p = stats.friedmanchisquare(*ranks.T)
    means = ranks.mean(axis=0)
    gaps = np.array([abs(a - b) for a, b in itertools.combinations(means, 2)])
    z = gaps / np.sqrt(count * (count + 1) / (6 * problems))
    return Friedman(float(statistic), float(p), _with_best(holm(2 * stats.norm.sf(z)), means))
