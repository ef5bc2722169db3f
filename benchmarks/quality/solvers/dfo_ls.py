"""DFO-LS, given every residual of a fit, in the unit cube, restarted until the run ends.

It is under the GPL, so nothing outside the benchmarks may import it.
"""

import warnings

import dfols
import numpy as np

from ..run import Run
from .starts import starts

LAST_RADIUS = 1e-12  # residuals keep their digits as they shrink, so very short steps still tell


def solve(run: Run, rng: np.random.Generator) -> None:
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
