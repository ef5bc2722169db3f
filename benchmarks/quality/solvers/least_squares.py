"""scipy's `least_squares`, given every residual of a fit, in the unit cube, restarted until the run ends."""

import warnings

import numpy as np
from scipy.optimize import least_squares

from ..run import Run
from .starts import starts

DIFFERENCE = 1e-3  # the root of the outputs' precision


def solve(run: Run, rng: np.random.Generator) -> None:
    for start in starts(run, rng):
        with warnings.catch_warnings(action="ignore"):
            least_squares(run.outputs_in_cube, start, bounds=(0, 1), diff_step=DIFFERENCE, gtol=None)
