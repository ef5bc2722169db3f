"""The designs that a screen runs, in an order that does not depend on how many are asked for."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.stats import qmc

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.screening.region import Region

MOST_AT_FIRST = 1_000  # runs that are spread out as a whole
_LISTABLE = 2**14  # designs
_BLOCK = 2048  # candidates that are drawn at once
_CANDIDATES = 32  # for each further run, or fewer if comparing them would take more than
_COMPARISONS = 2**18


def all_designs(region: Region) -> Floats | None:
    """Every allowed design, if the space is small enough to list."""
    factors = region.factors
    if factors.space.count > _LISTABLE:
        return None
    designs = factors.space.all_points()[:, factors.columns]
    return designs[region.allowed(designs)]


class Plan:
    """The allowed designs of an optimized Latin hypercube, and then one after another into the gaps."""

    def __init__(self, region: Region, first_runs: int, seed: int, repeats: bool) -> None:
        self._region, self._repeats, self._rng = region, repeats, np.random.default_rng(seed)
        self._designs: list[Floats] = []
        self._seen: set[bytes] = set()
        self._sequence = self._all(min(first_runs, MOST_AT_FIRST))

    def designs(self, start: int, stop: int) -> Floats:
        """The designs from `start` to `stop`. They are fewer, or none, if the region has no more."""
        while len(self._designs) < stop and (design := next(self._sequence, None)) is not None:
            self._designs.append(design)
            self._seen.add(design.tobytes())
        return np.array(self._designs[start:stop]).reshape(-1, len(self._region.factors))

    def _is_wanted(self, design: Floats) -> bool:
        return self._repeats or design.tobytes() not in self._seen

    def _all(self, first_runs: int) -> Iterator[Floats]:
        factors = self._region.factors
        optimization = "random-cd" if first_runs > 2 else None
        cube = qmc.LatinHypercube(len(factors), optimization=optimization, rng=self._rng).random(first_runs)
        first = factors.at(cube)
        yield from filter(self._is_wanted, first[self._region.allowed(first)])
        taken = factors.shares(self.designs(0, len(self._designs)))
        most = _CANDIDATES // 4 if len(self._region.tied) else _CANDIDATES  # since they take long to draw
        for candidates in self._blocks():
            shares, rows = factors.shares(candidates), list(range(len(candidates)))
            while rows:
                count = min(most, math.ceil(_COMPARISONS / (1 + taken.size)))
                group, rows = [row for row in rows[:count] if self._is_wanted(candidates[row])], rows[count:]
                if group:
                    best = group[_crowding(shares[group], taken).argmin() if len(group) > 1 else 0]
                    taken = np.vstack([taken, shares[best]]) if count > 1 else taken
                    yield candidates[best]

    def _blocks(self) -> Iterator[Floats]:
        """Blocks of random allowed designs, until one has none that is wanted."""
        listed = all_designs(self._region)
        while True:
            if listed is None:
                block = self._region.fill(self._rng.random((_BLOCK, len(self._region.factors))), self._rng)
            else:
                block = self._rng.permutation(listed)
            if not (wanted := list(filter(self._is_wanted, block))):
                return
            yield np.array(wanted)


def _crowding(candidates: Floats, taken: Floats) -> Floats:
    """What each would add to Hickernell's wrap-around discrepancy, which has no liking for the edges."""
    gaps = np.abs(candidates[:, None] - taken)
    return np.asarray((1.5 - gaps * (1 - gaps)).prod(axis=2).sum(axis=1))
