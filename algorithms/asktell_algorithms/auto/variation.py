"""Moves that change points as they are, each suited to one kind of variable.

An operator takes its own columns of some parents, which it may overwrite, and the same of their mates.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.auto.plan_moves import OF_JOBS, OF_MACHINES, OF_OPERATIONS, job_crossover
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.jit import kernel
from asktell_algorithms.shops.plans import Plan
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Bits, Choice, Permutation, Range, Variable

Operator = Callable[[Floats, Floats, Generator], Floats]

FLIP_TAIL = 2.5  # exponent of the power law; three times in four, one bit flips
STEP_DECADES = 3  # from the longest step of a single number to its shortest
PLANNED = 0.8  # share of the tries that trusts a space to be the shop that it looks like


@dataclass(frozen=True)
class Move:
    operator: Operator
    columns: Ints
    share: float  # of the tries, before anything is known of its success
    crosses: bool  # it copies from the mate


def moves_for(space: Space, plans: Sequence[Plan] = ()) -> list[Move]:
    """The moves that suit a space.

    Each bit string and permutation has its own. All numbers move together, and so do all other choices.

    The moves of a plan come on top, and take most of the tries at its columns.
    """
    moves: list[Move] = []
    numbers: list[Variable] = []
    labels: list[Assignment | Choice] = []

    def add(variables: list[Variable], mutations: list[Operator], crossovers: list[Operator]) -> None:
        columns = np.concatenate([np.r_[space.columns[variable.name]] for variable in variables])
        share = len(columns) / (len(mutations) + len(crossovers))
        moves.extend(Move(each, columns, share, each in crossovers) for each in mutations + crossovers)

    for variable, _ in space:
        if variable.count == 1:
            continue
        if isinstance(variable, Bits):
            add([variable], [flip, exchange], [uniform_crossover, segment_crossover])
        elif isinstance(variable, Permutation):
            add([variable], [reverse, insert, swap], [order_crossover, position_crossover, edge_crossover])
        elif isinstance(variable, Assignment | Choice) and not variable.numeric:
            labels.append(variable)
        else:
            numbers.append(variable)
    if labels:
        levels = np.concatenate(list(map(_levels, labels)))
        add([*labels], [partial(relabel, levels)], [uniform_crossover])
    if numbers:
        steps = NumberSteps(Space(numbers))
        add(numbers, [steps.single, steps.differential], [uniform_crossover])
    for plan in plans:
        known = plan.columns[: 2 * plan.size]  # nothing is known of further choices, such as speeds
        moves = [
            replace(move, share=move.share * (1 - PLANNED * np.isin(move.columns, known).mean()))
            for move in moves
        ]
        moves += _plan_moves(plan)
    return moves


def _plan_moves(plan: Plan) -> list[Move]:
    of_order = [*OF_OPERATIONS, *(OF_JOBS if plan.lengths.max() > 1 else ()), job_crossover]
    shares = dict.fromkeys(of_order, plan.size / len(of_order))
    if flexible := int((plan.counts > 1).sum()):
        shares |= dict.fromkeys(OF_MACHINES, flexible / len(OF_MACHINES))
    return [
        Move(partial(each, plan), plan.columns, PLANNED * share, each is job_crossover)
        for each, share in shares.items()
    ]


def _levels(variable: Assignment | Choice) -> Ints:
    levels = variable.levels if isinstance(variable, Assignment) else [len(variable.choices)] * variable.width
    return np.array(levels, dtype=np.int64)


def uniform_crossover(parents: Floats, mates: Floats, rng: Generator) -> Floats:
    return np.where(rng.random(parents.shape) < rng.uniform(0, 0.5, (len(parents), 1)), mates, parents)


def segment_crossover(parents: Floats, mates: Floats, rng: Generator) -> Floats:
    """Keeps neighbours together, which pays if their order means something."""
    return np.where(_inside(_spans(parents, rng), parents), mates, parents)


def flip(bits: Floats, mates: Floats, rng: Generator) -> Floats:
    """The number of flips has a heavy tail, so that no local optimum holds for ever."""
    count, width = bits.shape
    rows = np.repeat(np.arange(count), np.minimum(rng.zipf(FLIP_TAIL, count), width))
    places = rng.integers(width, size=len(rows))
    bits[rows, places] = 1 - bits[rows, places]
    return bits


def exchange(bits: Floats, mates: Floats, rng: Generator) -> Floats:
    """Swaps a one and a zero: the way along a limit on their number or weight."""
    rows, drawn = np.arange(len(bits)), bits + rng.random(bits.shape)
    bits[rows, drawn.argmax(axis=1)], bits[rows, drawn.argmin(axis=1)] = 0, 1
    return bits


def relabel(levels: Ints, labels: Floats, mates: Floats, rng: Generator) -> Floats:
    rows, places = np.arange(len(labels)), rng.choice(np.flatnonzero(levels > 1), size=len(labels))
    labels[rows, places] = (labels[rows, places] + rng.integers(1, levels[places])) % levels[places]
    return labels


class NumberSteps:
    """Steps in the unit cube, for reals, integers, stepped values and catalogues."""

    def __init__(self, space: Space) -> None:
        self._box = Encoding(space)
        gaps = [_gap(variable) for variable, _ in space]
        self._gaps = np.repeat(gaps, [variable.width for variable, _ in space])

    def single(self, parents: Floats, mates: Floats, rng: Generator) -> Floats:
        """One number, by a step of any order of size, but far enough to reach the next allowed value."""
        count = len(parents)
        rows, places = np.arange(count), rng.integers(self._box.dim, size=count)
        sizes = np.maximum(10 ** rng.uniform(-STEP_DECADES, 0, count), self._gaps[places])
        steps = np.zeros(parents.shape)
        steps[rows, places] = np.copysign(sizes, rng.random(count) - 0.5)
        return self._moved(parents, self._box.encode(parents), steps)

    def differential(self, parents: Floats, mates: Floats, rng: Generator) -> Floats:
        """Along the line to the mate and a little off it, so steps shrink as the population closes in."""
        here, there = np.split(self._box.encode(np.vstack([parents, mates])), 2)
        along, off = rng.normal(0, 0.7, (len(here), 1)), rng.normal(0, 0.3, here.shape)
        return self._moved(parents, here, (along + off) * (there - here))

    def _moved(self, parents: Floats, positions: Floats, steps: Floats) -> Floats:
        # The others stay exactly as they are, which a trip through the cube would not ensure.
        return np.where(steps == 0, parents, self._box.decode(positions + steps))


def _gap(variable: Variable) -> float:
    """The mean distance in the cube between allowed values; 0 for reals."""
    if isinstance(variable, Range):
        return variable.spacing / (variable.high - variable.low + variable.spacing)
    low, high = variable.box(padded=True)
    return 1 / (high - low)


def reverse(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    return _reversed(orders, _spans(orders, rng))


def insert(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    """Moves an item, or a short run of them, from one end of a span to the other."""
    spans, places = _spans(orders, rng), np.arange(orders.shape[1])
    first, last = spans.T[:, :, None]
    run = np.minimum(rng.zipf(2.0, first.shape), last - first)
    shift = np.where(rng.random(first.shape) < 0.5, run, -run)
    rotated = first + (places - first + shift) % (last - first + 1)
    return np.take_along_axis(orders, np.where(_inside(spans, orders), rotated, places), axis=1)


def swap(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    rows, pairs = np.arange(len(orders))[:, None], _spans(orders, rng)
    orders[rows, pairs] = orders[rows, pairs[:, ::-1]]
    return orders


def order_crossover(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    """The items of a span take the order that they have in the mate."""
    spans, places = _spans(orders, rng), np.arange(orders.shape[1])
    outside = np.where(places < spans[:, :1], -1, len(places))
    keys = np.where(_inside(spans, orders), _places_in(mates, orders), outside)
    return np.take_along_axis(orders, np.argsort(keys, axis=1, kind="stable"), axis=1)


def position_crossover(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    """Cycle crossover: one item goes to its place in the mate, then the one it displaces, and so on."""
    _follow_cycles(orders, _places_in(mates, orders), _any_where(orders != mates, rng))
    return orders


def edge_crossover(orders: Floats, mates: Floats, rng: Generator) -> Floats:
    """Reverses a span so that two neighbours in the mate become neighbours here."""
    rows, theirs = np.arange(len(orders)), _places_in(orders, mates)
    pair = _any_where(np.abs(np.diff(theirs, axis=1)) > 1, rng)
    ends = np.sort(np.column_stack([theirs[rows, pair], theirs[rows, pair + 1]]), axis=1)
    ends += rng.integers(2, size=(len(orders), 1)) - np.arange(2)  # one of the two stays put
    return _reversed(orders, ends)


def _reversed(orders: Floats, spans: Ints) -> Floats:
    first, last = spans.T[:, :, None]
    places = np.arange(orders.shape[1])
    return np.take_along_axis(orders, np.where(_inside(spans, orders), first + last - places, places), axis=1)


@kernel
def _follow_cycles(orders: Floats, goals: Ints, starts: Ints) -> None:
    for row in range(len(orders)):
        place, held = starts[row], orders[row, starts[row]]
        while True:
            place = goals[row, place]
            orders[row, place], held = held, orders[row, place]
            if place == starts[row]:
                break


def _places_in(others: Floats, orders: Floats) -> Ints:
    """Where each item of `orders` stands in `others`. Equal labels are matched in turn."""
    places = np.empty(orders.shape, dtype=np.int64)
    rows = np.arange(len(orders))[:, None]
    places[rows, np.argsort(orders, axis=1, kind="stable")] = np.argsort(others, axis=1, kind="stable")
    return places


def _any_where(wanted: Bools, rng: Generator) -> Ints:
    """A random place in each row, and a wanted one if there is any."""
    places: Ints = (wanted + rng.random(wanted.shape)).argmax(axis=1)
    return places


def _spans(rows: Floats, rng: Generator) -> Ints:
    """A first and a later last place for each row, unless it has only one."""
    count, width = rows.shape
    one, gap = rng.random((2, count))
    ends = np.column_stack([one * width, one * width // 1 + 1 + gap * (width - 1)]).astype(np.int64)
    return np.sort(ends % width, axis=1)


def _inside(spans: Ints, rows: Floats) -> Bools:
    places = np.arange(rows.shape[1])
    return (spans[:, :1] <= places) & (places <= spans[:, 1:])
