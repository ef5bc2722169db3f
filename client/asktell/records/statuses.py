"""How far a study or a job has come, and how that is read from the contract's messages."""

from dataclasses import KW_ONLY, dataclass

from asktell.wire.fields import optional, word_of
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import kind_of
from asktell_proto.values import seconds_of


@dataclass(frozen=True)
class Status:
    """How far a study has come, at one moment.

    `Study.status`, `Client.studies` and `Result.status` give one.

    Attributes:
        name: The study's name.
        state: "running", "paused" or "finished".
        stop_reason: Why it is not running, or None if it is. A finished study has "budget_spent",
            "converged", "target_reached", "time_spent", "no_gain", "space_exhausted", "no_new_points" or
            "answered". A paused one has "paused", "failures" or "algorithm_error".
        stop_detail: The same reason in a sentence, for people.
        budget: The number of trials that it may make, failed ones included.
        completed: The number of trials that succeeded, whether they are feasible or not.
        failed: The number of trials that failed.
        running: The number of trials that have no result yet.
        imported: The number of trials from a warm start. They are in none of the counts above.
        objectives: The names of the objectives.
        maximized: The names of those of which more is better.
        best_values: The best value so far of each objective. They need not all be of one trial.
        feasible: Whether those values come from feasible trials.
        algorithm: The algorithm's name.
        chosen: What "auto" has chosen to do, in words, from the first ask on.
        seed: The seed, as it was given or chosen.
        convergence: "converged", "gaining" or "stuck". It is None if the results are too few or too noisy to
            tell.
        convergence_detail: The reason for that verdict, in a sentence.
        search_notes: Sentences on anything that hinders the search.
        tried: The number of designs that users asked for. They are in none of the counts above.
        hints: The number of completed trials that cannot be the best; see `TrialRecord.hint`.
        revision: A number that starts at 0, and grows whenever a change has the trials judged anew.
        analysis: "sweep", "screen" or "yield" if the study is such an analysis, and otherwise None.
        examines: For an analysis, the name of the study that it examines.
        runs: The simulator's runs that its `evaluations` stand for, which is one for each case of each trial.
        reliability: The probability with which each constraint is to hold, if the study has one.
        builds: The number of trials that were spent on checking that reliability, and are not designs.

    Example:
        >>> import asktell
        >>> def simulate(params):
        ...     return 12 / params["ribs"]  # it fails with no ribs
        >>> status = asktell.optimize(simulate, {"ribs": asktell.Integer(0, 3)}, budget=4).status
        >>> status.state, status.completed, status.failed, status.best_values
        ('finished', 3, 1, {'value': 4.0})
    """

    name: str
    state: str
    stop_reason: str | None
    stop_detail: str | None
    budget: int
    completed: int
    failed: int
    running: int
    imported: int
    objectives: list[str]
    maximized: list[str]
    best_values: dict[str, float]
    feasible: bool
    algorithm: str
    chosen: str | None
    seed: int
    convergence: str | None
    convergence_detail: str | None
    search_notes: list[str]
    tried: int
    hints: int
    revision: int
    _: KW_ONLY
    analysis: str | None = None
    examines: str | None = None
    runs: int = 0
    reliability: float | None = None
    builds: int = 0

    @property
    def evaluations(self) -> int:
        """The number of trials that have spent budget: those that completed and those that failed."""
        return self.completed + self.failed


@dataclass(frozen=True)
class SolveStatus(Status):
    """How far `solve` or a job has come, at one moment.

    It has the fields of a `Status` too. Its `state` may also be "queued" or "failed", and its `stop_reason`
    may also be "optimal", "cancelled" or "search_ended". Its `budget` is 0 if evaluations are not limited.

    Attributes:
        problem: The problem's name.
        instance: The name of the problem's file, if it has one.
        progress: The share of the budget or of the time that is spent, whichever is more, from 0 to 1.
        seconds: How long it has searched, without any waiting and compiling.
        bound: A value that no feasible design can beat in the first objective, if one is known.
        gap: The distance from the best value to that bound, as a share of the larger of the two.
        best_known: The best value that has been published for the problem, if there is one.
        warning: A warning about the problem's data, such as that they are not the published ones.

    Example:
        >>> import asktell
        >>> status = asktell.solve("three-bar-truss", algorithm="cma-es", budget=100).status
        >>> status.problem, status.progress, round(status.best_known, 1)
        ('three-bar-truss', 1.0, 263.9)
    """

    problem: str
    instance: str | None
    progress: float
    seconds: float
    bound: float | None
    gap: float | None
    best_known: float | None
    warning: str | None


def status_of(study: pb.Study) -> Status:
    return Status(
        name=study.name,
        state=word_of(pb.StudyState.Name(study.state)),
        stop_reason=word_of(pb.StopReason.Name(study.stop_reason)) if study.stop_reason else None,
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
        convergence=word_of(pb.ConvergenceState.Name(study.convergence)) if study.convergence else None,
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


def solve_status_of(job: pb.Job) -> SolveStatus:
    return SolveStatus(
        name=job.name,
        state=word_of(pb.JobState.Name(job.state)),
        stop_reason=word_of(pb.StopReason.Name(job.stop_reason)) if job.stop_reason else None,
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
        bound=optional(job, "bound"),
        gap=optional(job, "gap"),
        best_known=optional(job, "best_known"),
        warning=job.warning or None,
    )
