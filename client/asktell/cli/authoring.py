"""The commands that help to write a study file."""

import json as jsonlib
import tempfile
import time
import uuid
from pathlib import Path
from typing import Annotated, Any

import typer

from asktell.cli.answers import print_objectives_and_margins
from asktell.cli.documents import print_json, trial_document
from asktell.cli.options import File, Json
from asktell.cli.quoting import quoted
from asktell.cli.tables import cut, print_table, shown, visible
from asktell.client import Client
from asktell.errors import InputError, RunFailedError
from asktell_proto import optimizer_pb2 as pb

_LINES = 25  # shown of one file


def init(
    decks: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DECK]...", help="Input files or folders with placeholders such as {web}."),
    ] = None,
    command: Annotated[str | None, typer.Option(metavar="TEXT", help="What runs the simulator.")] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The study file to write.")
    ] = Path("study.toml"),
    json: Json = False,
) -> None:
    """Write a commented study file to start from."""
    from asktell.cli.scaffold import placeholders_in, study_text

    variables = placeholders_in(decks or [], command or "")
    text = study_text(output, decks or [], command, variables)
    try:
        with output.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{output} exists; name another with --output") from None
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    if json:
        return print_json({"path": str(output.absolute()), "variables": list(variables)})
    found = f" with the variables {', '.join(variables)}" if variables else ""
    hint = (
        "No placeholder such as {web} was found, so it has an example variable.\n"
        if decks and not variables
        else ""
    )
    return print(
        f"Wrote {output}{found}.\n{hint}"
        f"Edit the lines marked EDIT, then try it: asktell check {quoted(str(output))}"
    )


def check(file: File, json: Json = False) -> None:
    """Make one run, at the start point or the middle, and show every step. No study is created."""
    from asktell.cli.launch import Launch, warnings_of
    from asktell.embedded.memory import MemoryTransport
    from asktell.simulator.base import Attempt
    from asktell.simulator.outputs.readings import MAX_VECTOR
    from asktell.working.doubts import kind_of
    from asktell.working.trial_folders import TrialFolders

    with Launch(file, remote=False) as launch, Client(MemoryTransport()) as client:
        simulator, spec = launch.simulator(), launch.spec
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
        folder = TrialFolders(
            Path(tempfile.mkdtemp(prefix="asktell-check-")), study.name, "", ["all"]
        ).create(trial.id, trial.params)
        attempt = Attempt(trial.id, trial.params, folder, tuple(study._message.required_outputs))
        steps = [
            ("Design, at " + where, [f"{name} = {cut(shown(value))}" for name, value in trial.params.items()])
        ]
        steps += simulator.describe(attempt)
        if not json:  # before the run, which may take long
            for title, lines in steps:
                more = [f"... and {len(lines) - _LINES} more lines"] if len(lines) > _LINES else []
                print(
                    visible(title),
                    *(f"  {visible(line)}" for line in lines[:_LINES] + more),
                    sep="\n",
                    flush=True,
                )
        began = time.monotonic()
        outcome = simulator.evaluate(attempt)
        seconds = time.monotonic() - began
        trial.tell(outcome.outputs) if outcome.failure is None else trial.fail(
            outcome.failure, outcome.outputs
        )
        record = study.best(explain=False) or next(study.history())

    rules = launch.file.simulator.outputs if launch.file.simulator else {}
    warnings = warnings_of(simulator)
    warnings += [new for new in outcome.warnings if kind_of(new) not in map(kind_of, warnings)]
    warnings += [
        _hidden_vector(name, rules[name].reduce, count)
        for name, count in outcome.extremes.items()
        if name in attempt.required and count <= MAX_VECTOR
    ]
    if json:
        details = {
            "folder": str(folder),
            "seconds": seconds,
            "steps": dict(steps),
            "sources": outcome.sources,
        }
        print_json(trial_document(record) | details | {"warnings": warnings})
    else:
        print(f"  took {seconds:.3g} s in {folder}")
        if names := list(dict.fromkeys([*record.outputs, *outcome.sources])):
            print("Outputs")
            print_table(
                [(n, cut(shown(record.outputs.get(n, "-")), 40), outcome.sources.get(n, "")) for n in names],
                "  ",
            )
        print_objectives_and_margins(record)
        for warning in warnings:
            print(f"warning: {visible(warning)}")
    if record.reason:
        raise RunFailedError(visible(record.reason))


def _hidden_vector(name: str, reduction: str | None, count: int) -> str:
    return (
        f'reduce = "{reduction}" hides the {count} values of {name} from the search, which needs fewer '
        f'runs if it sees each. Write reduce = "all", and {reduction}({name}) for {name} in objectives and '
        "constraints"
    )


def _first_design_without_constraints(client: Client, spec: pb.StudySpec) -> dict[str, Any]:
    request = pb.CreateStudyRequest(study=uuid.uuid4().hex, spec=spec)
    request.spec.ClearField("constraints")
    return client._create(request).ask()[0].params


def schema(json: Json = False) -> None:
    """Print the JSON Schema of study files, for editors."""
    from asktell.defining.study_file import json_schema

    print(jsonlib.dumps(json_schema(), indent=None if json else 2))
