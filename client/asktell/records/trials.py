"""The record of one trial, and how it is read from the contract's message."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from asktell.explanations import Bound, Element, Slopes, bound_of, element_of, price_fields, slopes_of
from asktell.wire.fields import word_of
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_hash, cases_of, parts_of
from asktell_proto.hints import OTHER_CASES
from asktell_proto.values import read_value, read_values


@dataclass(frozen=True)
class Margin:
    """How far a design is from one limit and, for the best design, what that limit costs.

    A chain such as "1 <= ratio <= 4" has a margin for each of its two limits. The fields from `where` on are
    filled in only for a trial that is `explained`, and prices only for the best design.

    Attributes:
        name: The constraint's name, which by default is its text.
        margin: The room that is left, in the constraint's own units. It is negative if the limit is broken.
        binding: Whether the limit is met with next to nothing to spare: under 1 % of a fixed limit.
        where: The label, or else the index, of each of `elements`.
        elements: The elements of a vector that bind or are broken, worst first. It is empty for a single
            number.
        element_count: How many such elements there are, since a design lists at most 4,000.
        size: What to divide the margin by to compare it with others. It is the size of the limit or, if that
            is zero or varies, a tenth of the usual gap.
        price: What the objective would gain for each unit that the limit is loosened, with the design
            optimized again. It holds for moves of about 1 %, and is None if the runs cannot tell it.
        price_error: The true price should be within this of the estimate.
        price_of_percent: The gain for loosening the limit by 1 %. It is None if the limit is zero or varies.
        price_note: Why a binding limit has no price, or which way an equality must move to bring the gain.
        shift: Under a `reliability`, the room that is kept for scatter, in addition to the margin.

    Example:
        >>> import asktell
        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> variables = {"area": asktell.Real(1, 10)}
        >>> result = asktell.optimize(
        ...     rod, variables, minimize="mass", constraints="stress <= 200", budget=15, seed=1
        ... )
        >>> (margin,) = result.best.margins
        >>> margin.name, margin.binding
        ('stress <= 200', True)
        >>> round(margin.price, 2)  # a limit of 201 would save this much mass
        0.05
    """

    name: str
    margin: float
    binding: bool
    where: list[str | int] = field(default_factory=list, hash=False)
    elements: list[Element] = field(default_factory=list, hash=False)
    element_count: int = 0
    size: float | None = None
    price: float | None = None
    price_error: float | None = None
    price_of_percent: float | None = None
    price_note: str | None = None
    shift: float = 0.0


@dataclass(frozen=True)
class TrialRecord:
    """One trial as its study has it: the design, its outputs and how it is judged.

    `Result.best`, `Study.best`, `Study.trial` and `Study.history` give such records.

    Attributes:
        id: The trial's number in its study.
        state: "running", "completed" or "failed".
        params: The design as it was handed out, by variable.
        outputs: All that the simulator reported. With cases, each output is a list over them; see `by_case`.
        values: Each objective, by name. A maximized one has its own sign too. It is empty unless the trial
            has completed and is no hint.
        feasible: Whether it has completed and meets every constraint.
        repaired: The design that was really evaluated, if the worker changed it.
        margins: Its distance from each limit. `Study.history` gives these only if you ask for them.
        reason: Why it failed, if it did.
        worker: Who told its result, or else who holds it.
        started: When it was last handed out, in UTC.
        ended: When its result came, in UTC.
        imported: Whether it came from a warm start.
        runs: For the answer of a noisy study, the number of runs of which its values, margins and outputs are
            the means. Otherwise it is None.
        standard_errors: The standard error of each of those mean values. It is empty until some design has
            been run twice.
        model_hash: The fingerprint of the model that gave its result, if that is known.
        tried: Whether a user asked for this design, as with `Study.try_design`.
        hint: If the trial is only a *hint*, the reason, such as that a revision no longer allows its design.
            A hint may guide the search, but is never the best.
        caution: A warning for people: that the trial counts although this simulator never ran it, or that its
            reliability is not confirmed.
        explained: Whether `bounds` and the details of its margins are filled in. They are for the best trial,
            a front and `Study.trial`.
        bounds: The bounds that its variables sit on.
        near_miss: For the best design, a much better trial that breaks no limit by more than 5 %, if there is
            one.
        slopes: For the best design with `explain=True`, how the objective and the binding limits change with
            each variable.
        slopes_note: Why there are no slopes, although they were asked for.
        notes: Remarks for people, such as that labels do not fit their vector.
        folder: The folder of its run on this machine. Only the command line fills it in.
        cases: The labels of the cases that it was run in, in the order of their outputs.
        cases_hash: A fingerprint that is the same for trials that were run in the same cases.

    Example:
        >>> import asktell
        >>> def rod(params):
        ...     return {"stress": params["load"] / params["area"]}
        >>> best = asktell.optimize(
        ...     rod, {"area": asktell.Choice([2, 4, 5, 8])}, minimize="area", constraints="stress <= 200",
        ...     cases={"light": {"load": 400}, "heavy": {"load": 1000}}, budget=4,
        ... ).best
        >>> best.params, best.value, best.feasible
        ({'area': 5}, 5.0, True)
        >>> best.by_case
        {'light': {'stress': 80.0}, 'heavy': {'stress': 200.0}}
    """

    id: int
    state: str
    params: dict[str, Any]
    outputs: dict[str, Any]
    values: dict[str, float]
    feasible: bool
    repaired: dict[str, Any] | None
    margins: list[Margin]
    reason: str | None
    worker: str | None
    started: datetime.datetime | None
    ended: datetime.datetime | None
    imported: bool
    runs: int | None
    standard_errors: dict[str, float]
    model_hash: str | None
    tried: bool = False
    hint: str | None = None
    caution: str | None = None
    explained: bool = False
    bounds: list[Bound] = field(default_factory=list)
    near_miss: "TrialRecord | None" = None
    slopes: list[Slopes] = field(default_factory=list)
    slopes_note: str | None = None
    notes: list[str] = field(default_factory=list)
    folder: str | None = None
    _: KW_ONLY
    cases: list[str] = field(default_factory=list)
    cases_hash: str = ""

    @property
    def by_case(self) -> dict[str, dict[str, Any]]:
        """The outputs of each case, by the case's label. It is empty for a study without cases."""
        parts = parts_of(self.outputs, len(self.cases))
        return {label: {name: its[k] for name, its in parts.items()} for k, label in enumerate(self.cases)}

    @property
    def at_bounds(self) -> dict[str, str]:
        """The side, "low" or "high", for each variable or element that sits on a bound."""
        return {bound.name: bound.side for bound in self.bounds}

    @property
    def value(self) -> float | None:
        """The value of the first objective, or None if the trial has no values."""
        return next(iter(self.values.values()), None)


def params_of(values: Mapping[str, pb.Value], study: pb.Study) -> dict[str, Any]:
    """Reads a design, with its variables in the order of the definition, which the contract's maps lose.

    A hint may also have variables that the study no longer has. Those come last.
    """
    params = {its.name: read_value(values[its.name]) for its in study.spec.variables if its.name in values}
    return params if len(params) == len(values) else params | read_values(values)


def record_of(trial: pb.Trial, study: pb.Study) -> TrialRecord:
    outputs = read_values(trial.outputs)
    started, ended = (
        getattr(trial, name).ToDatetime(datetime.UTC) if trial.HasField(name) else None
        for name in ("start_time", "end_time")
    )
    return TrialRecord(
        id=trial.id,
        state=word_of(pb.TrialState.Name(trial.state)),
        params=params_of(trial.params, study),
        outputs={name: outputs[name] for name in study.required_outputs if name in outputs} | outputs,
        values=dict(zip(study.objective_names, trial.values, strict=False)),
        feasible=trial.feasible,
        repaired=params_of(trial.repaired, study) if trial.repaired else None,
        margins=list(map(_margin_of, trial.margins)),
        reason=trial.reason or None,
        worker=trial.worker or None,
        started=started,
        ended=ended,
        imported=trial.imported,
        runs=trial.runs or None,
        standard_errors=dict(zip(study.objective_names, trial.standard_errors, strict=False)),
        model_hash=trial.model_hash or None,
        tried=trial.tried,
        hint=trial.hint or None,
        caution=trial.caution or None,
        **(_case_fields(study.spec) if study.spec.cases and trial.hint != OTHER_CASES else {}),
        **(_explanation_fields(trial.explanation, study) if trial.HasField("explanation") else {}),
    )


def _case_fields(spec: pb.StudySpec) -> dict[str, Any]:
    labels, of_cases = _labels_and_hash(pb.StudySpec(cases=spec.cases).SerializeToString(deterministic=True))
    return {"cases": list(labels), "cases_hash": of_cases}


@functools.lru_cache(4)  # all the trials of a history have the same cases
def _labels_and_hash(spec: bytes) -> tuple[list[str], str]:
    cases = cases_of(pb.StudySpec.FromString(spec).cases)
    return [case.label for case in cases], cases_hash(cases)


def _margin_of(margin: pb.Margin) -> Margin:
    if not (margin.size or margin.where or margin.HasField("price")):  # the trial is not explained
        return Margin(margin.name, margin.margin, margin.binding)
    return Margin(
        margin.name,
        margin.margin,
        margin.binding,
        where=[element.label or element.index for element in margin.where],
        elements=list(map(element_of, margin.where)),
        element_count=margin.where_count,
        size=margin.size or None,
        shift=margin.shift,
        **price_fields(margin.price),
    )


def _explanation_fields(explanation: pb.Explanation, study: pb.Study) -> dict[str, Any]:
    return {
        "explained": True,
        "bounds": list(map(bound_of, explanation.bounds)),
        "near_miss": record_of(explanation.near_miss, study) if explanation.HasField("near_miss") else None,
        "slopes": list(map(slopes_of, explanation.slopes)),
        "slopes_note": explanation.slopes_withheld or None,
        "notes": list(explanation.notes),
    }
