"""The memetic algorithm for minimum load colouring: swaps, a variable-depth search, and selection by cut."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import check_between, check_population
from asktell_algorithms.sizes import MAX_TABLE, check_table
from asktell_problems.graphs.coloring.split import BLUE, RED, Split, all_blue, become, flip, value_of
from asktell_problems.problem import Problem
from asktell_problems.searches import INSIDE
from asktell_problems.searching.bit_search import BitSearch, Generations
from asktell_problems.searching.lanes import (
    EFFORT,
    MOVES,
    NOBODY,
    Lane,
    Steps,
    Tally,
    challenge,
    has_quota,
    offer,
)
from asktell_problems.searching.sparse import Flags, Lists, Places, size_of

SOURCE = (
    "Zhang, Li, Qiao and Wang (2019), An Efficient Memetic Algorithm for the Minimum Load Coloring Problem, "
    "Mathematics 7, 475"
)
_STEP, _TO_DROP, _SIZE, _BEST, _BEST_STEP = range(5)
_TABU = 2**40  # added to a key, so that a tabu vertex is taken only if all are


class Pass(NamedTuple):
    fringe: Bools  # PA: the blue vertices with a red neighbour
    fringes: Places  # how many of each vertex's neighbours are those
    to_drop: Bools  # D
    moved_at: Ints  # the step at which each vertex last moved; 0 if it has not
    log: Places  # the vertex of each step
    counts: Ints


class Memetic(BitSearch):
    """The memetic algorithm for load colouring: a k-opt tabu search on swapped copies of a population."""

    about = About(
        source=SOURCE,
        departures="As printed, a pass keeps the state with the most red vertices, which does not give the "
        "paper's tables. Here it keeps the best, and every state counts towards the result; "
        '`keep = "size"` keeps the printed one. The tabu list is cleared for each pass, and ignored when all '
        "candidates are on it. The paper gives no lengths for the disturbance.",
        advice=f"{INSIDE} `auto` is far better on large graphs.",
        for_real_work=False,
        spaces="the problem load-coloring",
    )
    parallel = False

    @dataclass(frozen=True)
    class Options(Generations):
        population: int = 12
        tenure: int = 90  # moves for which a flipped vertex is tabu
        red: int | None = None  # vertices at the start; by default a fifth
        keep: Literal["objective", "size"] = "objective"  # by what a pass picks its state
        calm: int = 10  # b: the generation of a cycle in which the disturbance begins
        disturbed: int = 5  # k: for how many generations the disturbance lasts

        def __post_init__(self) -> None:
            super().__post_init__()
            check_population(self.population, 1)
            check_between(0, 1e9, tenure=self.tenure, disturbed=self.disturbed)
            check_between(1, 1e9, red=self.red, calm=self.calm)

    def __init__(
        self, problem: Problem, options: Options, rng: np.random.Generator, lanes: int, start: Floats
    ) -> None:
        # A vertex takes one byte here, where most tables take eight.
        check_table(8 * MAX_TABLE, members=options.population, vertices=problem.space.width)
        super().__init__(problem, options, rng, lanes, start)

    def steps(self, lane: Lane) -> Steps:
        graph, options, rng, n = self.problem.inside, self.options, lane.rng, self.width
        split, degrees = all_blue(graph), np.diff(graph.first)
        flags, counts = np.zeros(n, np.bool_), np.zeros(n, np.int32)
        state = Pass(
            flags,
            counts,
            flags.copy(),
            np.zeros(n, np.int64),
            np.zeros(2 * n, np.int32),
            np.zeros(5, np.int64),
        )

        def improve(parent: Flags, guided: bool) -> Steps:
            """Leaves the child in `split`."""
            yield from lane.run(become, graph, split, parent)
            keys = rng.random(n) + guided * np.where(parent, split.reds, degrees - split.reds)
            child = parent.copy()
            if 0 < parent.sum() < n:
                child[[np.where(parent == side, keys, np.inf).argmin() for side in (BLUE, RED)]] ^= 1
            yield from lane.run(become, graph, split, child)
            yield from lane.spend(30 * n)
            yield from lane.run(_k_opt, graph, split, state, options.tenure, options.keep == "size")

        reds = options.red or max(1, n // 5)
        population = [(rng.permutation(n) < reds).astype(np.int8) for _ in range(options.population)]
        wanderer = population[0] = population[0] if self.start is None else self.start
        for generation in self.generations():
            children = []
            for parent in population:
                for guided in (True, False):
                    yield from improve(parent, guided)
                    children.append((-int(split.inner.sum()), rng.random(), split.red.copy()))
            children.sort(key=lambda child: child[:2])  # by cut
            population = [child[2] for child in children[: options.population]]
            into = (generation - options.calm) % (options.calm + options.disturbed)
            if generation >= options.calm and into < options.disturbed:
                yield from improve(wanderer if into else population[rng.integers(len(population))], False)
                wanderer = split.red.copy()


@kernel
def _k_opt(graph: Lists, split: Split, state: Pass, tenure: int, by_size: bool, tally: Tally) -> bool:
    counts = state.counts
    while has_quota(tally):
        if not counts[_STEP]:
            _begin_pass(graph, split, state, by_size, tally)
        if counts[_TO_DROP] and counts[_STEP] < len(state.log):
            vertex = _next_vertex(graph, split, state, tenure, tally)
            _move(graph, split, state, vertex, tally)
            offer(tally, split.red, -value_of(split))
            score = counts[_SIZE] if by_size else value_of(split)
            if score > counts[_BEST]:
                counts[_BEST], counts[_BEST_STEP] = score, counts[_STEP]
            continue
        for step in range(counts[_BEST_STEP], counts[_STEP]):
            flip(graph, split, state.log[step], tally)
        counts[_STEP] = 0
        if not counts[_BEST_STEP]:
            return True
    return False


@inlined
def _begin_pass(graph: Lists, split: Split, state: Pass, by_size: bool, tally: Tally) -> None:
    size = 0
    for vertex in range(len(split.red)):
        state.to_drop[vertex], state.moved_at[vertex] = split.red[vertex], 0
        size += split.red[vertex]
        _update_fringe(graph, split, state, vertex, tally)
    state.counts[_TO_DROP] = state.counts[_SIZE] = size
    state.counts[_BEST], state.counts[_BEST_STEP] = size if by_size else value_of(split), 0


@inlined
def _next_vertex(graph: Lists, split: Split, state: Pass, tenure: int, tally: Tally) -> int:
    leader, step = NOBODY, state.counts[_STEP] + 1
    if split.inner[RED] < split.inner[BLUE]:  # add
        for vertex in range(len(split.red)):
            if state.fringe[vertex] and not state.moved_at[vertex]:
                leader = challenge(leader, vertex, state.fringes[vertex], tally.stream)
    if leader[0] < 0:  # drop
        for vertex in range(len(split.red)):
            if split.red[vertex]:
                tabu = state.moved_at[vertex] > 0 and step - state.moved_at[vertex] < tenure
                key = 2 * split.reds[vertex] - size_of(graph, vertex) + _TABU * tabu
                leader = challenge(leader, vertex, key, tally.stream)
    tally.quota[EFFORT] -= 3 * len(split.red)
    return leader[0]


@inlined
def _move(graph: Lists, split: Split, state: Pass, vertex: int, tally: Tally) -> None:
    counts = state.counts
    flip(graph, split, vertex, tally)
    state.log[counts[_STEP]] = vertex
    counts[_STEP] += 1
    counts[_SIZE] += 2 * split.red[vertex] - 1
    counts[_TO_DROP] -= state.to_drop[vertex]
    state.moved_at[vertex], state.to_drop[vertex] = counts[_STEP], False
    _update_fringe(graph, split, state, vertex, tally)
    for k in range(graph.first[vertex], graph.first[vertex + 1]):
        _update_fringe(graph, split, state, graph.entries[k], tally)
    tally.quota[MOVES] -= 1


@inlined
def _update_fringe(graph: Lists, split: Split, state: Pass, vertex: int, tally: Tally) -> None:
    inside = not split.red[vertex] and split.reds[vertex] > 0
    if inside != state.fringe[vertex]:
        state.fringe[vertex] = inside
        for k in range(graph.first[vertex], graph.first[vertex + 1]):
            state.fringes[graph.entries[k]] += 2 * inside - 1
        tally.quota[EFFORT] -= size_of(graph, vertex)
