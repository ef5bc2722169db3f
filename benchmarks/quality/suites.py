"""The suites: their problems, peers, seeds and budgets."""

import functools
from dataclasses import dataclass

from . import fits, nist, problems, structures

GENERAL_PEERS = (
    *("cobyqa", "cobyqa-scaled", "cobyla", "slsqp"),
    *("cma", "lq-cma", "tpe", "dakota-cobyla", "dakota-mads"),
)
SIZING_PEERS = ("slsqp", "cobyla", "cobyqa")
FITTING_PEERS = ("least-squares", "dfo-ls", *SIZING_PEERS)


@dataclass(frozen=True)
class Suite:
    problems: tuple[str, ...]
    seeds: int
    peers: tuple[str, ...] = GENERAL_PEERS
    multiple: int = 0  # if not 0, its problems have a start, and n variables get this many times n + 1 runs


SUITES = {
    "bbob": Suite(problems.BBOB, 1),
    "designs": Suite(problems.DESIGNS, 11),
    "cec2006": Suite(problems.CEC2006, 25),  # some have local optima, so five seeds mislead
    "sizing": Suite(tuple(structures.SIZING), 5, SIZING_PEERS, 30),
    "sizing-more": Suite(tuple(structures.MORE_SIZING), 5, SIZING_PEERS, 30),
    "fitting": Suite(tuple(fits.FITS), 5, FITTING_PEERS, 50),
    "nist": Suite(tuple(nist.MODELS), 5, FITTING_PEERS, 50),
}


def has_starts(suite: str) -> bool:
    return SUITES[suite].multiple > 0


@functools.cache
def started_problem(name: str) -> problems.Problem:
    """A problem from one of the suites that have starts."""
    return (
        nist.reference_set(name)
        if name in nist.MODELS
        else (structures.SIZING | structures.MORE_SIZING | fits.FITS)[name]()
    )
