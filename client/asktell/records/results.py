"""The answer of a study or a job, and how it is read from the contract's messages."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from asktell import fronts
from asktell.records.statuses import SolveStatus, Status, solve_status_of, status_of
from asktell.records.trials import TrialRecord, record_of
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.designs import read_answer

if TYPE_CHECKING:
    from asktell.analyses.fits import Fit
    from asktell.analyses.yields import Yield


@dataclass(frozen=True)
class Result:
    """A study's answer: its best trial, or the front of several objectives.

    `optimize` and `Study.result` return one. While no design is feasible, the answer is the trial that breaks
    the limits least, so look at `best.feasible`.

    Attributes:
        front: The trials that no other beats in one objective without losing in another, with the best in the
            first objective first. With one objective, it holds only the best trial.
        status: The study's state and counts.
        yield_check: The `Yield` of the best design, once a study with a `reliability` has finished.
        fit: How sure the best design's parameters are, if the study has a `fit` or minimizes a sum of
            squares.

    Example:
        >>> import asktell
        >>> def rod(params):
        ...     return {"mass": 2 * params["area"], "stress": 1000 / params["area"]}
        >>> variables = {"area": asktell.Choice([2, 4, 5, 8])}
        >>> result = asktell.optimize(rod, variables, minimize="mass", constraints="stress <= 200", budget=4)
        >>> result.best.params, result.best.feasible, result.evaluations
        ({'area': 5}, True, 4)
    """

    front: list[TrialRecord]
    status: Status
    _: KW_ONLY
    yield_check: "Yield | None" = None
    fit: "Fit | None" = None

    @property
    def best(self) -> TrialRecord | None:
        """The best trial, or None if none has succeeded. Of a front, it is the first."""
        return next(iter(self.front), None)

    @property
    def evaluations(self) -> int:
        """The number of trials that have completed or failed."""
        return self.status.evaluations

    @property
    def stop_reason(self) -> str | None:
        """Why the study has stopped, such as "budget_spent", or None while it runs. See `Status`."""
        return self.status.stop_reason

    @property
    def convergence(self) -> str | None:
        """The verdict on the search: "converged", "gaining", "stuck", or None if the results cannot tell."""
        return self.status.convergence

    def shortlist(self, rule: str = "fitness-average", top: int = 3) -> list[TrialRecord]:
        """Picks the designs of the front that are the best compromises.

        Args:
            rule: "fitness-average" takes the least mean rank over the objectives. "relative-difference" takes
                the design whose ranks differ least. See `asktell.shortlist`.
            top: The most designs to pick.

        Returns:
            Their trials, with the best compromise first.

        Example:
            >>> import asktell
            >>> def rod(params):
            ...     return {"mass": 2 * params["area"], "stress": 100 / params["area"]}
            >>> variables = {"area": asktell.Choice([1, 2, 5])}
            >>> result = asktell.optimize(rod, variables, minimize=["mass", "stress"], budget=3)
            >>> [trial.values for trial in result.shortlist(top=1)]
            [{'mass': 4.0, 'stress': 50.0}]
        """
        rows = [trial.values for trial in self.front]
        return [self.front[place] for place in fronts.shortlist(rows, rule, top, self.status.maximized)]

    def hypervolume(self, reference: Mapping[str, float] | Sequence[float]) -> float:
        """Measures the front by the volume that it dominates, up to a reference point. More is better.

        Args:
            reference: The worst value of interest for each objective, by name or as a list in their order.

        Returns:
            The exact volume, in the product of the objectives' units. It is 0 if no design is feasible.

        Example:
            This continues the example of `asktell.Result.shortlist`.

            >>> result.hypervolume({"mass": 12, "stress": 100})
            460.0
        """
        if not isinstance(reference, Mapping):
            reference = fronts.by_name(self.status.objectives, reference)
        rows = [trial.values for trial in self.front if trial.feasible]
        return fronts.hypervolume(
            rows, fronts.in_order(self.status.objectives, reference), self.status.maximized
        )


@dataclass(frozen=True)
class Answer:
    r"""A design of a built-in problem in its user's own terms, such as a schedule with its times.

    `Solution.answer` gives one.

    Attributes:
        kind: What it is, and so which keys it has: "schedule", "layout", "selection", "split" or "cover". A
            later release may add more.
        summary: The figures of the whole, such as "makespan".
        rows: A table, such as one with a row for each operation. All rows have the same keys.

    Example:
        >>> import asktell
        >>> items = asktell.Instance("hike", "item,value,weight\ntent,9,6\nstove,5,3\nrope,5,4\n")
        >>> answer = asktell.solve("knapsack", instance=items, options={"capacity": 7}).answer
        >>> answer.kind, answer.summary["value"]
        ('selection', 10)
        >>> [row["name"] for row in answer.rows]
        ['stove', 'rope']
    """

    kind: str
    summary: dict[str, Any]
    rows: list[dict[str, Any]]


@dataclass(frozen=True)
class Solution(Result):
    r"""The `Result` of `solve` or of a job, with what is known of the problem's optimum.

    Attributes:
        status: Its state and counts, as a `SolveStatus`.
        answers: An `Answer` for each design of `front`. It is empty if the problem gives none.
        trace: With `solve(trace=True)`, how the search went. Each entry has "evaluations", the best "value"
            by then, "feasible" and any diagnostics of the algorithm.

    Example:
        >>> import asktell
        >>> items = asktell.Instance("hike", "item,value,weight\ntent,9,6\nstove,5,3\nrope,5,4\n")
        >>> solution = asktell.solve("knapsack", instance=items, options={"capacity": 7})
        >>> solution.best.value, solution.bound, solution.gap, solution.stop_reason
        (10.0, 10.0, 0.0, 'optimal')
    """

    status: SolveStatus
    answers: list[Answer]
    trace: list[dict[str, Any]]

    @property
    def answer(self) -> Answer | None:
        """The best design in its user's own terms, or None if the problem has no such form."""
        return next(iter(self.answers), None)

    @property
    def seconds(self) -> float:
        """How long the search took, without any waiting and compiling."""
        return self.status.seconds

    @property
    def bound(self) -> float | None:
        """A value that no feasible design can beat in the first objective, or None if none is known."""
        return self.status.bound

    @property
    def gap(self) -> float | None:
        """The distance from the best value to `bound`, as a share of the larger, or None without both."""
        return self.status.gap

    @property
    def best_known(self) -> float | None:
        """The best value that has been published for the problem, or None."""
        return self.status.best_known

    @property
    def warning(self) -> str | None:
        """A warning about the problem's data, such as that they are not the published ones, or None."""
        return self.status.warning


def result_of(best: list[pb.Trial], study: pb.Study) -> Result:
    ordered = sorted(best, key=lambda trial: trial.values[0], reverse=study.spec.objectives[0].maximize)
    return Result([record_of(trial, study) for trial in ordered], status_of(study))


def solution_of(job: pb.Job, designs: Sequence[pb.Design], trace: Sequence[dict[str, Any]] = ()) -> Solution:
    names = pb.Study(
        spec=pb.StudySpec(variables=[pb.Variable(name=name) for name in job.variable_names]),
        required_outputs=job.output_names,
        objective_names=job.objective_names,
    )
    answers = [Answer(*read_answer(design.answer)) for design in designs if design.HasField("answer")]
    front = [record_of(design.trial, names) for design in designs]
    return Solution(front, solve_status_of(job), answers, list(trace))
