"""What a study says of itself and of its trials."""

import datetime
import functools
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from asktell import fronts
from asktell.explanations import Bound, Element, Slopes, bound_of, element_of, price_fields, slopes_of
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import kind_of
from asktell_proto.cases import cases_hash, cases_of, parts_of
from asktell_proto.designs import read_answer
from asktell_proto.hints import OTHER_CASES
from asktell_proto.values import read_value, read_values, seconds_of

if TYPE_CHECKING:
    from asktell.analyses.fits import Fit
    from asktell.analyses.yields import Yield


@dataclass(frozen=True)
class Margin:
    name: str
    margin: float  # the room left, in the constraint's own units; negative if it is broken
    binding: bool  # met, with next to nothing to spare
    # The rest is for an explained trial.
    where: list[str | int] = field(default_factory=list, hash=False)  # the labels or indices of `elements`
    elements: list[Element] = field(default_factory=list, hash=False)  # that bind or break, worst first
    element_count: int = 0  # how many there are, since thousands are cut short
    size: float | None = None  # makes margins comparable: the limit, or else a tenth of the usual gap
    price: float | None = None  # what the objective gains for each unit that the limit is loosened
    price_error: float | None = None  # the truth should be within this of that estimate
    price_of_percent: float | None = None  # the gain for 1 % of the limit, unless that is zero or varies
    price_note: str | None = None  # why a binding limit has no price, or which way an equality gains
    shift: float = 0.0  # under a reliability, the room that is kept for scatter, beyond the margin


@dataclass(frozen=True)
class TrialRecord:
    id: int
    state: str  # "running", "completed" or "failed"
    params: dict[str, Any]  # as handed out
    outputs: dict[str, Any]
    values: dict[str, float]  # of the objectives, by name and with the user's sign; empty unless completed
    feasible: bool
    repaired: dict[str, Any] | None  # the design that was really evaluated, if the worker changed it
    margins: list[Margin]  # for the best trial and the front, and in a history that asks for them
    reason: str | None  # why it failed
    worker: str | None
    started: datetime.datetime | None
    ended: datetime.datetime | None
    imported: bool  # by a warm start
    runs: int | None  # for the answer of a noisy study: the values, margins and outputs are means of so many
    standard_errors: dict[str, float]  # of those values; empty until some design has been run twice
    model_hash: str | None  # of the model that gave its result, if that is known
    tried: bool = False  # a user asked for this design
    hint: str | None = None  # why it has no values and can never be the best, although it has completed
    caution: str | None = None  # that it counts although this simulator never ran it, in a sentence
    explained: bool = False  # it has what follows, as the best, a front and `Study.trial` do
    bounds: list[Bound] = field(default_factory=list)  # those that its variables sit on
    near_miss: "TrialRecord | None" = None  # a much better trial than the best, which only just breaks limits
    slopes: list[Slopes] = field(default_factory=list)  # at the best design, if they are asked for
    slopes_note: str | None = None  # why there are none
    notes: list[str] = field(default_factory=list)  # such as that labels do not fit their vector
    folder: str | None = None  # that of its run, where the command line finds it on this machine
    _: KW_ONLY
    cases: list[str] = field(default_factory=list)  # the labels of those whose outputs it has joined
    cases_hash: str = ""  # the same for trials that were run in the same cases

    @property
    def by_case(self) -> dict[str, dict[str, Any]]:
        """The outputs of each case, by its label."""
        parts = parts_of(self.outputs, len(self.cases))
        return {label: {name: its[k] for name, its in parts.items()} for k, label in enumerate(self.cases)}

    @property
    def at_bounds(self) -> dict[str, str]:
        """For each variable or element that sits on a bound, whether that is "low" or "high"."""
        return {bound.name: bound.side for bound in self.bounds}

    @property
    def value(self) -> float | None:
        """Of the first objective."""
        return next(iter(self.values.values()), None)


@dataclass(frozen=True)
class Status:
    name: str
    state: str  # "running", "paused" or "finished"
    stop_reason: str | None  # a `StopReason` of the contract in lower case, such as "budget_spent"
    stop_detail: str | None  # the same in a sentence
    budget: int
    completed: int
    failed: int
    running: int
    imported: int  # by a warm start; in none of the other counts
    objectives: list[str]
    maximized: list[str]  # those of them of which more is better
    best_values: dict[str, float]  # the best so far of each objective
    feasible: bool  # whether those come from feasible trials
    algorithm: str
    chosen: str | None  # what `auto` does, in words
    seed: int
    convergence: str | None  # "converged", "gaining" or "stuck"; None if the results cannot tell
    convergence_detail: str | None  # the reason for that, in a sentence
    search_notes: list[str]  # what hinders the search, in sentences
    tried: int  # designs that users asked for; in none of the counts above
    hints: int  # completed trials of any kind that do not count; see `TrialRecord.hint`
    revision: int  # grows when its trials are judged anew; at first 0
    _: KW_ONLY
    analysis: str | None = None  # "sweep", "screen" or "yield", if it is one
    examines: str | None = None  # the study that it is an analysis of
    runs: int = 0  # that its `evaluations` stand for: one for each case
    reliability: float | None = None  # with which each constraint is to hold
    builds: int = 0  # the trials that check that, and are no designs

    @property
    def evaluations(self) -> int:
        return self.completed + self.failed


@dataclass(frozen=True)
class Result:
    """A study's answer. While nothing is feasible, that is the least violating trial."""

    front: list[TrialRecord]  # best first in the first objective; with one objective, only the best trial
    status: Status
    _: KW_ONLY
    yield_check: "Yield | None" = None  # of the best design, once a study with a reliability has finished
    fit: "Fit | None" = None  # how sure the best design is, if the study has a `fit` or minimizes squares

    @property
    def best(self) -> TrialRecord | None:
        """None if no trial has succeeded."""
        return next(iter(self.front), None)

    @property
    def evaluations(self) -> int:
        return self.status.evaluations

    @property
    def stop_reason(self) -> str | None:
        return self.status.stop_reason

    @property
    def convergence(self) -> str | None:
        return self.status.convergence

    def shortlist(self, rule: str = "fitness-average", top: int = 3) -> list[TrialRecord]:
        """The designs of the front that are the best compromises; see `asktell.shortlist`."""
        rows = [trial.values for trial in self.front]
        return [self.front[place] for place in fronts.shortlist(rows, rule, top, self.status.maximized)]

    def hypervolume(self, reference: Mapping[str, float] | Sequence[float]) -> float:
        """Of the front, exactly. `reference` has the worst value of interest for each objective."""
        if not isinstance(reference, Mapping):
            reference = fronts.by_name(self.status.objectives, reference)
        rows = [trial.values for trial in self.front if trial.feasible]
        return fronts.hypervolume(
            rows, fronts.in_order(self.status.objectives, reference), self.status.maximized
        )


@dataclass(frozen=True)
class Answer:
    """A design in its user's own terms."""

    kind: str  # such as "schedule" or "layout"
    summary: dict[str, Any]  # of the whole, such as "makespan"
    rows: list[dict[str, Any]]  # such as one for each operation, all with the same keys


@dataclass(frozen=True)
class SolveStatus(Status):
    """Of `solve`, or of a job, whose state may also be "queued" or "failed".

    Where evaluations are not limited, `budget` is 0.
    """

    problem: str
    instance: str | None  # the name of its file
    progress: float  # from 0 to 1
    seconds: float  # spent, less any waiting and compiling
    bound: float | None  # no feasible design has a better first objective than this
    gap: float | None  # between the best value and that, as a share of the larger
    best_known: float | None
    warning: str | None  # about the problem's data, such as that it is not the published one


@dataclass(frozen=True)
class Solution(Result):
    """What `solve` gives, and a job."""

    status: SolveStatus
    answers: list[Answer]  # one for each of `front`, if the problem gives any
    trace: list[dict[str, Any]]  # if asked for: `evaluations`, `value`, `feasible` and diagnostics

    @property
    def answer(self) -> Answer | None:
        """Of `best`."""
        return next(iter(self.answers), None)

    @property
    def seconds(self) -> float:
        return self.status.seconds

    @property
    def bound(self) -> float | None:
        return self.status.bound

    @property
    def gap(self) -> float | None:
        return self.status.gap

    @property
    def best_known(self) -> float | None:
        return self.status.best_known

    @property
    def warning(self) -> str | None:
        return self.status.warning


def params_of(values: Mapping[str, pb.Value], study: pb.Study) -> dict[str, Any]:
    """In the order of the definition, which a map on the wire does not keep. A hint may have others."""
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
        state=_word(pb.TrialState.Name(trial.state)),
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


@functools.lru_cache(4)  # a history asks for each trial
def _labels_and_hash(spec: bytes) -> tuple[list[str], str]:
    cases = cases_of(pb.StudySpec.FromString(spec).cases)
    return [case.label for case in cases], cases_hash(cases)


def _margin_of(margin: pb.Margin) -> Margin:
    if not (margin.size or margin.where or margin.HasField("price")):  # as for each trial of a history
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


def status_of(study: pb.Study) -> Status:
    return Status(
        name=study.name,
        state=_word(pb.StudyState.Name(study.state)),
        stop_reason=_word(pb.StopReason.Name(study.stop_reason)) if study.stop_reason else None,
        stop_detail=study.stop_detail or None,
        budget=study.spec.budget,
        completed=study.completed,
        failed=study.failed,
        running=study.running,
        imported=study.imported,
        objectives=list(study.objective_names),
        maximized=[
            n for n, its in zip(study.objective_names, study.spec.objectives, strict=False) if its.maximize
        ],
        best_values=dict(zip(study.objective_names, study.best_values, strict=False)),
        feasible=study.feasible,
        algorithm=study.spec.algorithm.name,
        chosen=study.chosen or None,
        seed=study.spec.seed,
        convergence=_word(pb.ConvergenceState.Name(study.convergence)) if study.convergence else None,
        convergence_detail=study.convergence_detail or None,
        search_notes=list(study.search_notes),
        tried=study.tried,
        hints=study.hints,
        revision=study.revision,
        analysis=kind_of(study.spec.analysis) or None,
        runs=study.runs or study.completed + study.failed,
        reliability=study.spec.reliability or None,
        builds=study.builds,
        examines=study.spec.analysis.study or None,
    )


def result_of(best: list[pb.Trial], study: pb.Study) -> Result:
    ordered = sorted(best, key=lambda trial: trial.values[0], reverse=study.spec.objectives[0].maximize)
    return Result([record_of(trial, study) for trial in ordered], status_of(study))


def solve_status_of(job: pb.Job) -> SolveStatus:
    return SolveStatus(
        name=job.name,
        state=_word(pb.JobState.Name(job.state)),
        stop_reason=_word(pb.StopReason.Name(job.stop_reason)) if job.stop_reason else None,
        stop_detail=job.stop_detail or None,
        budget=job.spec.budget,
        completed=job.evaluations - job.failed,
        failed=job.failed,
        running=0,
        imported=0,
        objectives=list(job.objective_names),
        maximized=list(job.maximized),
        best_values=dict(zip(job.objective_names, job.best_values, strict=False)),
        feasible=job.feasible,
        algorithm=job.spec.algorithm,
        chosen=job.chosen or None,
        seed=job.spec.seed,
        convergence=None,
        convergence_detail=None,
        search_notes=[],
        tried=0,
        hints=0,
        revision=0,
        runs=job.evaluations,
        problem=job.spec.problem,
        instance=job.spec.instance.name or None,
        progress=job.progress,
        seconds=seconds_of(job.elapsed),
        bound=job.bound if job.HasField("bound") else None,
        gap=job.gap if job.HasField("gap") else None,
        best_known=job.best_known if job.HasField("best_known") else None,
        warning=job.warning or None,
    )


def solution_of(job: pb.Job, designs: Sequence[pb.Design], trace: Sequence[dict[str, Any]] = ()) -> Solution:
    names = pb.Study(
        spec=pb.StudySpec(variables=[pb.Variable(name=name) for name in job.variable_names]),
        required_outputs=job.output_names,
        objective_names=job.objective_names,
    )
    answers = [Answer(*read_answer(design.answer)) for design in designs if design.HasField("answer")]
    front = [record_of(design.trial, names) for design in designs]
    return Solution(front, solve_status_of(job), answers, list(trace))


def _word(constant: str) -> str:
    """`STOP_REASON_BUDGET_SPENT` is `budget_spent`."""
    return constant.lower().split("_", 2)[2]
