"""Every solver, by name. Each takes a `Run` and a random generator, and goes on until the run raises."""

import importlib
from collections.abc import Callable

SOLVERS = {
    "asktell": "ours:solve",
}


def load(name: str) -> Callable[..., None]:
    """Imports late, so that only the chosen solvers need be installed."""
    module, function = SOLVERS[name].split(":")
    solve: Callable[..., None] = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    return solve
