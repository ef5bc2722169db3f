"""How much each algorithm loses when the optimum moves, as `make catalogue` has recorded it."""

import json
from importlib import resources

BUDGET, SEEDS = 50_000, range(1, 8)
PROBLEMS = {"plain": "sphere:dim=30", "shifted": "sphere:dim=30,shift=run"}
METHOD = f"the median of {len(SEEDS)} runs of {BUDGET:,} evaluations on the sphere in 30 variables"
FILE = resources.files(__package__) / "bias.json"


def recorded() -> dict[str, dict[str, float]]:
    return dict(json.loads(FILE.read_text("utf-8")))


def is_biased(algorithm: str) -> bool:
    """Whether the algorithm does far better when the optimum is at the origin."""
    found = recorded().get(algorithm)
    return bool(found and found["shifted"] > max(1e-6, 1000 * found["plain"]))
