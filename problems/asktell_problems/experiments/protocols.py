"""The papers' protocols. Each is a TOML file in `papers`, whose `rows` have the fields of `Row`.

Its `[defaults]` fill in what a row leaves out; there `algorithm_options` and `problem_options` are tables.
A row's `files` names one of the tables under `[files]`.
"""

import json
import math
import tomllib
from dataclasses import dataclass, field, replace
from importlib import resources
from typing import Any, Literal

from asktell_algorithms.errors import require, unknown
from asktell_problems.experiments.selection import Selection
from asktell_problems.searches import SOLVERS

ENDLESS = 10**15  # the budget of a search that ends after its `generations`
VERDICTS = resources.files(__package__).joinpath("verdicts.json")


@dataclass(frozen=True)
class Row:
    algorithm: str
    problem: str
    runs: int  # none if the paper's data is private
    budget: int = ENDLESS
    statistic: Literal["mean", "median", "best", "worst", "share", "feasible"] = "mean"
    measure: Literal["value", "error", "gap"] = "value"  # the way from the `optimum`; that, relative to it
    optimum: float | None = None  # if not the problem's best known value
    # For a row about several files, whose figures are averaged: each file's name and optimum.
    files: dict[str, float] = field(default_factory=dict)
    figure: str | None = None  # one that the run reports, such as a hypervolume, in place of its best value
    only_feasible: bool = False  # the other runs are left out
    threshold: float | None = None  # for a `share`: of the runs that end at this or better
    at: int | None = None  # evaluations, if not all of the budget
    versus: str | None = None  # another algorithm, by whose figure this one's is divided
    versus_budget: int | None = None  # that one's, if the same iterations cost it other evaluations
    published: float | None = None
    published_as: str = ""  # what the paper's figure is, if it is another statistic
    # What counts as reproduced: between two numbers, or within a factor or a share of the `reference`.
    between: tuple[float, float] | None = None
    factor: float | None = None
    within: float | None = None
    reference: float | None = None  # if not the published figure
    reason: str = ""  # why it is no target
    quick_runs: int = 0  # in the quick subset, if any
    slow: bool = False  # run only if asked for by name

    @property
    def rival(self) -> "Row | None":
        """The row whose figure this one's is divided by."""
        budget = self.versus_budget or self.budget
        return replace(self, algorithm=self.versus, budget=budget, versus=None) if self.versus else None

    @property
    def cases(self) -> dict[str, float | None]:
        """Each problem that it runs on, with any optimum."""
        problem = Selection.of(self.problem)
        each = {str(problem.over({"file": name})): optimum for name, optimum in self.files.items()}
        return {**each} or {self.problem: self.optimum}

    @property
    def tolerance(self) -> tuple[float, float] | None:
        centre = self.reference or self.published or math.nan
        if self.factor:
            return centre / self.factor, centre * self.factor
        if self.within:
            return centre - abs(centre) * self.within, centre + abs(centre) * self.within
        return None if self.between is None else (self.between[0], self.between[1])


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    algorithms: list[str]
    protocol: str  # in words
    rows: list[Row] = field(repr=False)
    application: str | None = None  # a tool for `asktell apply`

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(Selection.of(row.problem).name for row in self.rows if row.runs))


def recorded_verdicts() -> dict[str, dict[str, int]]:
    """How many rows of each paper had each verdict, when its whole protocol was last run."""
    counts: dict[str, dict[str, int]] = json.loads(VERDICTS.read_text("utf-8"))
    return counts


def papers() -> dict[str, Paper]:
    files = sorted(resources.files(__package__).joinpath("papers").iterdir(), key=lambda file: file.name)
    return {file.name[:2]: _paper(file.name[:2], tomllib.loads(file.read_text("utf-8"))) for file in files}


def paper_named(name: str) -> Paper:
    """The paper with this number, tool or algorithm.

    Of several papers that have it, that is the one which lists it earliest.
    """
    known = papers()
    tools = {paper.application: paper for paper in known.values()}
    if paper := known.get(name.zfill(2)) or tools.get(name):
        return paper
    if having := [paper for paper in known.values() if name in paper.algorithms]:
        return min(having, key=lambda paper: paper.algorithms.index(name))
    require(name not in SOLVERS.names(), f"{name} is in none of the papers; see `asktell list papers`")
    raise unknown("paper", name, [*known, *(one for paper in known.values() for one in paper.algorithms)])


def _paper(name: str, table: dict[str, Any]) -> Paper:
    rows = []
    for given in table["rows"]:
        fields = table.get("defaults", {}) | given
        for key in ("algorithm", "problem"):
            fields[key] = str(Selection.of(fields[key]).over(fields.pop(f"{key}_options", {})))
        if "files" in fields:
            fields["files"] = table["files"][fields["files"]]
        rows.append(Row(**fields))
    return Paper(name, table["title"], table["algorithms"], table["protocol"], rows, table.get("application"))
