"""Ask and tell from a shell script."""

import sys
from typing import Annotated

import typer

from asktell.cli.documents import json_text, print_json
from asktell.cli.options import Data, Json, Name, Server, assignments, opened
from asktell.cli.printing import headline
from asktell.defining.durations import parse_duration
from asktell.errors import InputError
from asktell.wire.results import failure_reasons, result_message
from asktell.wording.tables import visible
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable


def ask(
    name: Name,
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Ask for up to this many trials.")] = 1,
    lease: Annotated[
        str,
        typer.Option(
            metavar="TIME",
            help="If no result is told within this time, the trial is offered again. With inf it never is.",
        ),
    ] = "24h",
    timeout: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="How long to wait if no trial is ready. With 0 it does not wait. [default: no limit]",
        ),
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Get the next design to evaluate.

    Each trial is printed as one line of JSON, with its id, params and digest. Once the study is over, no
    trial is printed.
    """
    seconds = None if timeout is None else 0.0 if timeout in ("0", "0s") else parse_duration(timeout)
    with opened(name, server, data) as study:
        trials = study.ask(count, timeout=seconds, lease=lease, renew=False)
        status = None if trials else study.status()
    cases = {"cases": list(map(vars, study.cases))} if study.cases else {}
    documents = [{"id": trial.id, "params": trial.params, "digest": trial.digest} | cases for trial in trials]
    if json:
        print_json({"trials": documents, "finished": bool(status and status.state == "finished")})
    elif status:
        print(headline(status), file=sys.stderr)
    else:
        print(*map(json_text, documents), sep="\n")


def tell(
    name: Name,
    trial_id: Annotated[int, typer.Argument(metavar="ID", help="The trial's id.")],
    outputs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="OUTPUT=VALUE", help="The simulator's outputs, such as mass=1.5 or curve=[1,2]."
        ),
    ] = None,
    fail: Annotated[
        str | None, typer.Option(metavar="REASON", help="Report that the run failed, and why.")
    ] = None,
    digest: Annotated[
        str,
        typer.Option(
            metavar="TEXT",
            help="The digest that `ask` printed. With it, a result that belongs to another design is "
            "refused.",
        ),
    ] = "",
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Report the result of a trial.

    The command returns once the result is on disk.
    """
    if not outputs and fail is None:
        raise InputError("give the outputs, such as mass=1.5, or --fail REASON")
    result = result_message(trial_id, assignments(outputs), fail, digest=encodable(digest))
    with opened(name, server, data) as study:
        receipts = study._calls.tell([pb.TellRequest(results=[result])])
    failure_reasons(receipts)  # raises if it was rejected
    (receipt,) = receipts or [pb.Receipt(disposition=pb.DISPOSITION_COMPLETED)]
    word = pb.Disposition.Name(receipt.disposition).removeprefix("DISPOSITION_").lower()
    if json:
        print_json({"id": trial_id, "disposition": word, "reason": receipt.reason or None})
    else:
        said = word.replace("duplicate", "is left as it is" if receipt.reason else "has its result already")
        print(
            visible(f"trial {trial_id} {said}" + (f": {receipt.reason}" if receipt.reason else "")),
            file=sys.stderr,
        )
