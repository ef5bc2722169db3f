"""asktell, through its client and a server in memory, with the variables declared as a user would."""

from typing import Any

import numpy as np

import asktell
from asktell.embedded.memory import MemoryTransport
from asktell_algorithms.arrays import Floats

from ..problems import EQUALITY_TOLERANCE, Problem
from ..run import Run


def solve(run: Run, rng: np.random.Generator, algorithm: str, in_flight: int, crash_rate: float) -> None:
    """Keeps `in_flight` trials pending and answers a random one. A run counts when it is answered."""
    problem = run.problem
    ranges = np.column_stack([problem.low, problem.high, problem.step]).tolist()
    variables = {f"x{i}": _variable(*numbers, problem.sizes) for i, numbers in enumerate(ranges)}
    start = [] if problem.start is None else [dict(zip(variables, problem.start.tolist(), strict=True))]
    with asktell.Client(MemoryTransport(), "benchmark") as client:
        study = client.create_study(
            "benchmark",
            variables,
            minimize="sum(residual^2)" if problem.is_fit else "f",
            constraints=_constraints(problem),
            start=start,
            budget=run.budget,
            algorithm=algorithm,
            seed=int(rng.integers(2**31)),
        )
        pending: list[asktell.Trial] = []
        while True:
            pending += study.ask(in_flight - len(pending), timeout=0)
            if not pending:
                status = study.status()
                if status.stop_reason == "failures":
                    study.resume()
                    continue
                if status.state == "finished":
                    return
                raise RuntimeError(f"the study hands out nothing: {status.state}, {status.stop_detail}")
            trial = pending.pop(rng.integers(len(pending)))
            x = np.array([trial.params[name] for name in variables], dtype=float)
            outputs = run.evaluate(x, crash=rng.random() < crash_rate)
            if outputs is None:
                trial.fail("crashed")
            else:
                trial.tell(_named(problem, outputs))


def _constraints(problem: Problem) -> list[Any]:
    if problem.limits:
        return [str(limit) for limit in problem.limits]
    return [
        *(f"g{i} <= 0" for i in range(problem.inequalities)),
        *({"expr": f"h{i} == 0", "tolerance": EQUALITY_TOLERANCE} for i in range(problem.equalities)),
    ]


def _named(problem: Problem, outputs: Floats) -> dict[str, Any]:
    if problem.is_fit:
        return {"residual": outputs.tolist()}
    if problem.limits:
        parts = {limit.output: part.squeeze().tolist() for limit, part in problem.limited(outputs)}
        return {"f": float(outputs[0])} | parts
    names = [
        "f",
        *(f"g{i}" for i in range(problem.inequalities)),
        *(f"h{i}" for i in range(problem.equalities)),
    ]
    return dict(zip(names, outputs.tolist(), strict=True))


def _variable(
    low: float, high: float, step: float, sizes: tuple[float, ...]
) -> asktell.Real | asktell.Choice:
    if sizes:
        return asktell.Choice([float(size) for size in sizes])
    if step == 1 and low.is_integer():
        return asktell.Integer(int(low), int(high))
    return asktell.Real(low, high, step or None)
