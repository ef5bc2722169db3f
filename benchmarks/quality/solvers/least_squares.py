"""The peers that take every residual of a fit, in the unit cube, restarted until the run ends."""

import warnings

import numpy as np
from scipy.optimize import least_squares

from ..run import Run
from .starts import starts

DIFFERENCE = 1e-3  # the root of the outputs' precision
LAST_RADIUS = 1e-12  # residuals keep their digits as they shrink, so very short steps still tell


def trust_region(run: Run, rng: np.random.Generator) -> None:
    for start in starts(run, rng):
        with warnings.catch_warnings(action="ignore"):
            least_squares(run.outputs_in_cube, start, bounds=(0, 1), diff_step=DIFFERENCE, gtol=None)


def dfo_ls(run: Run, rng: np.random.Generator) -> None:
    import dfols  # under the GPL, so nothing outside the benchmarks may import it

    np.random.seed(rng.integers(2**31))  # it draws from the global generator
    cube = np.zeros(run.dimension), np.ones(run.dimension)
    for start in starts(run, rng):
        with warnings.catch_warnings(action="ignore"):
            dfols.solve(
                run.outputs_in_cube,
                start,
                bounds=cube,
                rhoend=LAST_RADIUS,
                maxfun=10 * run.budget,
                user_params={"model.abs_tol": 0.0, "model.rel_tol": 0.0},  # or it stops short of a tiny sum
                do_logging=False,
            )
