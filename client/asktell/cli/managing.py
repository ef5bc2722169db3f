"""The commands that look after a study."""

import re
from typing import Annotated, Any

import typer

from asktell.cli.documents import print_json, status_document
from asktell.cli.options import Data, Json, Name, Server, Yes, confirm_and_delete, opened
from asktell.cli.printing import headline, print_if_unattended
from asktell.errors import InputError
from asktell.records import Status
from asktell.study import Study


def pause(name: Name, server: Server = None, data: Data = None, json: Json = False) -> None:
    """Stop handing out trials for now.

    Runs that are under way continue, and workers wait until the study is resumed.
    """
    with opened(name, server, data) as study:
        _report(study, study.pause(), json)


def resume(name: Name, server: Server = None, data: Data = None, json: Json = False) -> None:
    """Let a paused study hand out trials again."""
    with opened(name, server, data) as study:
        _report(study, study.resume(), json)


def extend(
    name: Name,
    budget: Annotated[
        str, typer.Argument(metavar="BUDGET", help="The new total, such as 500, or +100 for 100 more.")
    ],
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Raise a study's budget."""
    if not re.fullmatch(r"\+?[0-9]{1,18}", budget):
        raise InputError(f"{budget!r} is neither a total such as 500 nor an addition such as +100")
    with opened(name, server, data) as study:
        present = study.status().budget
        total = int(budget) + (present if budget.startswith("+") else 0)
        if total < present:
            raise InputError(f"the budget is {present} already; for {total} more trials, write +{total}")
        _report(study, study.extend(total), json)


def retry(
    name: Name,
    trial_ids: Annotated[
        list[int] | None,
        typer.Argument(
            metavar="ID", min=1, max=2**53, help="The trials to retry. [default: all that failed]"
        ),
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Offer failed trials to the workers again.

    This costs no budget. If failures had paused the study, it resumes.
    """
    with opened(name, server, data) as study:
        if others := set(trial_ids or ()) - {trial.id for trial in study.history("failed") if trial_ids}:
            raise InputError(f"{name} has no failed trial {min(others)}")
        wanted = len({*trial_ids}) if trial_ids else study.status().failed
        count, status = study.retry(trial_ids or None), study.status()
        if status.stop_reason == "failures":
            status = study.resume()
    if not json:
        print(f"{count} failed trial(s) will be offered again.")
        if count < wanted:
            print(
                f"{wanted - count} cannot be, since a revision has changed the cases or ruled out the design."
            )
    _report(study, status, json, retried=count)


def delete(
    name: Name, yes: Yes = False, server: Server = None, data: Data = None, json: Json = False
) -> None:
    """Delete a study and its results for good.

    The folders with its trials' files are not deleted.
    """
    with opened(name, server, data) as study:
        confirm_and_delete(name, f"{study.status().evaluations} results", study.delete, yes, json)


def _report(study: Study, status: Status, json: bool, **extra: Any) -> None:
    if json:
        return print_json(status_document(status) | extra)
    print(headline(status), flush=True)
    return print_if_unattended(study._transport, [status])
