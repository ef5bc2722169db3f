"""Finds the best design for a simulator that is slow, prints few digits and sometimes crashes.

A *design* is a value for each variable, a *trial* is one design with its result, and a *study* is a search
that is made of trials. These calls do all of the work in this process, with a Python function as the
simulator:

- `optimize` finds the best design, or fits parameters to measurements. Its docstring lists a study's keys.
- `screen` finds which variables matter.
- `sweep` shows how the outputs change around one design.
- `estimate_yield` estimates how many builds of a design meet every limit, given their tolerances.
- `solve` is for built-in problems and compiled functions, where an evaluation costs next to nothing.

`connect` reaches a server that `asktell serve` has started. There a `Study` hands out trials to any number of
workers, and keeps each result on disk. `asktell.aio` has the same client for asyncio, and
`asktell.OptunaSampler` brings the algorithms to an Optuna study.

Variables are declared with `Real`, `Integer`, `Choice`, `Bits` and `Permutation`. Errors derive from `Error`.
Import these names from `asktell` itself, since its other modules are private.

Example:
    >>> import asktell
    >>> def rod(params):
    ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
    >>> variables = {"area": asktell.Real(1, 10)}
    >>> result = asktell.optimize(
    ...     rod, variables, minimize="mass", constraints="stress <= 200", budget=15, seed=1
    ... )
    >>> round(result.best.params["area"], 2), round(result.best.value, 1)
    (5.0, 10.0)
"""

import importlib
from typing import TYPE_CHECKING, Any

from asktell.analyses.findings import Findings
from asktell.analyses.fits import Fit
from asktell.analyses.in_process import estimate_yield, screen, sweep
from asktell.analyses.screens import Screen
from asktell.analyses.sweeps import Sweep
from asktell.analyses.yields import Yield
from asktell.batch import Batch, Trial
from asktell.client import Client, connect
from asktell.errors import ConflictError, Error, InputError, NotFoundError, RunFailedError, UnreachableError
from asktell.explanations import Bound, Element, Slope, Slopes
from asktell.fronts import shortlist
from asktell.in_process import optimize
from asktell.job import Job
from asktell.records import Answer, Margin, Result, Solution, SolveStatus, Status, TrialRecord
from asktell.shop import Shop
from asktell.solving import solve
from asktell.study import Study
from asktell.tls import Tls
from asktell.variables import Bits, Choice, Integer, Permutation, Real
from asktell_files.instances import Instance
from asktell_proto.cases import Case

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "Batch",
    "Bits",
    "Bound",
    "Case",
    "Choice",
    "Client",
    "ConflictError",
    "Element",
    "Error",
    "Findings",
    "Fit",
    "InputError",
    "Instance",
    "Integer",
    "Job",
    "Margin",
    "NotFoundError",
    "Permutation",
    "Real",
    "Result",
    "RunFailedError",
    "Screen",
    "Shop",
    "Slope",
    "Slopes",
    "Solution",
    "SolveStatus",
    "Status",
    "Study",
    "Sweep",
    "Tls",
    "Trial",
    "TrialRecord",
    "UnreachableError",
    "Yield",
    "connect",
    "estimate_yield",
    "optimize",
    "screen",
    "shortlist",
    "solve",
    "sweep",
]


if TYPE_CHECKING:  # Editors and type checkers see these two names, and report any other as unknown.
    from asktell import aio as aio
    from asktell.optuna_sampler import OptunaSampler as OptunaSampler
else:

    def __getattr__(name: str) -> Any:
        """Loads `asktell.aio` and `asktell.OptunaSampler` at first use, since both are slow to import."""
        if name == "aio":
            return importlib.import_module("asktell.aio")
        if name == "OptunaSampler":
            return importlib.import_module("asktell.optuna_sampler").OptunaSampler
        raise AttributeError(f"module 'asktell' has no attribute {name!r}")
