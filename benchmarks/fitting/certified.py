"""NIST's sets: are the parameters and their standard errors the certified ones?"""

import argparse
import statistics
from typing import NamedTuple

import numpy as np

from ..markdown import print_heading, print_row
from ..quality import nist
from ..quality.problems import DIGITS
from .problems import EXACT, SIX_DIGITS, Estimate, Problem, Runs
from .solvers import attempts

NEAR = 0.1  # of a parameter's certified deviation
CLOSE = 0.05  # of a standard error
FALSE = 2.0  # a factor


class Score(NamedTuple):
    distance: float  # of the furthest parameter from the certified one, in its deviations
    factor: float  # by which the worst standard error is off
    claimed: int  # standard errors
    warned: bool
    is_right: bool
    until: int | None  # the first run with every parameter near
    runs: int

    @property
    def misleads(self) -> bool:
        return self.factor > FALSE and not self.warned


def main(options: argparse.Namespace) -> None:
    for digits in options.digits:
        print(f"\nOutputs with {'all their' if digits == 'all' else DIGITS} digits\n")
        scores = {
            solver: {name: _scores(solver, name, digits == "all", options.seeds) for name in options.sets}
            for solver in options.solvers
        }
        if options.by_set:
            _print_sets(scores)
        print_heading(
            "Solver",
            "Right",
            "Of those, warned",
            "False bar, no warning",
            "Runs to the answer",
            "Runs in all",
        )
        for solver, by_set in scores.items():
            print_row(solver, *_summary(list(by_set.values())))


def _scores(solver: str, name: str, is_exact: bool, seeds: list[int]) -> list[Score]:
    its = nist.certified(name)
    precision = (None, EXACT) if is_exact else (DIGITS, SIX_DIGITS)
    problem = Problem(its.model, its.measured, its.low, its.high, its.start, *precision)
    return [_score(its, *attempt) for attempt in attempts(solver, problem, seeds)]


def _score(certified: nist.Certified, estimate: Estimate, runs: Runs) -> Score:
    def distance(point: np.ndarray) -> float:
        return float(np.max(abs(point - certified.answer) / certified.deviations))

    ratios = estimate.errors / certified.deviations
    claimed = ratios[~np.isnan(ratios)].clip(1e-300)
    return Score(
        distance=distance(estimate.values),
        factor=float(np.max([claimed, 1 / claimed], initial=1.0)),
        claimed=len(claimed),
        warned=estimate.warned,
        is_right=distance(estimate.values) <= NEAR and bool((abs(ratios - 1) <= CLOSE).all()),
        until=runs.until(lambda point, _: distance(point) <= NEAR),
        runs=len(runs),
    )


def _summary(sets: list[list[Score]]) -> list[str]:
    """Counts of sets, as means over the seeds, and median runs on the sets that are right."""
    scores, seeds = [score for its in sets for score in its], len(sets[0])
    right = [score for score in scores if score.is_right]
    counts = len(right), sum(score.warned for score in right), sum(score.misleads for score in scores)
    runs = [score.until or score.runs for score in right], [score.runs for score in right]
    return [f"{count / seeds:.3g}" for count in counts] + [
        f"{statistics.median(its):g}" if its else "" for its in runs
    ]


def _print_sets(scores: dict[str, dict[str, list[Score]]]) -> None:
    print_heading(
        "Solver",
        "Set",
        "Verdict",
        "Deviations off",
        "Bars",
        "Worst bar's factor",
        "Runs to the answer",
        "In all",
    )
    for solver, by_set in scores.items():
        for name, its in ((name, its) for name, each in by_set.items() for its in each):
            verdict = "right" if its.is_right else "FALSE BAR" if its.misleads else "missed"
            figures = f"{its.distance:.2g}", its.claimed, f"{its.factor:.3g}", its.until or "", its.runs
            print_row(solver, name, verdict + ", warned" * its.warned, *figures)
    print()
