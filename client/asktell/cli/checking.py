"""`asktell check`: one design, run once or in each case, with every step shown."""

import dataclasses
import tempfile
import time
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from asktell.batch import Trial
from asktell.cases import checked, joined
from asktell.cli.answers import print_notes, print_objectives_and_margins
from asktell.cli.documents import print_json, trial_document
from asktell.cli.fit_check import comparison_document, comparison_of, last_value_warnings, print_comparison
from asktell.cli.options import PICTURES, File, Json, check_writable
from asktell.client import Client
from asktell.errors import CaseError, InputError, RunFailedError
from asktell.simulator.base import Attempt, Outcome, Simulator
from asktell.wording.tables import cut, print_table, shown, visible
from asktell_files.names import with_accents_joined
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import Case

if TYPE_CHECKING:
    from asktell.cli.launch import Launch

_LINES = 25  # shown of one file

Steps = list[tuple[str, list[str]]]  # titles, with the lines under them


@dataclasses.dataclass(frozen=True)
class _Run:
    """One run that `check` has made, with the steps that it took."""

    folder: Path
    steps: Steps
    outcome: Outcome
    seconds: float

    def document(self) -> dict[str, Any]:
        steps, sources = dict(self.steps), self.outcome.sources
        return {"folder": str(self.folder), "seconds": self.seconds, "steps": steps, "sources": sources}


def check(
    file: File,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw a fit's curves against its data, as .png, .svg or .pdf."),
    ] = None,
    json: Json = False,
) -> None:
    """Test a study file: run one design and show every step.

    It runs the file's `start` design, or else the middle of each range. No study is created.
    """
    from asktell.cli.launch import Launch
    from asktell.embedded.memory import MemoryTransport
    from asktell.working.trial_folders import TrialFolders

    check_writable(chart, PICTURES)
    with Launch(file, remote=False) as launch, Client(MemoryTransport()) as client:
        simulator, spec = launch.simulator(), launch.spec
        if chart and not spec.fit:
            raise InputError("--chart draws curves against measurements, and this study has no [fit]")
        where = "the start point" if spec.start else "the middle"
        spec.budget = 1
        spec.seed = spec.seed  # 0 unless given, so that each check makes the same run
        spec.algorithm.CopyFrom(pb.Selection(name="random"))
        spec.start.add()  # an empty one is filled in with the middle
        del spec.start[1:]
        study = client._create(pb.CreateStudyRequest(study=launch.file.name, spec=spec))
        (trial,) = study.ask()
        if _first_design_without_constraints(client, spec) != trial.params:
            where = "a point that meets the constraints on the variables"
        folders = TrialFolders(Path(tempfile.mkdtemp(prefix="asktell-check-")), study.name, "", ["all"])
        folder = folders.create(trial.id, trial.params)
        attempt = Attempt(trial.id, trial.params, folder, tuple(study._message.required_outputs))
        design = (f"Design, at {where}", _assignments(trial.params))
        if cases := study.cases:
            if not json:
                _print_steps([design])
            runs = _run_cases(simulator, attempt, cases, trial, json)
        else:
            runs = [_run(simulator, attempt, design, json)]
            outcome = runs[0].outcome
            trial.tell(outcome.outputs) if outcome.failure is None else trial.fail(
                outcome.failure, outcome.outputs
            )
        record = study.best(explain=False) or next(study.history())
        fit = comparison_of(study, chart) if spec.fit and not record.reason else None

    warnings = _warnings(launch, simulator, runs, attempt.required)
    if json:
        details = _details(folder, design, cases, runs) if cases else runs[0].document()
        fitted = {"fit": comparison_document(fit)} if fit else {}
        print_json(trial_document(record) | details | fitted | {"warnings": warnings})
    else:
        if not cases:
            _print_outputs(record.outputs, runs[0].outcome)
        if fit:
            print_comparison(fit)
        print_objectives_and_margins(record)
        print_notes(record)
        for warning in warnings:
            print(f"warning: {visible(warning)}")
    if record.reason:
        raise RunFailedError(visible(record.reason))


def _run(simulator: Simulator, attempt: Attempt, first_step: tuple[str, list[str]], json: bool) -> _Run:
    steps = [first_step, *simulator.describe(attempt)]
    if not json:  # before the run, which may take long
        _print_steps(steps)
    began = time.monotonic()
    outcome = simulator.evaluate(attempt)
    run = _Run(attempt.folder, steps, outcome, time.monotonic() - began)
    if not json:
        print(f"  took {run.seconds:.3g} s in {run.folder}")
    return run


def _run_cases(
    simulator: Simulator, attempt: Attempt, cases: Sequence[Case], trial: Trial, json: bool
) -> list[_Run]:
    """Runs every case, even after one has failed, and tells the trial."""
    from asktell.working.case_folders import CaseFolders

    folders, runs, results, failures = CaseFolders(cases), [], [], {}
    for case in cases:
        title = f"Case {case.label}", _assignments(case.values)
        if not json:
            print()
        runs.append(run := _run(simulator, folders.create(attempt, case), title, json))
        if not json:
            _print_outputs(run.outcome.outputs, run.outcome)
        try:
            results.append(checked(case, run.outcome.outputs, attempt.required, run.outcome.failure))
        except CaseError as error:
            failures[case.label] = str(error)
    if not json:
        print()
    if failures:
        first, *others = failures
        trial.fail(failures[first] + f". These failed too: {'; '.join(others)}" * bool(others))
    else:
        trial.tell(joined(results))
    return runs


def _details(
    folder: Path, design: tuple[str, list[str]], cases: Sequence[Case], runs: list[_Run]
) -> dict[str, Any]:
    whole = _Run(folder, [design], runs[0].outcome, sum(run.seconds for run in runs))
    each = [
        vars(case) | run.document() | {"outputs": run.outcome.outputs, "failure": run.outcome.failure}
        for case, run in zip(cases, runs, strict=True)
    ]
    return whole.document() | {"case_runs": each}


def _assignments(values: dict[str, Any]) -> list[str]:
    return [f"{name} = {cut(shown(value))}" for name, value in values.items()]


def _print_steps(steps: Steps) -> None:
    for title, lines in steps:
        more = [f"... and {len(lines) - _LINES} more lines"] if len(lines) > _LINES else []
        print(visible(title), *(f"  {visible(line)}" for line in lines[:_LINES] + more), sep="\n", flush=True)


def _print_outputs(outputs: dict[str, Any], outcome: Outcome) -> None:
    if names := list(dict.fromkeys([*outputs, *outcome.sources])):
        print("Outputs")
        print_table(
            [(n, cut(shown(outputs.get(n, "-")), 40), outcome.sources.get(n, "")) for n in names], "  "
        )


def _warnings(launch: "Launch", simulator: Simulator, runs: list[_Run], required: Sequence[str]) -> list[str]:
    from asktell.cli.launch import warnings_of
    from asktell.simulator.outputs.readings import MAX_VECTOR
    from asktell.working.run_warnings import kind_of

    rules = launch.file.simulator.outputs if launch.file.simulator else {}
    warnings = warnings_of(simulator)
    for run in runs:
        warnings += [new for new in run.outcome.warnings if kind_of(new) not in map(kind_of, warnings)]
    reductions = {with_accents_joined(name): rule.reduce for name, rule in rules.items()}
    last_only = []
    for name, count in runs[0].outcome.among.items():
        if reductions[name] is None:
            warnings += last_value_warnings(launch.spec, name, count)
            if name in required and not any(its.startswith(f"{name} is only the last") for its in warnings):
                last_only.append(f"{name} (1 of {count})")
        elif reductions[name] != "last" and name in required and count <= MAX_VECTOR:
            warnings.append(_hidden_vector(name, reductions[name], count))
    if last_only:  # right for the iterations of a solver, but not for frequencies or elements
        warnings.append(
            f'the study sees only the last value of {", ".join(last_only)}. Write reduce = "all" if every '
            'value counts, or reduce = "last" if the last one is meant'
        )
    return warnings


def _hidden_vector(name: str, reduction: str | None, count: int) -> str:
    return (
        f'reduce = "{reduction}" hides the {count} values of {name} from the search, which needs fewer '
        f'runs if it sees each. Write reduce = "all", and {reduction}({name}) for {name} in objectives and '
        "constraints"
    )


def _first_design_without_constraints(client: Client, spec: pb.StudySpec) -> dict[str, Any]:
    request = pb.CreateStudyRequest(study=uuid.uuid4().hex, spec=spec)
    request.spec.ClearField("constraints")
    request.spec.ClearField("reliability")  # which needs a constraint
    return client._create(request).ask()[0].params
