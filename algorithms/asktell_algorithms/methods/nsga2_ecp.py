"""NSGA-II that also tries the point towards which its members have moved."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import at, require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.methods.nsga2 import Nsga2, breed, survive
from asktell_algorithms.pareto import fronts
from asktell_algorithms.sizes import check_table
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Range

_STILL, _PARALLEL = 1e-12, 1e-9


def convergence_point(starts: Floats, ends: Floats) -> Floats | None:
    """The point nearest to all the lines through pairs, in the least squares. None if there is no one."""
    lengths = np.linalg.norm(ends - starts, axis=1)
    moved = lengths >= _STILL
    a, u = starts[moved], (ends - starts)[moved] / lengths[moved, None]
    projections = len(a) * np.eye(a.shape[1]) - u.T @ u
    if len(a) < 2 or np.linalg.eigvalsh(projections)[0] < _PARALLEL * len(a):
        return None
    point: Floats = np.linalg.solve(projections, a.sum(axis=0) - u.T @ (u * a).sum(axis=1))
    return point


@kernel
def _partners(old: Floats, new: Floats) -> Ints:
    """For each of the old in turn, the nearest of the new that is still free, while any is."""
    partners, free = np.empty(min(len(old), len(new)), np.int64), np.ones(len(new), np.bool_)
    for i in range(len(partners)):
        rows = np.flatnonzero(free)
        partners[i] = rows[((new[rows] - old[i]) ** 2).sum(axis=1).argmin()]
        free[partners[i]] = False
    return partners


class ConvergencePoints(Method):
    """NSGA-II with an estimated convergence point, which takes the worst member's place each generation."""

    about = About(
        source="Pei, Yu and Takagi (2019), doi:10.3390/math7020129",
        departures="The paper does not say how `per-objective` pairs; here parents and children pair by "
        "their distance in the variables. Pairs that have not moved are dropped, and parallel moves give no "
        "estimate.",
        advice="It gains on NSGA-II with a few variables, and little with more. For costly runs use `auto`.",
        spaces="reals, integers and steps, with one objective or several",
    )

    several_objectives = True

    @dataclass(frozen=True)
    class Options(Nsga2.Options):
        pairing: Literal["per-objective", "objective", "parameter"] = "per-objective"  # of parent and child

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        for variable, _ in task.space:
            numeric = isinstance(variable, Range) and not isinstance(variable, Bits)
            require(
                numeric, f"nsga2-ecp draws lines through designs, which {variable.name} has not; use nsga2"
            )
        with at("nsga2-ecp relates each value to every other"):
            check_table(values=self.box.dim, others=self.box.dim)
        self.options, self.base, self.estimates = options, Nsga2(task, options, rng), 0

    def population(self) -> Floats:
        return self.base.population()

    def diagnostics(self) -> dict[str, float]:
        """`estimates` says how many of the next candidates are such."""
        found = self.base.diagnostics()
        return found and found | {"estimates": self.estimates}

    def iterate(self) -> Iteration:
        if len(self.base.opening):
            yield from self.base.iterate()
            return
        state = self.base.state
        parents, parent_scores, children = state.x.copy(), state.scores.copy(), np.empty_like(state.x)
        breed(state, 0.0, children)
        born = yield children
        survive(state, born.positions, born.scores, born.values)
        if self.options.pairing == "per-objective":
            partners = _partners(parents, born.positions)
            after, measured = born.scores[partners], born.scores[partners, 0] <= parent_scores[:, 0]
            gains = (after[:, 1:] < parent_scores[:, 1:]).T & measured
            found = [convergence_point(parents[rows], born.positions[partners[rows]]) for rows in gains]
        else:
            old, new = fronts(parent_scores) == 0, fronts(state.scores) == 0
            by_objective = self.options.pairing == "objective"
            before, now = (parent_scores[:, 1:], state.scores[:, 1:]) if by_objective else (parents, state.x)
            partners = _partners(before[old], now[new])
            found = [convergence_point(parents[old][: len(partners)], state.x[new][partners])]
        if estimates := [point for point in found if point is not None][: len(parents)]:
            self.estimates = len(estimates)
            tried = yield np.clip(estimates, 0.0, 1.0)
            state.x[-len(estimates) :], state.scores[-len(estimates) :] = tried.positions, tried.scores
            survive(state, tried.positions[:0], tried.scores[:0], tried.values[:0])
            self.estimates = 0
