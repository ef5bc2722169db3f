"""Time and peak memory of a whole fit, as the measurements grow tenfold."""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import asktell

from ..markdown import print_heading, print_row

COUNTS = (1_000, 10_000, 100_000)
STEPS = np.linspace(0, 5, 2_000)  # of the simulated curve
BUDGET = 30


def main(options: argparse.Namespace) -> None:
    print_heading(
        "Measurements", "CPU seconds", "Times the row above", "Peak memory gained, MB", "Times the row above"
    )
    before = None
    for count in COUNTS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # for a peak of its own
            cost = pool.submit(_cost, count).result()
        ratios = [
            f"{now / then:.1f}" if then else "" for now, then in zip(cost, before or (0, 0), strict=True)
        ]
        print_row(f"{count:,}", f"{cost[0]:.2g}", ratios[0], f"{cost[1]:.0f}", ratios[1])
        before = cost


def _cost(count: int) -> tuple[float, float]:
    """Seconds and megabytes, beyond a small fit that has loaded all that is needed."""
    _fit(30)
    began, peak = time.process_time(), _peak()
    _fit(count)
    return time.process_time() - began, _peak() - peak


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _fit(count: int) -> None:
    rng = np.random.default_rng(1)
    times = rng.uniform(0, 5, count)
    measured = 0.5 + 2 * np.exp(-0.9 * times) + 0.05 * rng.normal(size=count)
    result = asktell.optimize(
        lambda p: {"time": STEPS, "y": p["floor"] + p["height"] * np.exp(-p["rate"] * STEPS)},
        {"height": asktell.Real(0.5, 6), "rate": asktell.Real(0.1, 4), "floor": asktell.Real(-1, 2)},
        fit={"y": {"data": (times, measured), "at": "time"}},
        budget=BUDGET,
        seed=1,
    )
    assert result.fit
    assert result.fit.measurements == count
