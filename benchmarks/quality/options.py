"""The command line, and the solvers and cases that it asks for."""

import argparse
import itertools
import sys
from pathlib import Path

from . import cache, nist
from .jobs import Case, Job, Solver
from .solvers import FOR_FITS_ONLY, LARGEST, SOLVERS
from .suites import SUITES, has_starts, started_problem

USUAL = {name: suite.problems for name, suite in SUITES.items()}
KNOWN = USUAL | {"cec2006": tuple(f"g{number:02}" for number in range(1, 25))}
CAP = 1000
JITTER_MULTIPLE = 15  # with jitter, a problem of n variables gets this many times n + 1 runs


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.quality", description="Compares asktell with its peers, in Markdown tables."
    )
    add = parser.add_argument
    add("--suites", nargs="+", choices=USUAL, default=list(USUAL))
    add("--solvers", nargs="+", choices=SOLVERS, help="asktell and each suite's usual peers, if not given")
    add(
        "--problems",
        nargs="+",
        metavar="NAME",
        help="only these: f1 to f24, g01 to g24, or as the tables name them",
    )
    add(
        "--seeds",
        type=_positive,
        help="how many (bbob 1 for each instance, designs 11, cec2006 25, the others 5)",
    )
    add("--first-seed", type=int, default=0)
    add("--dimensions", nargs="+", type=_positive, default=[5, 10], help="for bbob (5 10)")
    add("--instances", nargs="+", type=_positive, default=[3, 4], help="for bbob (3 4)")
    add("--multiple", type=_positive, default=100, help="bbob's budget, in runs per variable (100)")
    add("--cap", type=_positive, help="the other suites' budget (1000; sizing 30 (n + 1), fits 50 (n + 1))")
    add("--no-start", action="store_true", help="sizing and fits do not begin from today's design")
    add(
        "--after",
        type=_positive,
        metavar="RUNS",
        help="sizing and fits show the best value after so many runs",
    )
    add("--jitter", type=float, default=0.0, metavar="SHARE", help="of repeatable error in sizing's outputs")
    add("--slow-peers", action="store_true", help="run COBYLA and COBYQA on large sizing problems too")
    add("--algorithm", default="auto", help="asktell's algorithm (auto)")
    add("--in-flight", type=_positive, default=1, metavar="N", help="asktell keeps N trials pending")
    add("--crash-rate", type=float, default=0.0, metavar="P", help="the share of asktell's runs that crash")
    add("--log-scales", action="store_true", help="peers search wide positive ranges on a logarithmic scale")
    add("--workers", type=_positive, default=2, help="processes (2)")
    add("--cache", type=Path, default=cache.FOLDER, metavar="FOLDER", help="of results (build/quality)")
    add("--fresh", nargs="+", choices=SOLVERS, default=[], metavar="SOLVER", help="drop its cached results")
    add("--by-function", action="store_true", help="a column for each bbob function and NIST set")
    add("--plot", type=Path, metavar="PATH", help="write the bbob plot here")
    options = parser.parse_args()
    for name in options.problems or ():
        if not any(name in KNOWN[suite] for suite in options.suites):
            parser.error(f"no problem named {name} in {', '.join(options.suites)}")
    if not 0 <= options.crash_rate < 1:
        parser.error("--crash-rate must be at least 0 and under 1")
    if not 0 <= options.jitter < 1:
        parser.error("--jitter must be at least 0 and under 1")
    if "nist" in options.suites and not nist.FOLDER.is_dir():
        print(f"Skipping nist: it needs NIST's nonlinear regression sets in {nist.FOLDER}", file=sys.stderr)
        options.suites = [suite for suite in options.suites if suite != "nist"]
    if options.first_seed < 0:
        parser.error("--first-seed must be at least 0")
    if options.plot and not any(case.suite == "bbob" for case in cases_of(options)):
        parser.error("--plot needs a bbob problem")
    return options


def solvers_of(options: argparse.Namespace, suite: str) -> list[Solver]:
    """The solvers for a suite. On one that has starts, each peer runs on both kinds of scale."""
    ours = Solver("asktell", options.algorithm, options.in_flight, options.crash_rate)
    scales = (False, True) if has_starts(suite) else (options.log_scales,)
    solvers = []
    for name in options.solvers or ("asktell", *SUITES[suite].peers):
        if name == "asktell":
            solvers.append(ours)
        elif name in SUITES[suite].peers or name not in FOR_FITS_ONLY:
            solvers += [Solver(name, log_scales=log_scales) for log_scales in scales]
    return solvers


def jobs_of(options: argparse.Namespace) -> list[Job]:
    return [
        (solver, case)
        for case in cases_of(options)
        for solver in solvers_of(options, case.suite)
        if _is_worth_running(options, solver, case)
    ]


def cases_of(options: argparse.Namespace) -> list[Case]:
    cases = []
    for suite in options.suites:
        names = [name for name in options.problems or USUAL[suite] if name in KNOWN[suite]]
        seeds = range(options.first_seed, options.first_seed + (options.seeds or SUITES[suite].seeds))
        for name, seed in itertools.product(names, seeds):
            if suite == "bbob":
                sizes = itertools.product(options.dimensions, options.instances)
                cases += [Case(suite, name, options.multiple * d, seed, d, instance) for d, instance in sizes]
            elif has_starts(suite):
                cases.append(_started_case(options, suite, name, seed))
            else:
                cases.append(Case(suite, name, options.cap or CAP, seed))
    return cases


def _started_case(options: argparse.Namespace, suite: str, name: str, seed: int) -> Case:
    problem = started_problem(name)
    jitter = options.jitter if problem.limits else 0.0
    multiple = JITTER_MULTIPLE if jitter else SUITES[suite].multiple
    budget = options.after or options.cap or multiple * (len(problem.low) + 1)
    whole_budget = bool(options.after or jitter)
    return Case(
        suite, name, budget, seed, from_start=not options.no_start, jitter=jitter, whole_budget=whole_budget
    )


def _is_worth_running(options: argparse.Namespace, solver: Solver, case: Case) -> bool:
    if solver.name == "asktell" or not has_starts(case.suite):
        return True
    if solver.name in SUITES[case.suite].peers and case.from_start and case.seed != options.first_seed:
        return False  # from a given start, these draw nothing until they restart
    if options.slow_peers or solver.name not in LARGEST:
        return True
    problem, (variables, constraints) = started_problem(case.problem), LARGEST[solver.name]
    return len(problem.low) <= variables and problem.inequalities <= constraints


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text}")
    return int(text)
