"""Algorithms by problems by seeds, at equal numbers of evaluations."""

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, at, require, unknown
from asktell_problems.experiments import bias, own_problem, statistics
from asktell_problems.experiments.pool import Pool
from asktell_problems.experiments.runs import Outcome, Run, check, problem_for
from asktell_problems.experiments.selection import Selection
from asktell_problems.registry import PROBLEMS
from asktell_problems.searches import option_keys
from asktell_problems.solving.record import marks_up_to

LEVEL = 0.05
QUICK_SHARE = 0.01  # of the first error: reaching it is the measure of speed


@dataclass(frozen=True)
class Comparison:
    algorithms: list[str]
    problems: list[str]
    seeds: range
    marks: list[int]
    outcomes: dict[tuple[str, str], list[Outcome]]  # by problem and algorithm, in order of seed
    best_known: dict[str, float | None]
    instances: dict[str, str]  # warnings, by problem
    signs: dict[str, int]  # -1 for a problem whose values users see negated, since it is maximized

    def document(self) -> dict[str, Any]:
        runs = [self._ranked_runs(problem) for problem in self.problems]
        tests = statistics.against_best(runs)
        rows = [row for its in zip(self.problems, runs, tests, strict=True) for row in self._rows(*its)]
        ranks = np.array([row["rank"] for row in rows]).reshape(len(self.problems), -1)
        test = statistics.friedman(ranks)
        overall = [
            {
                "algorithm": name,
                "mean_rank": float(ranks[:, k].mean()),
                "p_holm": test and test.against_best[k],
            }
            for k, name in enumerate(self.algorithms)
        ]
        return {
            "budget": self.marks[-1],
            "seeds": list(self.seeds),
            "rows": rows,
            "ranks": sorted(overall, key=lambda entry: entry["mean_rank"]),
            "friedman": test and {"statistic": test.statistic, "p": test.p},
            "instances": self.instances,
            "favoured": self._favoured(),
        }

    def _favoured(self) -> list[str]:
        """Algorithms with a pull to the origin, if a function's optimum could be moved and is not."""
        chosen = [its for its in map(Selection.of, self.problems) if not own_problem.file_of(its.name)]
        if not any("shift" in PROBLEMS.defaults(its.name).keys() - its.options for its in chosen):
            return []
        return [name for name in self.algorithms if bias.is_biased(Selection.of(name).name)]

    def speed(self, problem: str, outcome: Outcome) -> float:
        """The evaluations, to the next mark, until the error is 1 % of that of a first feasible point.

        That error is the median over all runs on the problem, so that no size of population has an edge.
        """
        if (optimum := self.best_known[problem]) is None:
            return math.nan
        near = optimum + QUICK_SHARE * (self._first_values[problem] - optimum)
        return next((mark for k, mark in enumerate(self.marks) if outcome.value(k) <= near), math.inf)

    @cached_property
    def _first_values(self) -> dict[str, float]:
        def first(problem: str) -> float:
            runs = [run for name in self.algorithms for run in self.outcomes[problem, name]]
            values = [run.values[run.violations.index(0)] for run in runs if 0 in run.violations]
            return float(np.median(values)) if values else math.nan

        return {problem: first(problem) for problem in self.problems}

    def _ranked_runs(self, problem: str) -> Floats:
        """The runs' ranks by Deb's rules, with a row for each algorithm."""
        outcomes = [self.outcomes[problem, algorithm] for algorithm in self.algorithms]
        scores = [(outcome.violations[-1], outcome.values[-1]) for runs in outcomes for outcome in runs]
        places = {score: place for place, score in enumerate(sorted(set(scores)))}
        return statistics.ranks_of([places[score] for score in scores]).reshape(len(outcomes), -1)

    def _rows(self, problem: str, runs: Floats, tests: list[float | None]) -> list[dict[str, Any]]:
        outcomes = [self.outcomes[problem, algorithm] for algorithm in self.algorithms]
        ranks = statistics.ranks_of(runs.mean(axis=1))
        sign, known = self.signs[problem], self.best_known[problem]
        return [
            {
                "problem": problem,
                "algorithm": algorithm,
                **_summary(outcomes[k], sign),
                "failed": sum(o.failed for o in outcomes[k]) / (len(self.seeds) * self.marks[-1]),
                "error": next((o.error for o in outcomes[k] if o.error), None),
                "rank": float(ranks[k]),
                "p_holm": (p := tests[k]),
                "worse": p is not None and p < LEVEL,
                "best_known": known and sign * known,
                "evaluations_to_1_percent": float(np.median([self.speed(problem, o) for o in outcomes[k]])),
                "diagnostics": {
                    name: float(np.median([o.diagnostics.get(name, math.nan) for o in outcomes[k]]))
                    for name in outcomes[k][0].diagnostics
                },
                "values": [sign * outcome.value() + 0.0 for outcome in outcomes[k]],
            }
            for k, algorithm in enumerate(self.algorithms)
        ]


def _summary(outcomes: list[Outcome], sign: int) -> dict[str, float]:
    """The statistics of the runs that ended feasible."""
    values = np.array([value for outcome in outcomes if not math.isnan(value := outcome.value())])
    share, values = len(values) / len(outcomes), values if len(values) else np.array([math.nan])
    size = float(np.abs(values).max()) or 1.0  # squares of 1e-200 or 1e200 would be lost
    best, low, median, high, worst = (sign * np.percentile(values, [0, 25, 50, 75, 100]) + 0.0).tolist()
    mean = sign * size * float((values / size).mean()) + 0.0
    deviation = size * float((values / size).std(ddof=1)) if len(values) > 1 else math.nan
    spread = {"std": deviation, "iqr": abs(high - low), "best": best, "worst": worst}
    return {"feasible": share, "median": median, "mean": mean, **spread}


def compare(
    algorithms: Sequence[Selection], problems: Sequence[Selection], budget: int, seeds: range, pool: Pool
) -> Comparison:
    names, cases = (list(dict.fromkeys(map(str, chosen))) for chosen in (algorithms, problems))
    require(names and cases, "name at least one --algorithm and one --problem")
    best_known, warnings, signs = {}, {}, {}
    for case in cases:
        with contextlib.nullcontext() if own_problem.file_of(Selection.of(case).name) else at(case):
            problem = problem_for(case, seeds[0], pool.instances)
            require(problem.criteria.objectives == 1, "only problems with one objective can be compared")
        best_known[case], signs[case] = problem.best_known, -1 if problem.maximize else 1
        if problem.warning:
            warnings[case] = problem.warning
        for name in names:
            with at(name):
                check(name, problem, budget)
    marks = tuple(marks_up_to(budget))
    runs = {
        (c, n): [Run(n, c, budget, seed, marks) for seed in seeds] for c, n in itertools.product(cases, names)
    }
    done = pool.perform(itertools.chain.from_iterable(runs.values()))
    outcomes = {pair: [done[run] for run in its] for pair, its in runs.items()}
    return Comparison(names, cases, seeds, list(marks), outcomes, best_known, warnings, signs)


def with_options(
    algorithms: Sequence[Selection], problems: Sequence[Selection], options: dict[str, list[Any]]
) -> tuple[list[Selection], list[Selection]]:
    """An option goes to all that have its key and do not set it. Several values make one of each."""
    known, used = set[str](), set[str]()

    def expanded(selection: Selection, keys: Any) -> list[Selection]:
        own = [key for key in options if key in keys and key not in selection.options]
        known.update(keys)
        used.update(own)
        choices = itertools.product(*(options[key] for key in own))
        return [selection.over(dict(zip(own, choice, strict=True))) for choice in choices]

    def problem_keys(name: str) -> Any:
        return own_problem.OPTIONS if own_problem.file_of(name) else PROBLEMS.defaults(name)

    all_algorithms = [one for given in algorithms for one in expanded(given, option_keys(given.name))]
    all_problems = [one for given in problems for one in expanded(given, problem_keys(given.name))]
    for key in options.keys() - known:
        require(key != "dim", "each of these problems has a fixed number of variables, so none takes dim")
        raise unknown("option", key, sorted(known))
    for key in options.keys() - used:
        raise InputError(f"{key} is given for all, but each that has it sets its own")
    return all_algorithms, all_problems
