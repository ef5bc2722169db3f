"""`auto` beside scipy's COBYQA on the examples' real simulators, at their budgets. Prints a Markdown table.

COBYQA runs with and without scaled outputs, and each cell shows the better. Single seeds go to stderr.
"""

import argparse
import contextlib
import itertools
import json
import sys
import tempfile
import zlib
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from benchmarks.markdown import print_heading, print_row
from benchmarks.quality.problems import DIGITS, Problem
from benchmarks.quality.run import Finished, Run
from benchmarks.quality.solvers.scipy_methods import output_sizes, search
from benchmarks.quality.solvers.starts import RADIUS, last_radius, starts

from asktell import Client
from asktell.cli.launch import Launch
from asktell.embedded.memory import MemoryTransport
from asktell.simulator.base import Attempt, Outcome
from asktell.working.trial_folders import TrialFolders
from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_server.definition import Definition

HOME = Path(__file__).resolve().parent.parent / "examples"
EXAMPLES = ("bracket", "aerofoil", "filter")
VARIANTS = {"auto": ("auto",), "cobyqa": ("cobyqa", "cobyqa-scaled")}


class Contestant:
    """One solver on one seed. Every solver's runs are made, judged and counted here."""

    def __init__(self, launch: Launch, solver: str, seed: int, trace: TextIO | None) -> None:
        launch.spec.seed = seed
        self.launch, self.solver, self.seed = launch, solver, seed
        self.definition = Definition(launch.spec)
        self.rows: list[Floats] = []  # the objective, minimized, then each constraint's excess; NaN if failed
        self._simulator, self._trace = launch.simulator(), trace

    def simulate(self, params: dict[str, Any]) -> Outcome:
        goal, number = self.definition.goal, len(self.rows) + 1
        with tempfile.TemporaryDirectory() as data:
            folder = TrialFolders(Path(data), self.launch.file.name, "", ()).create(number, params)
            outcome = self._simulator.evaluate(Attempt(number, params, folder, tuple(goal.outputs)))
        point = self.definition.space.point_of(params)
        values, _ = goal.measure(lambda: point[None], [{} if outcome.failure else outcome.outputs])
        self.rows.append(np.append(values[0, 0], goal.criteria.excess(values)[0]))
        if self._trace:
            label = {"example": self.launch.file.name, "solver": self.solver, "seed": self.seed}
            result = None if np.isnan(values).any() else self.rows[-1].tolist()
            line = label | {"run": number, "params": params, "values": result, "failure": outcome.failure}
            print(json.dumps(line), file=self._trace, flush=True)
        return outcome

    def best(self, runs: int) -> float:
        """Infinite while nothing is feasible, so that such a seed counts against the median."""
        feasible = (row[0] for row in self.rows[:runs] if np.isfinite(row[0]) and (row[1:] <= 0).all())
        return float(min(feasible, default=np.inf))


class PeerRun(Run):
    """The study in the unit cube: declared log scales hold, and discrete values get equal shares."""

    def __init__(self, contestant: Contestant) -> None:
        self._attempt, self.encoding = contestant, Encoding(contestant.definition.space)
        low, high, conditions = self.encoding.low, self.encoding.high, contestant.definition.goal.conditions
        no_target = np.array([-np.inf])
        problem = Problem(low, high, 0 * low, self._measure, no_target, len(conditions), digits=DIGITS)
        super().__init__(problem, contestant.launch.spec.budget)

    def _allowed(self, x: Floats) -> Floats:
        point: Floats = self.encoding.decode(x[None])[0]
        return point

    def _outputs(self, x: Floats) -> Floats:
        return self._measure(x)  # the simulator has cut the digits already

    def _measure(self, point: Floats) -> Floats:
        """A failed run gets the worst values so far: scipy's own stand-in, 2**100, swamps COBYQA's models."""
        self._attempt.simulate(self.encoding.space.params_of(point))
        rows = self._attempt.rows
        worst: Floats = np.fmax.reduce(rows)
        return worst if np.isnan(rows[-1][0]) else rows[-1]


def auto(contestant: Contestant) -> None:
    contestant.launch.spec.ClearField("algorithm")
    with Client(MemoryTransport(), "benchmark") as client:
        for trial in contestant.launch.create(client, accept_changes=False).trials(stop_on_failures=True):
            outcome = contestant.simulate(trial.params)
            trial.fail(outcome.failure) if outcome.failure else trial.tell(outcome.outputs)


def cobyqa(contestant: Contestant, scaled: bool) -> None:
    run = PeerRun(contestant)
    rng = np.random.default_rng([contestant.seed, zlib.crc32(contestant.launch.file.name.encode())])
    limits = {"maxfev": 10 * run.budget, "maxiter": 10 * run.budget}
    options = {"initial_tr_radius": RADIUS, "final_tr_radius": last_radius(run), **limits}
    with contextlib.suppress(Finished):
        for start in itertools.chain(run.encoding.encode(contestant.definition.start), starts(run, rng)):
            if np.isfinite(run.in_cube(start)).all():  # else no run has succeeded, and there is no stand-in
                search(run, start, "COBYQA", options, output_sizes(run, start) if scaled else 1.0)


def bests(launch: Launch, solver: str, seed: int, trace: TextIO | None) -> tuple[float, float]:
    """At the full budget and at a third of it."""
    contestant, budget = Contestant(launch, solver, seed, trace), launch.spec.budget
    auto(contestant) if solver == "auto" else cobyqa(contestant, scaled=solver == "cobyqa-scaled")
    full, third = contestant.best(budget), contestant.best(budget // 3)
    failed = sum(np.isnan(row[0]) for row in contestant.rows)
    print(
        f"{launch.file.name}, {solver}, seed {seed}: {shown(launch, full)} ({shown(launch, third)} at a"
        f" third), {len(contestant.rows)} runs, {failed} failed",
        file=sys.stderr,
    )
    return full, third


def shown(launch: Launch, value: float) -> str:
    return "-" if np.isinf(value) else f"{-value if launch.file.maximize else value:.6g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="how many, counted from 1 (default: 5)")
    parser.add_argument("--examples", nargs="+", choices=EXAMPLES, default=EXAMPLES)
    parser.add_argument("--solvers", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--trace", type=argparse.FileType("w"), help="a file for every run, as JSON Lines")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    seeds = range(1, options.seeds + 1)

    print_heading("Example", "Solver", "Median best", "At a third", "Seeds feasible", "At a third")
    for example, solver in itertools.product(options.examples, options.solvers):
        with Launch(HOME / example / "study.toml", remote=False) as launch:
            found = np.array([[bests(launch, v, s, options.trace) for s in seeds] for v in VARIANTS[solver]])
        goal = f"{'max' if launch.file.maximize else 'min'} {launch.spec.objectives[0].expr}"
        medians = [shown(launch, median) for median in np.median(found, axis=1).min(axis=0)]
        feasible = [f"{count}/{len(seeds)}" for count in np.isfinite(found).sum(axis=1).max(axis=0)]
        cells = [f"{example}: {goal}, {launch.spec.budget} runs", solver, *medians, *feasible]
        print_row(*cells)


if __name__ == "__main__":
    main()
