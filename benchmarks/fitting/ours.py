"""asktell, through `optimize` with a `fit`."""

import warnings
from typing import Any

import numpy as np

import asktell

from .problems import Estimate, Runs


def solve(runs: Runs, seed: int, fit: dict[str, Any] | None = None, **keywords: Any) -> Estimate:
    """`fit` has further keys for the measurements, and `keywords` for the study."""
    problem = runs.problem
    names = [f"b{number}" for number in range(1, len(problem.start) + 1)]
    ranges = zip(names, problem.low.tolist(), problem.high.tolist(), strict=True)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # `doubtful` says the same
        found = asktell.optimize(
            lambda params: {"y": runs(np.array([params[name] for name in names]))},
            {name: asktell.Real(low, high, log=problem.log) for name, low, high in ranges},
            fit={"y": {"data": problem.measured, **(fit or {})}},
            start=dict(zip(names, problem.start.tolist(), strict=True)),
            seed=seed,
            **{"budget": problem.budget} | keywords,
        ).fit
    assert found
    values, errors = (
        np.array([its[name] for name in names], dtype=float) for its in (found.params, found.standard_errors)
    )
    return Estimate(values, errors, found.doubtful)
