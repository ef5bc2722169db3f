"""An ask-tell optimization server for external simulators.

`optimize` runs a study in this process; `connect` reaches a server; `solve` is for compiled problems.
"""

import importlib
from typing import Any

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


def __getattr__(name: str) -> Any:
    """`asktell.aio` and `asktell.OptunaSampler` load when they are first used."""
    if name == "aio":
        return importlib.import_module("asktell.aio")
    if name == "OptunaSampler":
        return importlib.import_module("asktell.optuna_sampler").OptunaSampler
    raise AttributeError(f"module 'asktell' has no attribute {name!r}")
