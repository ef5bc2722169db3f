"""The factored covariance of some runs, and all that follows from it: solutions, likelihood and its tuning.

It calls LAPACK directly, since scipy's checks take longer than the work itself on matrices this small.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack
from scipy.optimize import minimize

from asktell_algorithms.arrays import Floats


def add_noise(covariance: Floats, nugget: Floats | float, jitter: float) -> None:
    """Adds the variance of noise to the diagonal, in place.

    The diagonal also grows by the share `jitter`, so that rounding cannot keep it from being factored.
    """
    np.fill_diagonal(covariance, covariance.diagonal() * (1 + jitter) + nugget)


class Cholesky:
    """The lower triangular `L` for which `L @ L.T` is a covariance `K`.

    A model's true covariance is `K` times a *variance*, which is estimated from the outputs.
    """

    def __init__(self, covariance: Floats, solving_only: bool = False) -> None:
        """Reads the lower triangle, and may overwrite it. Raises `LinAlgError` if it cannot be factored.

        `solving_only` saves clearing the other triangle, and rules out all that needs `inverse_factor`.
        """
        self._factor, failed = lapack.dpotrf(covariance, lower=True, overwrite_a=True, clean=not solving_only)
        if failed:
            raise LinAlgError("the runs are too close together")
        self.log_determinant = 2 * float(np.log(self._factor.diagonal()).sum())

    def solve(self, columns: Floats) -> Floats:
        """`K^-1 @ columns`. For outputs, these are the *amplitudes* of the kernel around each run."""
        solution: Floats = lapack.dpotrs(self._factor, columns, lower=True)[0]
        return solution

    def whiten(self, columns: Floats) -> Floats:
        """`L^-1 @ columns`, which makes outputs independent of each other."""
        whitened: Floats = lapack.dtrtrs(self._factor, columns, lower=True)[0]
        return whitened

    @cached_property
    def inverse_factor(self) -> Floats:
        """`L^-1`."""
        return np.asarray(lapack.dtrtri(self._factor, lower=True)[0])

    def lower_inverse(self) -> Floats:
        """The lower triangle of `K^-1`."""
        return np.asarray(lapack.dpotri(self._factor, lower=True)[0])

    def left_out_precisions(self) -> Floats:
        """The diagonal of `K^-1`, which gives leave-one-out errors without fitting again (eq. 5.12).

        A run's error is its amplitude over its precision, and that error's variance is the reciprocal.
        """
        return np.asarray(np.square(self.inverse_factor).sum(axis=0))

    def explained(self, links: Floats) -> tuple[Floats, Floats]:
        """For rows of covariances with the runs: those whitened, and the variance that they explain."""
        whitened = links @ self.inverse_factor.T
        return whitened, np.einsum("ij,ij->i", whitened, whitened)

    def misfit(self, variance: float) -> float:
        """The negative logarithm of the likelihood at the likeliest variance, less a constant (eq. 5.8)."""
        return (len(self._factor) * math.log(variance) + self.log_determinant) / 2


def misfit_derivatives(inverse: Floats, amplitudes: Floats, variance: float) -> Floats:
    """The derivatives of the misfit by each element of a covariance, given its inverse (eq. 5.9)."""
    return (inverse - np.outer(amplitudes, amplitudes) / variance) / 2


def tuned(
    misfit: Callable[[Floats], tuple[float, Floats]], start: Floats, bounds: Floats, steps: int
) -> Floats:
    """The settings with the least misfit that L-BFGS-B finds in about so many evaluations.

    `misfit` gives its gradient too. Settings for which it raises `LinAlgError` count as very poor.
    """

    def guarded(settings: Floats) -> tuple[float, Floats]:
        try:
            return misfit(settings)
        except LinAlgError:
            return 1e9, 0 * settings

    options = {"maxfun": steps, "maxiter": steps}
    return np.asarray(minimize(guarded, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
