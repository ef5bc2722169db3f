"""Models to fit to noisy measurements, within the bounds that an engineer would guess."""

from collections.abc import Callable, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats

from .problems import DIGITS, Problem

NEAR = 0.05
SPREAD = 4.0  # the bounds are this factor either side of the first guess
NOISE = 0.01  # as a share of the measurements' own deviation


def fitting_problem(
    residuals: Callable[[Floats], Floats], low: Floats, high: Floats, start: Floats, least: float
) -> Problem:
    """A problem that is solved by a sum of squares within 5 % of `least`."""
    targets = np.array([least * (1 + NEAR)])
    return Problem(
        low, high, 0 * low, residuals, targets, digits=DIGITS, is_fit=True, start=start, best=least
    )


def kinetics() -> Problem:
    """Five rate constants of first-order reactions, from five concentrations at ten times."""
    times = np.linspace(1e3, 4e4, 10)

    def concentrations(k: Floats) -> Floats:
        rates = [
            [-k[0] - k[1], 0, 0, 0, 0],
            [k[0], 0, 0, 0, 0],
            [k[1], 0, -k[2] - k[3], 0, k[4]],
            [0, 0, k[2], 0, 0],
            [0, 0, k[3], 0, -k[4]],
        ]
        values, vectors = np.linalg.eig(rates)
        amounts = np.linalg.solve(vectors, [100.0, 0, 0, 0, 0])
        return np.ravel((vectors @ (amounts[:, None] * np.exp(np.outer(values, times)))).real)

    return _measured(concentrations, [5.9e-5, 3e-5, 2e-5, 2.7e-4, 4e-5], seed=72, least=1.780125)


def hardening() -> Problem:
    """A yield stress and two saturating terms of Voce's law, from the stress at 60 strains."""
    strain = np.linspace(0, 0.2, 60)

    def stress(p: Floats) -> Floats:
        curve: Floats = p[0] + p[1] * (1 - np.exp(-p[2] * strain)) + p[3] * (1 - np.exp(-p[4] * strain))
        return curve

    return _measured(stress, [350, 120, 90, 260, 9], seed=73, least=33.83251)


def _measured(model: Callable[[Floats], Floats], truth: Sequence[float], seed: int, least: float) -> Problem:
    """Makes up the measurements and the first guess. `least` is `least_squares`', on exact values."""
    rng, clean = np.random.default_rng(seed), model(np.array(truth, dtype=float))
    measured = clean + NOISE * clean.std() * rng.normal(size=clean.shape)
    guess = np.array(truth) * SPREAD ** rng.uniform(-0.6, 0.6, len(truth))
    return fitting_problem(lambda x: model(x) - measured, guess / SPREAD, guess * SPREAD, guess, least)


FITS = {"kinetics": kinetics, "hardening": hardening}
