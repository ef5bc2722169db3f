"""From a step on which every variable is continuous to one on catalogues and steps.

A tabu search picks among the nearest sizes of all variables at once. It works on expansions of the models,
and its best finds are judged by the models themselves.
"""

import dataclasses
import itertools
from collections.abc import Callable, Mapping

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.surface import powered
from asktell_algorithms.surrogate.term_step import Step, Subproblem, penalty_for

SIZES = 5  # for each variable to choose from
TURNS = 70  # of the tabu search, and two more for each variable
JUDGED = 4  # of its finds
_DIVES = 6  # groups in which variables are rounded, where reals have to follow


def rounded(
    problem: Subproblem,
    relaxed: Step,
    levels: Mapping[int, Floats],
    is_new: Callable[[Floats], bool],
    rng: np.random.Generator,
) -> Step | None:
    """The best step that is new. `levels` are those in the box, as coordinates, for each discrete axis."""
    axes = np.array(list(levels))
    penalty = 3 * penalty_for(relaxed.multipliers[problem.model.models.members :])
    mixed = (problem.low < problem.high).sum() > len(axes)
    start, found = relaxed, []
    if mixed:
        start = _dived(problem, relaxed, levels, penalty)
        found = [start, _held(problem, axes, 0 * relaxed.z, relaxed)]  # the sizes may be right as they are
    for _ in range(1 if mixed else 2):  # the second expands the models where the first has ended
        options = np.array([_nearest(levels[axis], start.z[axis]) for axis in levels])
        finds = filter(is_new, _tabu_search(problem, start, axes, options, penalty, rng))
        found += [_held(problem, axes, z, relaxed) for z in itertools.islice(finds, 1 if mixed else JUDGED)]
        start = min(found, key=lambda step: step.score(penalty), default=relaxed)
    best = min((s for s in found if is_new(s.z)), key=lambda step: step.score(penalty), default=None)
    return best and best._replace(multipliers=relaxed.multipliers)


def _nearest(levels: Floats, coordinate: float) -> Floats:
    return np.resize(levels[np.argsort(np.abs(levels - coordinate), kind="stable")[:SIZES]], SIZES)


def _held(problem: Subproblem, axes: Ints, z: Floats, relaxed: Step) -> Step:
    """The best step with these axes as in `z`, and the others made to suit."""
    low, high = problem.low.copy(), problem.high.copy()
    low[axes] = high[axes] = np.clip(z, low, high)[axes]
    return dataclasses.replace(problem, low=low, high=high).solve(z, relaxed.multipliers, 3)


def _dived(problem: Subproblem, step: Step, levels: Mapping[int, Floats], penalty: float) -> Step:
    """Rounds a few variables at a time, to the nearest size or up or down, and solves again for the rest."""
    axes = np.array(list(levels))
    done = axes[:0]
    for group in np.array_split(axes, min(len(axes), _DIVES)):
        done, options = np.append(done, group), np.tile(step.z, (3, 1))
        for axis in group.tolist():
            own, z = levels[axis], step.z[axis]
            sides = np.searchsorted(own, [z + 1e-6, z - 1e-6]) - np.array([1, 0])
            options[:, axis] = [_nearest(own, z)[0], *own[np.clip(sides, 0, len(own) - 1)]]
        tried = [_held(problem, done, z, step) for z in np.unique(options, axis=0)]
        step = min(tried, key=lambda step: step.score(penalty))
    return step


def _tabu_search(
    problem: Subproblem, start: Step, axes: Ints, options: Floats, penalty: float, rng: np.random.Generator
) -> Floats:
    """The places that it has visited, the best first. It weighs violations more while it is outside."""
    model, here, each = problem.model, problem.at(start.z), np.arange(len(axes))
    members, moves = here.members, options - start.z[axes, None]
    effects = moves[:, :, None] * here.gradients[:, axes].T[:, None, :]  # axis, option, term
    bent = powered(moves[:, :, None], model.exponents[:, axes].T[:, None, :])[0]
    effects[:, :, members:] = bent * here.gradients[members:, axes].T[:, None, :]
    matter = here.values + effects.max(axis=1).sum(axis=0) > 0
    matter[:members] = True
    effects, prices = effects[:, :, matter], start.multipliers[matter][members:] + penalty / 30
    own = np.where(np.arange(len(start.multipliers)) < members, start.multipliers, 0.0)
    hessian = model.hessian(start.z, own)[np.ix_(axes, axes)]

    chosen = np.zeros(len(axes), dtype=np.int64)
    values = here.values[matter] + effects[each, chosen].sum(axis=0)
    barred, weight, visited = np.zeros(options.shape), 2.0, {}
    for turn in range(min(TURNS + 2 * len(axes), 12 * len(axes))):
        offsets = moves[each, chosen]
        changes, pull = moves - offsets[:, None], hessian @ offsets
        trials = values + effects - effects[each, chosen][:, None]
        objectives = (here.squares_gradient[axes] + pull / 2) @ offsets + changes * (
            (here.squares_gradient[axes] + pull)[:, None] + changes * hessian.diagonal()[:, None] / 2
        )
        if members:
            objectives += trials[:, :, :members].max(axis=2)
        excess = np.maximum(trials[:, :, members:], 0)
        scores = objectives + penalty * excess.max(axis=2, initial=0.0)
        # Its best neighbour counts as visited too, since the walk itself is often just outside.
        for axis, option in (np.unravel_index(scores.argmin(), scores.shape), (0, chosen[0])):
            visited[np.where(each == axis, option, chosen).tobytes()] = scores[axis, option]
        costs = np.where((barred > turn) | (changes == 0), np.inf, objectives + weight * excess @ prices)
        axis, option = np.unravel_index(costs.argmin(), costs.shape)
        barred[axis] = turn + 1 + rng.integers(1, 2 + min(8, len(axes) // 2))
        chosen[axis], values = option, trials[axis, option]
        weight = min(weight * 1.3, 1e3) if excess[axis, option].any() else max(weight / 1.5, 0.5)
    order = np.array([np.frombuffer(key, np.int64) for key in sorted(visited, key=visited.__getitem__)])
    places = np.tile(start.z, (len(order), 1))
    places[:, axes] = options[each, order]
    return places
