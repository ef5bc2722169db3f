"""An explanation in the contract's messages."""

import contextlib
from collections.abc import Callable

from asktell_proto import optimizer_pb2 as pb
from asktell_server.answer.explaining import Depth, completed_trial, explain_trial
from asktell_server.answer.records import Explanation, Limit, Price
from asktell_server.messages import REPLY_BYTES, trial_message
from asktell_server.runs.records import Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot


def explained(
    snapshot: Snapshot,
    store: Store,
    trial: Trial,
    message: pb.Trial,
    level: pb.ExplainLevel,
    turn: Callable[[], contextlib.AbstractContextManager[None]],
) -> pb.Trial:
    """Adds to the message of a completed trial, which has its margins. Models are fitted within a `turn`."""
    study, depth, reason = snapshot.message, Depth.LIMITS, ""
    if level > pb.EXPLAIN_LEVEL_LIMITS and len(study.objective_names) > 1:
        reason = "there are several objectives"
    elif level == pb.EXPLAIN_LEVEL_PRICES_AT_END and study.state == pb.STUDY_STATE_RUNNING:
        reason = "the study is still running, and prices were not asked for"
    elif level > pb.EXPLAIN_LEVEL_LIMITS:
        depth = Depth.SLOPES if level == pb.EXPLAIN_LEVEL_ALL else Depth.PRICES
    with turn() if depth > Depth.LIMITS else contextlib.nullcontext():
        found = explain_trial(snapshot, store, trial, depth)
    _add(message, found.without_prices(reason) if reason else found)
    if reason and level == pb.EXPLAIN_LEVEL_ALL:
        message.explanation.slopes_withheld = reason
    if found.near_miss and (missed := completed_trial(snapshot, store, found.near_miss.trial_id)):
        other = trial_message(snapshot.definition, missed._replace(outputs=None), snapshot.sample)
        _add(other, explain_trial(snapshot, store, missed, Depth.LIMITS))
        message.explanation.near_miss.CopyFrom(other)
    return _fitting(message)


def _fitting(trial: pb.Trial) -> pb.Trial:
    """Beside the largest designs and outputs, an explanation leaves out what one reply has no room for."""
    for field in ("near_miss", "slopes", "bounds"):
        if trial.ByteSize() > REPLY_BYTES:
            trial.explanation.ClearField(field)
    for margin in trial.margins if trial.ByteSize() > REPLY_BYTES else ():
        del margin.where[1:]
    return trial


def _add(trial: pb.Trial, explanation: Explanation) -> None:
    for margin, limit in zip(trial.margins, explanation.limits, strict=True):
        _add_limit(margin, limit)
    message = trial.explanation
    message.SetInParent()
    for bound in explanation.bounds:
        high, price = bound.side == "high", _price_message(bound.price)
        message.bounds.add(name=bound.name, label=bound.label, high=high, value=bound.value, price=price)
    for found in explanation.slopes:
        slopes = message.slopes.add(
            name=found.name, is_constraint=found.kind == "constraint", value=found.value
        )
        if isinstance(found.element, str):
            slopes.label = found.element
        elif found.element is not None:
            slopes.index = found.element
        for slope in found.slopes:
            slopes.slopes.add(**vars(slope))
    message.slopes_withheld = explanation.slopes_withheld
    message.notes.extend(explanation.notes)


def _add_limit(margin: pb.Margin, limit: Limit) -> None:
    margin.size, margin.where_count, margin.shift = limit.size, limit.where_count, limit.shift
    for element in limit.where:
        margin.where.add(**vars(element))
    if price := _price_message(limit.price):
        margin.price.CopyFrom(price)


def _price_message(price: Price) -> pb.Price | None:
    return None if price == Price() else pb.Price(**vars(price))
