"""Gives a study the results of earlier runs, and reports each that it could not use."""

import itertools
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from asktell.defining.definition import WarmStart
from asktell.defining.earlier_runs import read_runs, run_of
from asktell.defining.run_cases import in_cases
from asktell.defining.run_filter import unclear_statuses, with_flaws
from asktell.defining.run_matching import Matcher
from asktell.defining.runs import Run
from asktell.errors import InputError, about
from asktell.study import Study
from asktell.wire.results import in_calls, result_message
from asktell_files.names import ColumnError, plain_name
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.hints import BUILD, OTHER_MODEL, RUN_AGAIN
from asktell_proto.values import read_value, write_values

_NAMED = 20  # runs left out that are reported one by one
_log = logging.getLogger("asktell")


class EarlierRuns:
    def __init__(self, sources: Sequence[WarmStart], spec: pb.StudySpec, home: Path) -> None:
        """Reads the files now, so that a bad one is found before the study is created."""
        self.studies = [source.study for source in sources if source.study]
        self._columns = {source.file or f"the study {source.study!r}": source.columns for source in sources}
        self._runs: dict[str, list[Run]] = {}
        self._parts: dict[str, pb.ModelParts] = {}  # by model
        for source in sources:
            if source.file:
                with about(f"warm_start: {source.file}"):
                    self._runs[source.file] = read_runs(
                        home / source.file, _variables(spec), source.decimal, source.columns, spec.assume
                    )

    def fetch(self, open_study: Callable[[str], Study]) -> None:
        for name in self.studies:
            with about("warm_start"):
                source = open_study(name)
            runs = self._runs[f"the study {name!r}"] = []
            model = source._describe()
            self._parts[model.model_hash] = model.model_parts
            for trial in source.history("completed"):
                run = run_of(f"trial {trial.id}", vars(trial))
                # Runs from before models were recorded, or read by earlier rules, are those of its model too.
                is_its_own = not (
                    trial.caution or trial.hint == OTHER_MODEL or (trial.hint and trial.model_hash)
                )
                is_its_own &= bool(trial.model_hash or not trial.imported)
                runs.append(run._replace(model_hash=model.model_hash) if is_its_own else run)

    def give_to(self, study: Study, accept_changes: bool = False, has_accepted: bool = False) -> None:
        """Runs that the study has already are passed over, so this can be repeated.

        If the study `has_accepted` an edit of its own model, then that is all that the flag was meant for.
        """
        accept_changes &= not has_accepted
        for source, runs in self._runs.items():
            with about(f"warm_start: {source}"):
                receipts, notes = send_runs(runs, study, self._columns[source], self._parts, accept_changes)
            reasons = [receipt.reason for receipt in receipts]
            new = sum(receipt.disposition == pb.DISPOSITION_COMPLETED for receipt in receipts)
            notes += _notes_on_hints(receipts, has_accepted)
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
    runs: list[Run],
    study: Study,
    columns: Mapping[str, str] | None = None,
    parts: Mapping[str, pb.ModelParts] | None = None,
    accept_changes: bool = False,
) -> tuple[list[pb.Receipt], list[str]]:
    """A receipt for each run, with a reason if it was left out; and what was assumed."""
    needed = study._message.required_outputs
    matcher = Matcher(study._message.spec, needed, columns or {})
    try:
        runs = with_flaws([matcher.matched(run) for run in in_cases(runs, study.cases)], needed)
    except ColumnError as error:
        raise InputError(str(error)) from None
    runs = [_as_hint(run, bool(study._message.model_hash)) for run in runs]

    def message_of(run: Run) -> pb.KnownTrial:
        message = pb.KnownTrial(outputs=result_message(0, run.outputs).outputs)
        write_values(message.params, run.params)
        return message

    requests = [
        pb.ImportTrialsRequest(
            **study._calls.address,
            trials=group,
            model_hash=model_hash,
            model_parts=(parts or {}).get(model_hash),
            accept_changes=accept_changes,
            keep_hints=True,
        )
        for model_hash, alike in itertools.groupby(
            (run for run in runs if not run.flaw), lambda run: run.model_hash
        )
        for group in in_calls(map(message_of, alike))
    ]
    answers = (receipt for request in requests for receipt in study._transport.call(request).receipts)
    receipts = [pb.Receipt(reason=run.flaw) if run.flaw else next(answers) for run in runs]
    new = [
        run for run, its in zip(runs, receipts, strict=True) if its.disposition == pb.DISPOSITION_COMPLETED
    ]
    return receipts, [
        *matcher.notes,
        *unclear_statuses(runs, needed),
        *_notes_on_assumed(new, study._message.spec),
    ]


def _notes_on_assumed(runs: Sequence[Run], spec: pb.StudySpec) -> Iterator[str]:
    """A misspelt heading would otherwise go unnoticed."""
    for name in (its.name for its in spec.variables if its.name in spec.assume):
        if count := sum(name not in run.params for run in runs):
            yield f"{count} runs have no {name}, and are taken to have had {read_value(spec.assume[name])}"


def _as_hint(run: Run, knows_models: bool) -> Run:
    """A run that its own study did not take for a true result must not become one here."""
    cells = (
        value for heading, value in {**run.outputs, **run.remarks}.items() if plain_name(heading) == "hint"
    )
    hint = " ".join(str(next(cells, "")).lower().split())
    if hint.startswith((RUN_AGAIN, BUILD)) or (hint == OTHER_MODEL and not knows_models):
        return run._replace(flaw=run.flaw or hint)
    return run._replace(model_hash=run.model_hash or "some other model") if hint == OTHER_MODEL else run


def _notes_on_hints(receipts: Sequence[pb.Receipt], has_accepted: bool) -> Iterator[str]:
    """About those that are new, so that each is said once."""
    reasons = Counter(
        its.hint for its in receipts if its.hint and its.disposition == pb.DISPOSITION_COMPLETED
    )
    for reason, count in reasons.most_common(_NAMED):
        counted = f"{count} of {len(receipts)} runs are only hints, which are never the best"
        if reason == OTHER_MODEL:
            advice = "If their results hold for this model, pass --accept-changes"
            advice += " under a new name" * has_accepted
            yield f"{counted}, since another model gave them. The best of them are run again first. {advice}"
        else:
            yield f"{counted}: {reason}"
