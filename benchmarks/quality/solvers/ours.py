"""asktell, through its client and a server in memory, with the variables declared as a user would."""

import numpy as np

import asktell
from asktell.embedded.memory import MemoryTransport

from ..problems import EQUALITY_TOLERANCE
from ..run import Run


def solve(run: Run, rng: np.random.Generator, algorithm: str, in_flight: int, crash_rate: float) -> None:
    """Keeps `in_flight` trials pending and answers a random one. A run counts when it is answered."""
    problem = run.problem
    ranges = np.column_stack([problem.low, problem.high, problem.step]).tolist()
    variables = {f"x{i}": _variable(*numbers) for i, numbers in enumerate(ranges)}
    inequalities = [f"g{i}" for i in range(problem.inequalities)]
    equalities = [f"h{i}" for i in range(problem.equalities)]
    constraints = [
        *(f"{name} <= 0" for name in inequalities),
        *({"expr": f"{name} == 0", "tolerance": EQUALITY_TOLERANCE} for name in equalities),
    ]
    with asktell.Client(MemoryTransport(), "benchmark") as client:
        study = client.create_study(
            "benchmark",
            variables,
            minimize="f",
            constraints=constraints,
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
                trial.tell(dict(zip(["f", *inequalities, *equalities], outputs.tolist(), strict=True)))


def _variable(low: float, high: float, step: float) -> asktell.Real:
    if step == 1 and low.is_integer():
        return asktell.Integer(int(low), int(high))
    return asktell.Real(low, high, step or None)
