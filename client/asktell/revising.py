"""Gives a study another definition or model, and says what became of its runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from asktell.records import Status
from asktell.study import Study
from asktell.wire.results import in_calls
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.hints import OTHER_MODEL

Reread: TypeAlias = Callable[[Study], Iterable[pb.Reading]]  # reads outputs again from kept folders


@dataclass(frozen=True)
class Revised:
    """What a revision changed, and what became of the study's results."""

    changes: list[str]  # in sentences; empty if there were none
    counting: int  # completed trials that can be the best
    hints: dict[str, int]  # how many others there are, by the reason
    reruns: list[int]  # the hints that will be run again first


def revise(study: Study, wanted: pb.CreateStudyRequest, reread: Reread | None) -> tuple[pb.Study, Revised]:
    """Gives a study the wanted definition and model, with any outputs that `reread` reads again."""
    common = {**study._calls.address, "model_hash": wanted.model_hash, "model_parts": wanted.model_parts}
    *first, last = list(in_calls(reread(study) if reread else ())) or [[]]
    for readings in first:
        study._transport.call(pb.ReviseStudyRequest(**common, readings=readings))
    accepted = _model_before(study, wanted.model_hash) if wanted.accept_changes else []
    request = pb.ReviseStudyRequest(**common, spec=wanted.spec, readings=last, accepted_models=accepted)
    reply = study._transport.call(request)
    hints = dict(sorted(reply.hints.items(), key=lambda entry: (-entry[1], entry[0])))
    return reply.study, Revised(reply.changes[:], reply.counting, hints, reply.rerun_trial_ids[:])


def sentences(revised: Revised, study: pb.Study) -> list[str]:
    """Describes a revision to its user, line by line."""
    if not revised.changes:
        return [f"{study.name} has this definition already, so there is nothing to revise."]
    lines = [f"Revised {study.name}:", *(f"  {change}" for change in revised.changes)]
    if study.hints:
        lines.append(f"Of its results, {revised.counting} still count and {study.hints} are kept as hints:")
        lines += [f"  {count}: {reason}" for reason, count in revised.hints.items()]
        lines.append(
            "A hint may guide the search, but is never the best. It counts again if you undo the change."
        )
    elif revised.counting:
        lines.append(f"All {revised.counting} of its results still count.")
    if revised.reruns:
        lines.append(
            f"The best of them will be run again first: trial {', '.join(map(str, revised.reruns))}."
        )
    if revised.hints.get(OTHER_MODEL) and "the model has changed" in revised.changes:
        lines.append("If the change moves no result, run this again with --accept-changes too.")
    if study.failed:
        again = "`asktell retry` offers them again, unless their designs or cases no longer fit"
        lines.append(f"Its {study.failed} failed trials stay failed; {again}.")
    if study.stop_reason == pb.STOP_REASON_BUDGET_SPENT:
        lines.append(
            f"Its budget of {study.spec.budget} trials is spent, so nothing is run until you raise it."
        )
    return lines


def only_hints(status: Status) -> str:
    """Explains why a study that has results can name no best design."""
    ending = f", and {status.stop_detail}" if status.stop_detail else ""
    advice = "; raise the budget to go on" if status.stop_reason == "budget_spent" else ""
    return f"no design can be named: all {status.hints} results are only hints{ending}{advice}"


def _model_before(study: Study, model_hash: str) -> list[str]:
    """Returns the hash of the model whose results `--accept-changes` accepts, as a list of one or none.

    That is the study's present model if it is being replaced, or else the last that a revision replaced.
    """
    if model_hash not in ("", study._message.model_hash):
        return [study._message.model_hash]
    if study._message.model_accepted:  # or the same command would accept one more each time
        return []
    own = (trial for trial in study.history("completed") if not trial.imported)
    return [trial.model_hash or "" for trial in own if trial.hint == OTHER_MODEL][-1:]
