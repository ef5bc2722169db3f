"""What the data do determine of parameters that they do not determine one by one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from asktell_algorithms.arrays import Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.fit.jacobian import Jacobian
from asktell_server.analysis.fit.stencil import Stencil
from asktell_server.answer.fit.errors import Errors

_LINKED = 1e-2  # in the projector onto the idle directions
_WHOLE = 5e-3  # by which an exponent or a factor may miss a simple fraction
_MOST = 4  # in such a fraction, above or below
_MOST_NAMED = 8  # parameters in one expression


class Combinations:
    """A product or a sum is named only if its exponents or factors are simple, and the runs' bends agree."""

    def __init__(self, stencil: Stencil, jacobian: Jacobian, errors: Errors, values: Floats) -> None:
        self._stencil, self._jacobian, self._errors, self._values = stencil, jacobian, errors, values
        self._centre = stencil.parameters.point_of(stencil.centre.place)[stencil.parameters.columns]
        self._units = errors.units

    def found(self, names: Sequence[str]) -> Iterator[pb.Combination]:
        loose = np.flatnonzero(self._errors.undetermined)
        if not (len(loose) and self._errors.idle.any()):
            return
        idle = self._errors.idle / self._units[:, None]
        idle = scipy.linalg.orth((idle / np.linalg.norm(idle, axis=0))[loose], rcond=1e-6)
        projector = idle @ idle.T
        count, labels = connected_components(np.abs(projector) > _LINKED)
        for members in (np.flatnonzero(labels == label) for label in range(count)):
            levels, vectors = np.linalg.eigh(projector[np.ix_(members, members)])
            columns, rows = loose[members], _reduced(vectors[:, levels < 0.5].T)
            named = [self._named(row / self._units[columns], columns, names) for row in rows]
            if all(named):
                yield from filter(None, named)
            else:
                yield pb.Combination(names=[names[column] for column in columns])

    def _named(self, gradient: Floats, columns: Ints, names: Sequence[str]) -> pb.Combination | None:
        columns, gradient = columns[gradient != 0], gradient[gradient != 0]
        values, own = self._values[columns], [names[column] for column in columns]
        for is_product in (True, False) if 1 < len(columns) <= _MOST_NAMED else ():
            numbers = _simple(gradient * self._centre[columns] if is_product else gradient)
            if numbers is not None and self._bends_agree(columns, is_product):
                value = float(np.prod(values**numbers) if is_product else values @ numbers)
                slopes = value * numbers / self._centre[columns] if is_product else numbers
                variance = slopes @ self._errors.covariance[np.ix_(columns, columns)] @ slopes
                text = (_product if is_product else _sum)(own, numbers.astype(np.int64).tolist())
                error = float(np.sqrt(variance)) if variance > 0 else None
                return pb.Combination(names=own, expr=text, value=value, standard_error=error)
        return None

    def _bends_agree(self, columns: Ints, is_product: bool) -> bool:
        """Whether the residuals curve as they would for a product of these columns, or for a sum.

        Where `a` equals `b`, the slopes of `a * b` are those of `a + b`. But only a product bends.
        """
        centre, jacobian = self._centre[columns], self._jacobian
        if len(self._stencil.parameters) < len(self._centre) or not centre.all():
            return True
        for step, _, bend, _ in self._stencil.diagonals:
            effects = np.abs(step / self._units)
            if bend is not None and np.delete(effects, columns).sum() <= 0.05 * effects.max():
                of_product = jacobian.matrix[:, columns] @ -(step[columns] ** 2 / centre)
                allowed = 0.2 * np.linalg.norm(of_product) + 10 * jacobian.least_error
                if np.linalg.norm(bend - of_product * is_product) > allowed:
                    return False
        return True


def _reduced(rows: Floats) -> Floats:
    """Rows with the same span, each with a parameter that the others lack."""
    if not len(rows):
        return rows
    pivots = np.sort(
        scipy.linalg.qr(rows * np.linspace(1, 0.9, rows.shape[1]), pivoting=True)[2][: len(rows)]
    )
    reduced = np.linalg.solve(rows[:, pivots], rows)
    return np.where(np.abs(reduced) < _LINKED, 0.0, reduced)


def _simple(numbers: Floats) -> Floats | None:
    """Small whole numbers in the same proportion, the first of them positive, if there are any."""
    if not numbers.all():
        return None
    ratios = numbers / numbers[0]
    fractions = [Fraction(its).limit_denominator(_MOST) for its in ratios.tolist()]
    whole = np.array(fractions, dtype=np.float64) * np.lcm.reduce([its.denominator for its in fractions])
    whole = np.rint(whole)
    fits = np.allclose(whole / whole[0], ratios, rtol=_WHOLE, atol=0) and np.abs(whole).max() <= _MOST
    return whole if fits else None


def _product(names: Sequence[str], powers: Sequence[int]) -> str:
    pairs = sorted(zip(names, powers, strict=True), key=lambda its: its[1] < 0)
    factors = [
        f"{'*' if power > 0 else '/'} {name}{f'^{abs(power)}' * (abs(power) > 1)}" for name, power in pairs
    ]
    return " ".join(factors).removeprefix("* ")


def _sum(names: Sequence[str], factors: Sequence[int]) -> str:
    terms = [
        f"{'+' if factor > 0 else '-'} {f'{abs(factor)} * ' * (abs(factor) > 1)}{name}"
        for name, factor in zip(names, factors, strict=True)
    ]
    return " ".join(terms).removeprefix("+ ")
