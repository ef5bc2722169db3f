"""A whole analysis in one call, as `optimize` is a whole study."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Unpack, cast

from asktell.analyses.findings import Findings
from asktell.analyses.requests import Design, screen_request, sweep_request, yield_request
from asktell.analyses.screens import Screen
from asktell.analyses.sweeps import Sweep
from asktell.analyses.yields import Yield
from asktell.client import Client, name_of
from asktell.in_process import opened, transports
from asktell.keywords import OptimizeKeywords, StudyKeywords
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
    **keywords: Unpack[OptimizeKeywords],
) -> Sweep:
    """Runs a grid of designs around one design, to show how the outputs change and where it stays feasible.

    It needs no objective and no budget. A variable that is not swept takes its value from the first of these
    that has one: `design`, the given `trial`, the best design of the study `name` in `data`, `start`, and the
    middle of its range.

    Args:
        simulate: The function that evaluates a design, as for `optimize`.
        variables: The variables, as for `optimize`.
        over: For each variable to vary, a tuple `(low, high, count)`, a list of values, or None for its whole
            range. One element of a vector is named as in "area[3]". Several variables make a grid, of at most
            100,000 designs.
        design: Values for any of the other variables.
        trial: The id of a trial of the study `name` in `data`, which gives the remaining values.
        **keywords: `constraints`, `cases`, `workers`, `data` and any other keyword of `optimize`.

    Returns:
        A `Sweep`, with the curves and the feasible stretches.

    Raises:
        InputError: An argument or the definition is wrong.
        RunFailedError: No run succeeded.

    Example:
        >>> import asktell
        >>> def beam(params):
        ...     return {"stress": 12e6 / (params["width"] * params["depth"] ** 2)}
        >>> variables = {"width": asktell.Real(10, 60), "depth": asktell.Real(20, 100)}
        >>> found = asktell.sweep(
        ...     beam, variables, {"depth": (40, 80, 5)}, design={"width": 20}, constraints="stress <= 160"
        ... )
        >>> [(row.params["depth"], row.feasible) for row in found.rows]
        [(40.0, False), (50.0, False), (60.0, False), (70.0, True), (80.0, True)]
    """
    return cast(Sweep, _analysed(simulate, variables, sweep_request(over, design, trial), **keywords))


def screen(
    simulate: Simulate,
    variables: Mapping[str, Any],
    *,
    runs: int | None = None,
    **keywords: Unpack[OptimizeKeywords],
) -> Screen:
    """Finds which variables matter to each objective, constraint and output, from a sample of all designs.

    It fits a model to each result, and takes Sobol's indices from that. Where no model predicts a result well
    enough, its effects are withheld.

    Args:
        simulate: The function that evaluates a design, as for `optimize`.
        variables: The variables, as for `optimize`.
        runs: How many designs to run. The default is the keyword `budget`, or else 5 for each variable and at
            least 30.
        **keywords: `minimize`, `constraints`, `workers`, `data` and any other keyword of `optimize`.

    Returns:
        A `Screen`, with each variable's effects and the variables that could be pinned.

    Raises:
        InputError: An argument or the definition is wrong.
        RunFailedError: No run succeeded.

    Example:
        >>> import asktell
        >>> def wing(params):
        ...     return {"weight": 30 * params["span"] + 10 * params["chord"] + 0.1 * params["paint"]}
        >>> variables = {name: asktell.Real(1, 2) for name in ("span", "chord", "paint")}
        >>> found = asktell.screen(wing, variables, minimize="weight", seed=1)
        >>> found.pinnable
        ['paint']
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
    **keywords: Unpack[OptimizeKeywords],
) -> Yield:
    """Estimates the share of a design's builds that meet every constraint, given how its inputs scatter.

    A *build* is the design with each input of the keyword `uncertain` drawn from its scatter. A build whose
    run fails counts as failing. The design is chosen as for `sweep`.

    Args:
        simulate: The function that evaluates a design, as for `optimize`.
        variables: The variables, as for `optimize`. Leave them out if every input is in `uncertain`, with its
            mean.
        design: Values for any of the variables.
        trial: The id of a trial of the study `name` in `data`, which gives the remaining values. The default
            is that study's best design, or else `start`, or else the middle of each range.
        runs: The most builds to run. The default is the keyword `budget`. With neither, it goes on until more
            runs would add little.
        method: "sampling" counts random builds, and "model" fits models to them, which suits rare failures.
            By default it chooses by how rare the failures are.
        **keywords: `uncertain` and `constraints`, which it needs, and any other keyword of `optimize`.

    Returns:
        A `Yield`, with the estimate, its interval and what makes builds fail.

    Raises:
        InputError: An argument or the definition is wrong.
        RunFailedError: No run succeeded.

    Example:
        >>> import asktell
        >>> def pin_in_hole(params):
        ...     return {"gap": 10 - params["size"]}
        >>> found = asktell.estimate_yield(
        ...     pin_in_hole, {"size": asktell.Real(9, 11)}, design={"size": 9.94}, constraints="gap >= 0",
        ...     uncertain={"size": {"tolerance": 0.1}}, runs=100, method="sampling", seed=1,
        ... )
        >>> round(found.yield_, 1)
        0.8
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
    **definition: Unpack[StudyKeywords],
) -> Findings:
    """Runs the analysis that `request` describes to its end, with the keywords of `optimize`.

    `revise` and `explain` are accepted so that one set of keywords serves both calls. They change nothing,
    since an analysis always goes by the definition that it is given.
    """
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
