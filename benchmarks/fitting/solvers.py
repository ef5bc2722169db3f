"""The solvers by name, and the attempts that each makes at a problem."""

from collections.abc import Callable, Iterator, Sequence

from . import ours, peers
from .problems import Estimate, Problem, Runs

OURS: dict[str, Callable[[Runs, int], Estimate]] = {
    "asktell": ours.solve,
    "asktell-converged": lambda runs, seed: ours.solve(runs, seed, stop={"converged": True}),
}
PEERS: dict[str, Callable[[Runs], Estimate]] = {
    "least-squares": lambda runs: peers.least_squares(runs, "trf"),
    "least-squares-dogbox": lambda runs: peers.least_squares(runs, "dogbox"),
    "dfo-ls": peers.dfo_ls,
    "nl2sol": peers.nl2sol,
}


def attempts(solver: str, problem: Problem, seeds: Sequence[int]) -> Iterator[tuple[Estimate, Runs]]:
    """One for each seed. A peer makes only one, since it draws nothing at random."""
    for seed in seeds if solver in OURS else seeds[:1]:
        runs = Runs(problem)
        yield (OURS[solver](runs, seed) if solver in OURS else PEERS[solver](runs)), runs
