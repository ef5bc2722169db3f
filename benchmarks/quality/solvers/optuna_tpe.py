"""Optuna's TPE, multivariate, told of the constraints and of the variables' steps."""

import warnings

import numpy as np
import optuna

from ..run import Run


def solve(run: Run, rng: np.random.Generator) -> None:
    problem = run.problem
    levels = [
        round(width / step) if step else 0
        for width, step in zip(problem.high - problem.low, problem.step, strict=True)
    ]

    def objective(trial: optuna.Trial) -> float:
        u = [
            trial.suggest_int(f"x{i}", 0, top) / top if top else trial.suggest_float(f"x{i}", 0, 1)
            for i, top in enumerate(levels)
        ]
        value, *constraints = run.in_cube(np.array(u)).tolist()
        for i, constraint in enumerate(constraints):
            trial.set_constraint(f"g{i}", constraint)
        return float(value)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        sampler = optuna.samplers.TPESampler(multivariate=True, seed=int(rng.integers(2**31)))
        optuna.create_study(sampler=sampler).optimize(objective)
