"""Every solver, by name. Each takes a `Run` and a random generator, and goes on until the run raises."""

import importlib
from collections.abc import Callable

SOLVERS = {
    "asktell": "ours:solve",
    "cobyqa": "scipy_methods:cobyqa",
    "cobyqa-scaled": "scipy_methods:cobyqa_scaled",
    "cobyla": "scipy_methods:cobyla",
    "slsqp": "scipy_methods:slsqp",
    "least-squares": "least_squares:solve",
    "dfo-ls": "dfo_ls:solve",
    "cma": "pycma:plain",
    "lq-cma": "pycma:lq",
    "tpe": "optuna_tpe:solve",
    "dakota-cobyla": "dakota_methods:cobyla",
    "dakota-mads": "dakota_methods:mesh_adaptive_search",
}
FOR_FITS_ONLY = ("least-squares", "dfo-ls")
# Beyond these numbers of variables and of constraints, one search of a sizing problem takes them minutes.
LARGEST = {"cobyla": (50, 2000), "cobyqa": (25, 250), "cobyqa-scaled": (25, 250)}


def load(name: str) -> Callable[..., None]:
    """Imports late, so that only the chosen solvers need be installed."""
    module, function = SOLVERS[name].split(":")
    solve: Callable[..., None] = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    return solve
