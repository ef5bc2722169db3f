"""A study's trials as a table, a figure or a report."""

import json
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.errors import ConflictError, InputError
from asktell.records import TrialRecord
from asktell.wire.transport import Transport
from asktell_files.spreadsheet import columns_of
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import columns_by_case
from asktell_proto.views import VIEW_FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def rows_of(trials: Iterable[TrialRecord], front: Iterable[TrialRecord]) -> Iterator[dict[str, Any]]:
    """As `asktell_files.spreadsheet` takes them."""
    leaders = {trial.id for trial in front if trial.feasible}
    for trial in trials:
        margins = [(its.name, its.margin) for its in trial.margins]
        outputs = columns_by_case(trial.outputs, trial.cases, trial.cases_hash)
        yield vars(trial) | {"outputs": outputs, "margins": margins, "on_front": trial.id in leaders}


def dataframe_of(trials: Iterable[TrialRecord], front: Iterable[TrialRecord]) -> "DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise InputError('this needs pandas: pip install "asktell[pandas]"') from None
    groups = list(map(columns_of, rows_of(trials, front)))
    names = dict.fromkeys(name for parts in zip(*groups, strict=True) for part in parts for name in part)
    rows = [{name: cell for part in parts for name, cell in part.items()} for parts in groups]
    table: DataFrame = pd.DataFrame(rows, columns=list(names or ["id", "state", "feasible"])).set_index("id")
    return table


def figure_of(transport: Transport, name: str, kind: str, **choices: str | None) -> "Figure":
    from asktell.embedded import charts

    return charts.figure_of_study(json.loads(_view(transport, name, in_full=False)), kind, choices)


def write_report(transport: Transport, name: str, path: str | os.PathLike[str] | None) -> Path:
    from asktell.embedded import charts

    target, page = Path(path or f"{name}.html"), charts.report(name, _view(transport, name, in_full=True))
    try:
        target.write_text(page, "utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return target


def _view(transport: Transport, name: str, in_full: bool) -> Any:
    reply = transport.call(pb.GetViewRequest(study=name, in_full=in_full, format=VIEW_FORMAT))
    if reply.format != VIEW_FORMAT:
        raise ConflictError(
            "the server is of an earlier release, whose studies this one cannot draw; "
            "upgrade the server, or use its dashboard"
        )
    return zlib.decompress(reply.view).decode()
