"""A whole analysis in one call, as `optimize` is a whole study."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, cast

from asktell.analyses.findings import Findings
from asktell.analyses.requests import Design, screen_request, sweep_request, yield_request
from asktell.analyses.screens import Screen
from asktell.analyses.sweeps import Sweep
from asktell.analyses.yields import Yield
from asktell.client import Client, name_of
from asktell.in_process import opened, transports
from asktell.working.functions import FunctionWorker
from asktell_proto import optimizer_pb2 as pb

Simulate = Callable[[Any], Any]


def sweep(
    simulate: Simulate,
    variables: Mapping[str, Any],
    over: Mapping[str, Any],
    *,
    design: Design = None,
    trial: int | None = None,
    **keywords: Any,
) -> Sweep:
    """Runs a grid of designs around one. The other keywords are those of `optimize`.

    `over` gives each variable to vary a tuple `(low, high, count)`, a list of values, or None for its whole
    range. The others have their values in `design`, or else in that `trial` or the best design of the study
    `name` in `data`, or else in `start`, or else the middle.

        asktell.sweep(beam, variables, {"depth": (0.2, 0.6, 9)}, constraints="stress <= 160").stretches
    """
    return cast(Sweep, _analysed(simulate, variables, sweep_request(over, design, trial), **keywords))


def screen(
    simulate: Simulate, variables: Mapping[str, Any], *, runs: int | None = None, **keywords: Any
) -> Screen:
    """Finds which variables matter to each objective, constraint and output, from a sample of the space.

    It makes so many `runs`, or else `budget`, or else 5 for each variable and 30 at least. The other keywords
    are those of `optimize`.

        asktell.screen(wing, variables, minimize="weight").effects["weight"]["span"].total
    """
    budget = keywords.pop("budget", None)
    request = screen_request(budget if runs is None else runs)
    return cast(Screen, _analysed(simulate, variables, request, **keywords))


def estimate_yield(
    simulate: Simulate,
    variables: Mapping[str, Any] | None = None,
    *,
    design: Design = None,
    trial: int | None = None,
    runs: int | None = None,
    method: str | None = None,
    **keywords: Any,
) -> Yield:
    """Estimates the share of a design's builds that meet every constraint, as `uncertain` scatters them.

    The design is chosen as for `sweep`, and the other keywords are those of `optimize`. It makes so many
    `runs`, or else as many as the `budget`, or else goes on until more would add little. `method` may force
    "sampling" or "model".

        uncertain = {"depth": {"tolerance": "2%"}, "load": {"mean": 5e3, "sigma": 400}}
        asktell.estimate_yield(beam, variables, uncertain=uncertain, constraints="stress <= 160").yield_
    """
    budget = keywords.pop("budget", None)
    request = yield_request(design, trial, budget if runs is None else runs, method)
    return cast(Yield, _analysed(simulate, variables, request, **keywords))


def _analysed(
    simulate: Simulate,
    variables: Mapping[str, Any] | None,
    request: pb.StartAnalysisRequest,
    *,
    workers: int = 1,
    vectorized: bool = False,
    batch_size: int | None = None,
    progress: bool = False,
    name: str = "study",
    data: str | os.PathLike[str] | None = None,
    revise: bool = False,
    explain: bool | None = None,
    **definition: Any,
) -> Findings:
    """`revise` and `explain` change nothing, since an analysis goes by the definition given."""
    from asktell.defining.definition import Definition
    from asktell.embedded.built_in import check_analysis
    from asktell.working.orphans import ROLE

    worker = FunctionWorker(simulate, workers, vectorized, batch_size)
    request.study = name_of(name)
    checked = Definition.checked({"variables": variables or {}, "budget": 1, **definition})
    request.spec.CopyFrom(checked.spec())
    if data is not None and not Path(data).exists():  # a mistake is to leave no folder
        check_analysis(request)
    transport = transports(data)
    with Client(transport(), ROLE) as client:
        study = client._start_analysis(request)
        worker.work(study, progress, checked, data)
        findings = study.findings()
        worker.check(
            study, findings.status, succeeded=findings.status.completed + findings.status.imported > 0
        )
    return dataclasses.replace(findings, _open=functools.partial(opened, transport, study.name))
