"""Gives a study the results of earlier runs, and reports each that it could not use."""

import itertools
import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from asktell.defining.definition import WarmStart
from asktell.defining.earlier_runs import read_runs, run_of
from asktell.defining.run_filter import unclear_statuses, with_flaws
from asktell.defining.run_matching import Matcher
from asktell.defining.runs import Run
from asktell.errors import InputError, about
from asktell.study import Study
from asktell.wire.results import in_calls, result_message
from asktell_files.names import ColumnError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import write_values

_NAMED = 20  # runs left out that are reported one by one
_log = logging.getLogger("asktell")


class EarlierRuns:
    def __init__(self, sources: Sequence[WarmStart], spec: pb.StudySpec, home: Path) -> None:
        """Reads the files now, so that a bad one is found before the study is created."""
        self._studies = [source.study for source in sources if source.study]
        self._columns = {source.file or f"the study {source.study!r}": source.columns for source in sources}
        self._runs: dict[str, list[Run]] = {}
        for source in sources:
            if source.file:
                with about(f"warm_start: {source.file}"):
                    self._runs[source.file] = read_runs(
                        home / source.file, _variables(spec), source.decimal, source.columns
                    )

    def fetch(self, open_study: Callable[[str], Study]) -> None:
        for name in self._studies:
            with about("warm_start"):
                trials = open_study(name).history("completed")
            self._runs[f"the study {name!r}"] = [run_of(f"trial {trial.id}", vars(trial)) for trial in trials]

    def give_to(self, study: Study) -> None:
        """Runs that the study has already are passed over, so this can be repeated."""
        for source, runs in self._runs.items():
            with about(f"warm_start: {source}"):
                reasons, new, notes = send_runs(runs, study, self._columns[source])
            for note in notes:
                _log.warning("warm start from %s: %s", source, note)
            left_out = [f"{run.place}: {reason}" for run, reason in zip(runs, reasons, strict=True) if reason]
            if not runs:
                _log.warning("warm start from %s: it holds no runs", source)
            if left_out:
                _log.warning(
                    "warm start from %s: %d of %d runs are left out", source, len(left_out), len(runs)
                )
            for line in left_out[:_NAMED]:
                _log.warning("left out %s %s", source, line)
            if rest := left_out[_NAMED:]:
                _log.warning("also left out: %s", ", ".join(line.partition(":")[0] for line in rest)[:2000])
            _log.info("warm start from %s: %d new runs", source, new)


def _variables(spec: pb.StudySpec) -> Sequence[pb.Variable]:
    if not spec.HasField("problem"):
        return spec.variables
    from asktell.embedded.built_in import check

    return check("problem", spec).variables


def send_runs(
    runs: list[Run], study: Study, columns: Mapping[str, str] | None = None
) -> tuple[list[str], int, list[str]]:
    """Why each run was left out, if it was; how many were new; and what was assumed."""
    needed = study._message.required_outputs
    matcher = Matcher(study._message.spec, needed, columns or {})
    try:
        runs = with_flaws([matcher.matched(run) for run in runs], needed)
    except ColumnError as error:
        raise InputError(str(error)) from None

    def message_of(run: Run) -> pb.KnownTrial:
        message = pb.KnownTrial(outputs=result_message(0, run.outputs).outputs)
        write_values(message.params, run.params)
        return message

    requests = [
        pb.ImportTrialsRequest(**study._calls.address, trials=group, model_hash=model_hash)
        for model_hash, alike in itertools.groupby(
            (run for run in runs if not run.flaw), lambda run: run.model_hash
        )
        for group in in_calls(map(message_of, alike))
    ]
    receipts = [receipt for request in requests for receipt in study._transport.call(request).receipts]
    answers = iter(receipts)
    new = sum(receipt.disposition == pb.DISPOSITION_COMPLETED for receipt in receipts)
    return (
        [run.flaw or next(answers).reason for run in runs],
        new,
        [*matcher.notes, *unclear_statuses(runs, needed)],
    )
