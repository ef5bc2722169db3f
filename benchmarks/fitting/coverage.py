"""Simulated experiments on a decay: how often do 1.96 standard errors hold the truth?"""

import argparse
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats

from ..markdown import print_heading, print_row
from ..quality.problems import DIGITS
from . import ours
from .problems import SIX_DIGITS, Problem, Runs
from .solvers import PEERS

TIMES = np.linspace(0, 5, 40)
TRUTH = np.array([2.0, 0.9, 0.5])  # the height, the rate and the floor
LOW, HIGH, START = np.array([0.5, 0.1, -1.0]), np.array([6.0, 4.0, 2.0]), np.array([1.2, 1.5, 0.2])
NOISE = 0.05
OUTLIERS, OUTLIER_SIZE = 0.1, 10.0  # their share of the values, and their deviation in sigmas
BUDGET = 40


class Setting(NamedTuple):
    name: str
    fit: dict[str, Any]
    has_outliers: bool = False


SETTINGS = (
    Setting("Normal noise", {}),
    Setting("Normal noise, with sigma", {"sigma": NOISE}),
    Setting("Outliers", {}, has_outliers=True),
    Setting("Outliers, huber", {"loss": "huber"}, has_outliers=True),
    Setting("Outliers, huber, with sigma", {"loss": "huber", "sigma": NOISE}, has_outliers=True),
)


def main(options: argparse.Namespace) -> None:
    print_heading(
        "Solver", "Data", "Held: height", "Rate", "Floor", "Median bar of the rate", "Withheld", "Warned"
    )
    for solver in options.solvers:
        for setting in SETTINGS:
            # The peers get plain residuals, and these runs stop at convergence as it is.
            if solver == "asktell" or (solver in PEERS and not setting.fit):
                print_row(solver, setting.name, *_figures(solver, setting, options.experiments))


def decay(parameters: Floats) -> Floats:
    height, rate, floor = parameters
    curve: Floats = floor + height * np.exp(-rate * TIMES)
    return curve


def _experiment(seed: int, has_outliers: bool) -> Problem:
    rng = np.random.default_rng(seed)
    noise = NOISE * rng.normal(size=len(TIMES))
    noise[has_outliers & (rng.random(len(TIMES)) < OUTLIERS)] *= OUTLIER_SIZE
    return Problem(decay, decay(TRUTH) + noise, LOW, HIGH, START, DIGITS, SIX_DIGITS)


def _figures(solver: str, setting: Setting, experiments: int) -> list[str]:
    """A bar that is withheld counts as one that does not hold the truth."""
    estimates = []
    for seed in range(1, experiments + 1):
        runs = Runs(_experiment(seed, setting.has_outliers))
        is_peer = solver in PEERS
        estimates.append(
            PEERS[solver](runs) if is_peer else ours.solve(runs, seed, setting.fit, budget=BUDGET)
        )
    values, errors = np.array([(its.values, its.errors) for its in estimates]).transpose(1, 0, 2)
    held = (abs(values - TRUTH) <= 1.96 * errors).mean(axis=0)
    shares = [*held, np.isnan(errors).any(axis=1).mean(), np.mean([its.warned for its in estimates])]
    percents = [f"{100 * share:.3g} %" for share in shares]
    return [*percents[:3], f"{np.nanmedian(errors[:, 1]):.2g}", *percents[3:]]
