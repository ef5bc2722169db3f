"""Sparse polynomial chaos: a few products of Legendre polynomials, chosen one after another."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import eval_legendre

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.screening.factors import Factors

# Factors in rising order, each with a degree or, if it has no order, with one of its levels counted from 1.
Term = tuple[tuple[int, int], ...]

SELECTING_RUNS = 2_000  # the most by which terms are chosen; all runs set their weights
_MOST_DEGREE = 14
_FIRST_DEGREES = 4  # that are on offer from the start
_PARTNERS = 10  # the factors that came in first, with which each new term may be multiplied
_PATIENCE = 8  # terms that bring no gain, before the search ends
_MOST_TERMS = 400
_LEAST_LEFT = 1e-3  # of a term beside those chosen, for it to be another
_CELLS = 2**22  # of the terms on offer, times the runs


class Chaos:
    def __init__(
        self, factors: Factors, prefer_log: bool, dense: int, designs: Floats, outputs: Floats
    ) -> None:
        """Selects the terms, and fits them.

        It begins with each factor up to the degree `dense`, since many small terms hide each other.
        """
        self._factors, self._prefer_log = factors, prefer_log
        basis, first = _Basis(factors, prefer_log, designs), slice(SELECTING_RUNS)
        self._terms = _selected(_Basis(factors, prefer_log, designs[first]), outputs[first], dense)
        self._weights = np.linalg.lstsq(basis.rows(self._terms).T, outputs, rcond=None)[0]
        self.uses = sorted({index for term in self._terms for index, _ in term})
        self.cost = 2 * len(self._terms) + 10 * len(self.uses)

    def __call__(self, designs: Floats) -> Floats:
        return self._weights @ _Basis(self._factors, self._prefer_log, designs).rows(self._terms)


class _Basis:
    """The values of terms at some designs."""

    def __init__(self, factors: Factors, prefer_log: bool, designs: Floats) -> None:
        self.factors, self._prefer_log, self._designs = factors, prefer_log, designs
        self._known: dict[Term, Floats] = {(): np.ones(len(designs))}

    def rows(self, terms: Iterable[Term]) -> Floats:
        return np.array([self._row(term) for term in terms])

    def _row(self, term: Term) -> Floats:
        if len(term) > 1:
            return self._row(term[:-1]) * self._row(term[-1:])
        if term not in self._known:
            (index, degree), factor = term[0], self.factors[term[0][0]]
            if not factor.ordered:
                self._known[term] = (self._designs[:, index] == degree - 1) - 1 / factor.variable.count
            elif degree == 1:
                self._known[term] = factor.scaled(self._designs[:, index], self._prefer_log)
            else:
                self._known[term] = eval_legendre(degree, self._row(((index, 1),)))
        return self._known[term]


class _Offer:
    """The terms that may be chosen next, with what is left of each beside those that have been."""

    def __init__(self, basis: _Basis, runs: int) -> None:
        self._basis, self._seen = basis, set[Term]()
        self.terms: list[Term] = []
        self.rows = np.empty((_CELLS // runs, runs))  # of unit length
        self.left, self.prices = np.empty(0), np.empty(0)

    def add(self, terms: Iterable[Term], chosen: Floats) -> None:
        count = len(self.terms)
        if new := [its for its in dict.fromkeys(terms) if its not in self._seen][: len(self.rows) - count]:
            rows = self._basis.rows(new)
            rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-100)
            self.rows[count : count + len(new)] = rows
            self.left = np.append(
                self.left, np.square(rows).sum(axis=1) - np.square(rows @ chosen.T).sum(axis=1)
            )
            self.prices = np.append(self.prices, [_price(its, self._basis.factors) for its in new])
            self.terms += new
            self._seen.update(new)


def _selected(basis: _Basis, outputs: Floats, dense: int) -> list[Term]:
    """Forward selection, in which a term must raise the likelihood by more than its price."""
    runs, factors = len(outputs), basis.factors
    most = min(_MOST_TERMS, 2 * runs // 3)
    chosen = np.full((most + 1, runs), runs**-0.5)  # orthonormal, and the first is the constant
    terms: list[Term] = [()]
    residual, offer = outputs - outputs.mean(), _Offer(basis, runs)
    offer.add(_first_terms(factors), chosen[:1])
    forced = [row for row, its in enumerate(offer.terms) if len(its) == 1 and its[0][1] <= dense]
    floor, profit, best_profit, best_count = 1e-11 * float(residual @ residual), 0.0, 0.0, 1
    while (count := len(terms)) <= min(most, best_count + _PATIENCE) and residual @ residual > floor:
        rows = offer.rows[: len(offer.terms)]
        explained = np.square(rows @ residual) / np.maximum(offer.left, _LEAST_LEFT) / (residual @ residual)
        gains = -(runs - count) / 2 * np.log(np.maximum(1 - explained, 1e-12)) - offer.prices
        forced = [row for row in forced if offer.left[row] > _LEAST_LEFT]
        best = forced[0] if forced else int(np.where(offer.left > _LEAST_LEFT, gains, -np.inf).argmax())
        if offer.left[best] <= _LEAST_LEFT:
            break
        direction = rows[best] - (chosen[:count] @ rows[best]) @ chosen[:count]
        chosen[count] = direction = direction / np.linalg.norm(direction)
        residual = residual - (residual @ direction) * direction
        offer.left -= np.square(rows @ direction)
        terms.append(offer.terms[best])
        # The more factors have proved to matter, the less of a surprise is one more.
        profit += gains[best] - max(0.0, math.log(len(factors) / count))
        if profit > best_profit or forced:
            best_profit, best_count = profit, len(terms)
        offer.add(_neighbours(terms, factors), chosen[: count + 1])
    return _pruned(terms[:best_count], basis, outputs, floor)


def _pruned(terms: list[Term], basis: _Basis, outputs: Floats, floor: float) -> list[Term]:
    """The terms, without those that later terms have made needless."""
    inverse = np.linalg.pinv((rows := basis.rows(terms)).T)
    weights, covariance = inverse @ outputs, inverse @ inverse.T
    error = max(float(np.square(outputs - weights @ rows).sum()), floor)
    prices, kept = np.array([_price(its, basis.factors) for its in terms]), list(range(1, len(terms)))
    while kept:
        rises = np.square(weights[kept]) / covariance[kept, kept]  # of that error, without each term
        worth = (len(outputs) - len(kept) - 1) / 2 * np.log1p(rises / error) - prices[kept]
        if worth[least := int(worth.argmin())] >= 0:
            break
        error, gone = error + rises[least], kept.pop(least)
        links = covariance[gone] / covariance[gone, gone]
        weights, covariance = weights - weights[gone] * links, covariance - np.outer(covariance[gone], links)
    return [terms[its] for its in [0, *kept]]


def _price(term: Term, factors: Factors) -> float:
    """The logarithm of the odds against it, which grow with the number of terms that are as simple."""
    bends = sum(degree - 1 for index, degree in term if factors[index].ordered)
    choices = math.log(1 + len(factors))
    return 1.5 + (len(term) - 1) * choices + (choices / 2 + bends / 2 if bends else 0)


def _degrees(factors: Factors, index: int, most: int) -> range:
    factor = factors[index]
    return range(
        1, 1 + int(min(most, factor.variable.count - 1) if factor.ordered else factor.variable.count)
    )


def _first_terms(factors: Factors) -> Iterator[Term]:
    indices = range(len(factors))
    yield from (
        ((index, degree),) for index in indices for degree in _degrees(factors, index, _FIRST_DEGREES)
    )
    if len(factors) <= 50:  # two factors may matter only together
        yield from (((one, 1), (other, 1)) for one, other in itertools.combinations(indices, 2))


def _neighbours(terms: list[Term], factors: Factors) -> Iterator[Term]:
    """The terms that differ from the last one in one factor's degree, or by one more factor."""
    last, used = dict(terms[-1]), list(dict.fromkeys(index for term in terms for index, _ in term))
    partners = range(len(factors)) if len(factors) <= _PARTNERS or len(terms) <= 4 else used[:_PARTNERS]
    for index in dict.fromkeys([*last, *partners]):
        for degree in _degrees(factors, index, min(last.get(index, 0) + 2, _MOST_DEGREE)):
            yield tuple(sorted((last | {index: degree}).items()))
