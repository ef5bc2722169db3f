"""Where the runs that gave no result lie, if they lie together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.region import Region

_MOST_GAPS, _MOST_CUTS = 3, 3
_MOST_RUNS = 1_000  # that are looked at
_MOST_EDGES = 100  # that are tried along one factor
_ODDS = 20  # against chance that a gap must have, once the search for it is paid for


class Cut(NamedTuple):
    factor: int
    sign: str  # ">", "<", or "=" for a choice without order
    number: float

    def holds(self, designs: Floats) -> Bools:
        compare = {">": np.greater, "<": np.less, "=": np.equal}[self.sign]
        return np.asarray(compare(designs[:, self.factor], self.number))


@dataclass(frozen=True)
class Gap:
    """The part of a space in which all its cuts hold."""

    cuts: tuple[Cut, ...]
    is_hopeless: bool = False  # most results are missing there, so a model could only guess

    def holds(self, designs: Floats) -> Bools:
        return np.asarray(np.all([np.ones(len(designs)), *(its.holds(designs) for its in self.cuts)], axis=0))

    def taken_from(self, region: Region) -> Region:
        tied = np.union1d(region.tied, [its.factor for its in self.cuts])
        return replace(region, tied=tied, violation=lambda its: region.violation(its) + self.holds(its))


def gaps_among(factors: Factors, designs: Floats, missing: Bools) -> list[Gap]:
    """Parts in which more results are missing than chance would explain. Each is found among the rest."""
    gaps, designs, missing = list[Gap](), designs[:_MOST_RUNS], missing[:_MOST_RUNS]
    while len(gaps) < _MOST_GAPS and (gap := _gap(factors, designs, missing)).cuts:
        inside = gap.holds(designs)
        gaps.append(Gap(gap.cuts, is_hopeless=bool(missing[inside].mean() > 0.5)))
        designs, missing = designs[~inside], missing[~inside]
    return gaps


def _gap(factors: Factors, designs: Floats, missing: Bools) -> Gap:
    """Grown cut by cut, and kept at the length that best pays for the search."""
    gap, best, most = Gap(()), Gap(()), math.log(_ODDS)
    if missing.all() or not missing.any():
        return best
    price = 0.0
    while len(gap.cuts) < _MOST_CUTS and not missing[inside := gap.holds(designs)].all():
        if not (cuts := list(_cuts(factors, designs[inside]))):
            break
        gains = _gains(np.array([its.holds(designs) & inside for its in cuts]), missing)
        gap = Gap((*gap.cuts, cuts[int(gains.argmax())]))
        price += math.log(4 * len(factors))  # neighbouring cuts are much the same, so few count for each
        if gains.max() - price > most:
            best, most = gap, gains.max() - price
    return best


def _cuts(factors: Factors, designs: Floats) -> Iterator[Cut]:
    for index, factor in enumerate(factors):
        numbers = np.unique(designs[:, index])
        if factor.ordered:
            edges = (numbers[:-1] / 2 + numbers[1:] / 2)[:: 1 + len(numbers) // _MOST_EDGES]
            yield from (Cut(index, sign, edge) for edge in edges.tolist() for sign in "<>")
        else:
            yield from (Cut(index, "=", number) for number in numbers.tolist())


def _gains(insides: Bools, missing: Bools) -> Floats:
    """The gain in the logarithm of the likelihood, if each of these parts has a higher rate of its own."""

    def likelihood(lost: Floats, runs: Floats) -> Floats:
        return np.asarray(xlogy(lost, lost) + xlogy(runs - lost, runs - lost) - xlogy(runs, runs))

    lost, runs = insides[:, missing].sum(axis=1), insides.sum(axis=1)
    all_lost, all_runs = missing.sum(), np.array(len(missing))
    gains = (
        likelihood(lost, runs) + likelihood(all_lost - lost, all_runs - runs) - likelihood(all_lost, all_runs)
    )
    return np.where(lost * all_runs > all_lost * runs, gains, 0.0)
