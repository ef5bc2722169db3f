"""Made-up measurements, and what the textbook says of fits to them."""

import warnings

import numpy as np
from scipy.optimize import least_squares

import asktell

X = np.linspace(0.2, 5, 25)
NOISE = np.random.default_rng(0).normal(size=len(X))
RANGE = asktell.Real(0.1, 10)
TWO = {"a": RANGE, "b": RANGE}


def decay(a, b):
    return a * np.exp(-b * X)


DECAYED = decay(3, 0.7) + 0.02 * NOISE


def printed(values, digits=6):
    return np.array([float(f"{value:.{digits}g}") for value in values])


def fitted(model, variables, measured, *, curve=None, **settings):
    """The result of a fit of the output `y`, which the model returns alone or in a dictionary."""

    def simulate(params):
        outputs = model(**params)
        return outputs if isinstance(outputs, dict) else {"y": outputs}

    settings = {"budget": 80, "seed": 1, "stop": {"converged": True}, **settings}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return asktell.optimize(
            simulate, variables, fit={"y": {"data": measured, **(curve or {})}}, **settings
        )


def by_the_book(residuals, start):
    """The least-squares values, and their covariance as s^2 (J'J)^-1."""
    found = least_squares(residuals, start, jac="3-point", xtol=1e-14, ftol=1e-14)
    variance = 2 * found.cost / (len(found.fun) - len(start))
    return found.x, variance * np.linalg.inv(found.jac.T @ found.jac)


def errors_of(fit):
    return [its.standard_error for its in fit.parameters]


def values_of(fit):
    return [its.value for its in fit.parameters]
