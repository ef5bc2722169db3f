"""The command line, and the solvers and cases that it asks for."""

import argparse
import itertools
from pathlib import Path

from . import cache, problems
from .jobs import Case, Solver
from .solvers import SOLVERS

USUAL = {"bbob": problems.BBOB, "designs": problems.DESIGNS, "cec2006": problems.CEC2006}
KNOWN = USUAL | {"cec2006": tuple(f"g{number:02}" for number in range(1, 25))}
SEEDS = {"bbob": 1, "designs": 11, "cec2006": 5}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.quality", description="Compares asktell with its peers, in Markdown tables."
    )
    add = parser.add_argument
    add("--suites", nargs="+", choices=USUAL, default=list(USUAL))
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--problems", nargs="+", metavar="NAME", help="only these: f1 to f24, a design, g01 to g24")
    add("--seeds", type=_positive, help="how many (bbob 1 for each instance, designs 11, cec2006 5)")
    add("--first-seed", type=int, default=0)
    add("--dimensions", nargs="+", type=_positive, default=[5, 10], help="for bbob (5 10)")
    add("--instances", nargs="+", type=_positive, default=[3, 4], help="for bbob (3 4)")
    add("--multiple", type=_positive, default=100, help="bbob's budget, in runs per variable (100)")
    add("--cap", type=_positive, default=1000, help="the other suites' budget (1000)")
    add("--algorithm", default="auto", help="asktell's algorithm (auto)")
    add("--in-flight", type=_positive, default=1, metavar="N", help="asktell keeps N trials pending")
    add("--crash-rate", type=float, default=0.0, metavar="P", help="the share of asktell's runs that crash")
    add("--log-scales", action="store_true", help="peers search wide positive ranges on a logarithmic scale")
    add("--workers", type=_positive, default=2, help="processes (2)")
    add("--cache", type=Path, default=cache.FOLDER, metavar="FOLDER", help="of results (build/quality)")
    add("--fresh", nargs="+", choices=SOLVERS, default=[], metavar="SOLVER", help="drop its cached results")
    add("--by-function", action="store_true", help="a column for each bbob function")
    add("--plot", type=Path, metavar="PATH", help="write the bbob plot here")
    options = parser.parse_args()
    for name in options.problems or ():
        if not any(name in KNOWN[suite] for suite in options.suites):
            parser.error(f"no problem named {name} in {', '.join(options.suites)}")
    if not 0 <= options.crash_rate < 1:
        parser.error("--crash-rate must be at least 0 and under 1")
    if options.first_seed < 0:
        parser.error("--first-seed must be at least 0")
    if options.plot and not any(case.suite == "bbob" for case in cases_of(options)):
        parser.error("--plot needs a bbob problem")
    return options


def solvers_of(options: argparse.Namespace) -> list[Solver]:
    ours = Solver("asktell", options.algorithm, options.in_flight, options.crash_rate)
    return [
        ours if name == "asktell" else Solver(name, log_scales=options.log_scales) for name in options.solvers
    ]


def cases_of(options: argparse.Namespace) -> list[Case]:
    cases = []
    for suite in options.suites:
        names = [name for name in options.problems or USUAL[suite] if name in KNOWN[suite]]
        seeds = range(options.first_seed, options.first_seed + (options.seeds or SEEDS[suite]))
        for name, seed in itertools.product(names, seeds):
            if suite == "bbob":
                sizes = itertools.product(options.dimensions, options.instances)
                cases += [Case(suite, name, options.multiple * d, seed, d, instance) for d, instance in sizes]
            else:
                cases.append(Case(suite, name, options.cap, seed))
    return cases


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text}")
    return int(text)
