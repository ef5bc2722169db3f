"""The yield from a count of the plain builds."""

from typing import NamedTuple

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.runs import Runs


class Share(NamedTuple):
    """An estimated probability, with its 95 % interval."""

    value: float
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def either(self, other: "Share") -> "Share":
        """The probability of this event or of another, which is independent of it."""
        return Share(*(a + b - a * b for a, b in zip(self, other, strict=True)))

    def widened_to(self, other: "Share") -> "Share":
        """The same estimate, with an interval that holds the other's too."""
        return Share(self.value, min(self.low, other.low), max(self.high, other.high))


class Estimate(NamedTuple):
    """What a count or the models make of the runs. Its lists have an entry for each limit."""

    failing: Share  # of the builds, for any reason
    without_result: Share
    breaking: list[Share]  # the share of the builds that break each limit
    by_term: list[Floats]  # the share of the builds that break each term
    margins: Floats  # of a plain sample of builds that have a result


def binomial_share(count: int, total: int, risk: float = 0.05) -> Share:
    """The share that `count` is of `total`, with Clopper and Pearson's exact interval."""
    low = special.betaincinv(count, total - count + 1, risk / 2) if count else 0.0
    high = special.betaincinv(count + 1, total - count, 1 - risk / 2) if count < total else 1.0
    return Share(count / max(total, 1), float(low), float(high))


def estimate_by_count(runs: Runs) -> Estimate:
    total, rows = len(runs.plain), runs.plain[runs.has_result[runs.plain]]
    margins = runs.measured.margins[rows]
    return Estimate(
        binomial_share(runs.plain_failures, total),
        binomial_share(total - len(rows), total),
        [binomial_share(count, total) for count in (margins < 0).sum(axis=0).tolist()],
        [np.asarray((terms[rows] > 0).sum(axis=0) / max(total, 1)) for terms in runs.measured.terms],
        margins,
    )
