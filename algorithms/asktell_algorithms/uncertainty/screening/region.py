"""The allowed part of a space, and random designs within it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.uncertainty.screening.factors import Factors

_REDRAWS = 30  # of a whole design, before a walk takes over
_TRIES, _WIDE_TRIES = 24, 8  # at one move; after the wide ones, each comes nearer to where it began
_QUICK_TRIES = 6
_WALKERS = 512
_FIRST_MOVES, _FIRST_SWEEPS = 400, 12  # at least, to forget the start. A sweep moves each tied factor once
_SEEKERS, _SEEKING_SWEEPS = 64, 100  # that look for a first allowed design


@dataclass(frozen=True)
class Region:
    factors: Factors
    tied: Ints  # the factors on which it depends whether a design is allowed
    violation: Callable[[Floats], Floats]  # of each design; 0 if it is allowed
    equalities: Floats  # a row of coefficients for each linear one
    project: Callable[[Floats], Floats]  # designs onto those

    @classmethod
    def whole(cls, factors: Factors) -> "Region":
        none = np.empty((0, len(factors)))
        return cls(factors, np.empty(0, np.int64), lambda designs: np.zeros(len(designs)), none, np.copy)

    def allowed(self, designs: Floats) -> Bools:
        return self.violation(designs) <= 0

    def is_empty(self, rng: np.random.Generator) -> bool:
        """Whether it allows no design, as far as a search can tell."""
        return not len(self._starts(self._drawn(rng.random((_WALKERS, len(self.factors))), rng), rng))

    def fill(self, shares: Floats, rng: np.random.Generator) -> Floats:
        """A design for each row of quantiles, spread evenly over the region. Empty if it finds no way in."""
        designs = self._drawn(shares, rng)
        if not len(outside := np.flatnonzero(~self.allowed(designs))):
            return designs
        if not len(starts := self._starts(designs, rng)):
            return starts
        walkers = starts[rng.integers(len(starts), size=_WALKERS)]
        sweeps = max(_FIRST_SWEEPS, min(_FIRST_MOVES // len(self.tied), 4 * len(self.tied)))
        for rows in np.array_split(outside, math.ceil(len(outside) / _WALKERS)):
            walkers, sweeps = self._walked(walkers, sweeps, rng), 1
            designs[np.ix_(rows, self.tied)] = walkers[: len(rows), self.tied]
        return designs

    def moved(self, designs: Floats, index: int, rng: np.random.Generator, quick: bool = False) -> Floats:
        """The designs with one factor drawn anew, among the values that violate no more.

        This is Neal's slice sampling (2003).

        Others move only to keep an equality. A `quick` move is good enough as one step of a walk.
        """
        factor, moved, rows = self.factors[index], designs.copy(), np.arange(len(designs))
        before, here = self.violation(designs), factor.shares(designs[:, index])
        low, high = np.zeros(len(rows)), np.ones(len(rows))
        followers, rates, partners = self._companions(index)
        least, most = ([getattr(self.factors[its], end) for its in followers] for end in ("low", "high"))
        for attempt in range(_QUICK_TRIES if quick else _TRIES):
            shares, tried = rng.uniform(low[rows], high[rows]), designs[rows]
            tried[:, index] = factor.at(shares)
            if len(partners):
                chosen = np.resize(rng.choice(partners, 1 if quick else len(rows)), len(rows))
                self._offset(tried, designs[rows], index, chosen)
            if len(followers):
                tried[:, followers] -= (tried - designs[rows]) @ rates
            inside = ((least <= tried[:, followers]) & (tried[:, followers] <= most)).all(axis=1)
            fits = inside & (self.violation(tried) <= before[rows])
            moved[rows[fits]] = tried[fits]
            rows, shares = rows[~fits], shares[~fits]
            if not len(rows):
                break
            if quick or attempt >= _WIDE_TRIES:
                below = shares < here[rows]
                low[rows[below]], high[rows[~below]] = shares[below], shares[~below]
        return moved

    def _drawn(self, shares: Floats, rng: np.random.Generator) -> Floats:
        """The designs at these quantiles. Those outside are drawn again, as long as that brings some in."""
        designs = self.factors.at(shares)
        outside = np.flatnonzero(~self.allowed(designs))
        for _ in range(_REDRAWS):
            if not 0 < len(outside) < 0.99 * len(designs):
                break
            for index in self.tied:
                designs[outside, index] = self.factors[index].at(rng.random(len(outside)))
            outside = outside[~self.allowed(designs[outside])]
        return designs

    def _starts(self, designs: Floats, rng: np.random.Generator) -> Floats:
        """The allowed ones or, if they are few, more that come in by moves which never violate more."""
        if self.allowed(designs).sum() < _SEEKERS:
            designs = designs[np.argsort(self.violation(designs), kind="stable")[:_SEEKERS]]
            designs = self.project(designs)
            for _ in range(_SEEKING_SWEEPS):
                if self.allowed(designs).mean() >= 0.5:
                    break
                designs = self._walked(designs, 1, rng)
        return designs[self.allowed(designs)]

    def _walked(self, designs: Floats, sweeps: int, rng: np.random.Generator) -> Floats:
        for index in self.tied.tolist() * sweeps:
            designs = self.moved(designs, index, rng, quick=True)
        return designs

    def _companions(self, index: int) -> tuple[Ints, Floats, Ints]:
        """The reals that follow a factor to keep the equalities, and their rates by each factor's change.

        Where an equality has no other real, a discrete factor must make up for it: one of the third result.
        """
        involved, others = self.equalities != 0, np.arange(len(self.factors)) != index
        if not involved[:, index].any():
            return np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64)
        reals = np.array([its.variable.count == math.inf for its in self.factors])
        followers = np.flatnonzero(involved.any(axis=0) & reals & others)
        ranges = np.array([self.factors[its].high - self.factors[its].low for its in followers.tolist()])
        matrix = self.equalities / np.maximum(np.abs(self.equalities).max(axis=1, keepdims=True), 1e-300)
        rates = (np.linalg.pinv(matrix[:, followers] * ranges) @ matrix).T * ranges
        rigid = involved[:, index] & ~involved[:, followers].any(axis=1)
        return followers, rates, np.flatnonzero(involved[rigid].any(axis=0) & others)

    def _offset(self, tried: Floats, before: Floats, index: int, partners: Ints) -> None:
        """Gives each row's partner the allowed value that comes nearest to undoing the change."""
        for partner in map(int, np.unique(partners)):
            rows, factor = partners == partner, self.factors[partner]
            own, its = next(row for row in self.equalities[:, [index, partner]] if row.all())
            wanted = before[rows, partner] - (tried[rows, index] - before[rows, index]) * own / its
            tried[rows, partner] = factor.at(factor.shares(wanted.clip(factor.low, factor.high)))
