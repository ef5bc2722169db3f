"""How much each algorithm loses when the optimum moves. `make catalogue` measures and records it."""

import json
import statistics
from collections.abc import Sequence
from importlib import resources

from asktell_problems.experiments.selection import Selection

BUDGET, SEEDS = 50_000, range(1, 8)
PROBLEMS = {"plain": "sphere:dim=30", "shifted": "sphere:dim=30,shift=run"}
METHOD = f"the median of {len(SEEDS)} runs of {BUDGET:,} evaluations on the sphere in 30 variables"
FILE = resources.files(__package__) / "bias.json"


def recorded() -> dict[str, dict[str, float]]:
    return dict(json.loads(FILE.read_text("utf-8")))


def is_biased(algorithm: str) -> bool:
    found = recorded().get(algorithm)
    return bool(found and found["shifted"] > max(1e-6, 1000 * found["plain"]))


def measured(algorithms: Sequence[str]) -> dict[str, dict[str, float]]:
    from asktell_problems.experiments.comparing import compare  # loads numba
    from asktell_problems.experiments.pool import Pool

    chosen = ([Selection.of(text) for text in texts] for texts in (algorithms, PROBLEMS.values()))
    outcomes = compare(next(chosen), next(chosen), BUDGET, SEEDS, Pool()).outcomes
    return {
        name: {
            kind: float(f"{statistics.median(run.value() for run in outcomes[problem, name]):.2g}")
            for kind, problem in PROBLEMS.items()
        }
        for name in algorithms
    }
