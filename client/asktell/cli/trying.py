"""`asktell try`: one run of a design of the user's, which joins the study."""

import contextlib
import logging
import sys
from typing import Annotated

import typer

from asktell.cli.answers import print_design
from asktell.cli.decks import with_folders
from asktell.cli.designs import typed_design
from asktell.cli.documents import print_json, status_document, trial_document
from asktell.cli.options import (
    DEFAULT_DATA,
    Data,
    File,
    Json,
    Server,
    log_from,
    server_address,
    transport_to,
)
from asktell.cli.runner import AllWorkers, Dask, warn_of_results_beside
from asktell.cli.running import AcceptChanges, Revise, report_revision
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.records import Result, TrialRecord, record_of
from asktell.study import Study
from asktell.wording.tables import visible


def try_design(
    file: File,
    design: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME=VALUE",
            help="The design's values, such as web=4.5, or area[3]=200 for one element of a vector.",
        ),
    ] = None,
    trial: Annotated[
        int | None,
        typer.Option(
            metavar="ID",
            min=1,
            max=2**53,
            help="Take the values that you do not give from this trial. [default: the best design]",
        ),
    ] = None,
    queue: Annotated[
        bool, typer.Option("--queue", help="Only add the trial, and leave its run to the study's workers.")
    ] = False,
    workers: AllWorkers = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Run a design of your own, or repeat an earlier trial.

    The run is added to the study, and costs no budget.
    """
    from asktell.cli.launch import Launch
    from asktell.cluster.opening import dispatcher_for
    from asktell.working.orphans import ROLE

    log, folders = log_from(logging.WARNING), data or DEFAULT_DATA
    with contextlib.ExitStack() as stack:
        launch = stack.enter_context(Launch(file, remote=bool(server_address(server, data))))
        if not (data or server_address(server, data)):
            warn_of_results_beside(file, launch.file.name)
        params, where = typed_design(design or [], launch.spec), dask or launch.file.cluster
        simulator = None if queue else launch.simulator(here=not where)
        client = stack.enter_context(Client(transport_to(server, data, log, create=True, brief=False), ROLE))
        study = launch.create(client, accept_changes, revise_from=folders if revise else None)
        revised = report_revision(study, json)
        reply = study._calls.try_design(params, trial, hold=not queue)
        if not json:
            rest = (
                f", with {'the rest' if params else 'all its values'} from {reply.base}" if reply.base else ""
            )
            print(f"Trial {reply.trial.id} is {'queued' if queue else 'running'}{rest}.", flush=True)
        if simulator:
            cluster = stack.enter_context(dispatcher_for(where, file.parent, folders, log)) if where else None
            if cluster:
                launch.send_model(cluster, study, getattr(where, "wall_time", None))
            worker = launch.worker(study, cluster or simulator, folders, log, keep_all=True)

            def count() -> int:
                return min(cluster.capacity(), workers or sys.maxsize) if cluster else workers or 1

            worker.work_on(record_of(reply.trial, study._message), reply.trial.digest, count)
        result = study.result(explain=None if json else False)
        record, *front = with_folders([study.trial(reply.trial.id), *result.front], study, folders)
        result = Result(front, result.status)
        replaced = _replaced(study, record, reply.base_trial_id)

    if json:
        documents = {"trial": trial_document(record), "best": result.best and trial_document(result.best)}
        base = {"base": reply.base or None, "base_trial_id": reply.base_trial_id or None}
        print_json(documents | base | status_document(result.status) | revised)
    elif record.state == "completed":
        print_design(record, "Tried design")
        print(f"\n{visible(_comparison_with_best(record, result))}")
    if replaced and not json:
        print(visible(_difference(replaced, record)))
    if record.state == "failed":
        raise RunFailedError(f"trial {record.id} failed: {visible(record.reason or '')}")


def _replaced(study: Study, record: TrialRecord, base_id: int) -> TrialRecord | None:
    """The base trial, if the tried design has run that trial again."""
    base = study.trial(base_id) if base_id and record.state == "completed" else None
    return base if base and (base.repaired or base.params) == record.params else None


def _comparison_with_best(record: TrialRecord, result: Result) -> str:
    best, several = result.best, len(result.status.objectives) > 1
    if record.hint or not best:
        return f"It is only a hint: {record.hint}."
    if any(
        (member.repaired or member.params) == (record.repaired or record.params) for member in result.front
    ):
        if not best.feasible:
            return "It is not feasible, but no design so far breaks the limits by less."
        return "It is on the front." if several else "It is the best design so far."
    verdict = "It is feasible" if record.feasible else "It is NOT FEASIBLE"
    if several:
        return f"{verdict}, and is not on the front."
    ((name, value),) = best.values.items()
    return f"{verdict}. The best is trial {best.id}, with {name} {value:.6g}."


def _difference(earlier: TrialRecord, record: TrialRecord) -> str:
    shared = [name for name in record.outputs if name in earlier.outputs]
    differing = [name for name in shared if str(earlier.outputs[name]) != str(record.outputs[name])]
    if not differing:
        return f"Its outputs are the same as those of trial {earlier.id}."
    counts = ", and only the new result counts" if earlier.hint else ""
    return f"It differs from trial {earlier.id} in {', '.join(differing[:10])}{counts}."
