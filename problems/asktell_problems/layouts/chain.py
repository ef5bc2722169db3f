"""The inner loop of the annealing: moves that are tried, and then kept or taken back."""

import math
from typing import NamedTuple

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import Stream, uniform
from asktell_problems.layouts.archive import Archive, offer
from asktell_problems.layouts.costs import distance, flow_cost, misfit, shape_violation
from asktell_problems.layouts.loop import Loop, count_cut_off, loop_length
from asktell_problems.layouts.moves import move
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import (
    AREA,
    AXIS,
    HIGH,
    LOW,
    X0,
    X1,
    Y0,
    Y1,
    Tree,
    cover_floor,
    divide,
)
from asktell_problems.searching.annealing import allowance

_MENDED = 0.8  # the share of the moves after which cuts may be turned to suit their departments
_RARE_GAIN = 5  # in temperatures: more than a move is likely to win
_ADAPTATION = 1e-3  # by what share the penalty follows each move
_LEAST_PENALTY = 0.05
# The length of a loop ignores any departments that it cuts off, but nobody would build it.
_DETOUR = 3  # what each adds during the search, in the sides of a typical department
_LEAST_FAULT = 1e-15  # what each counts for in the archive: less than any broken shape


class Stage(NamedTuple):
    """A stretch of a cooling."""

    moves: int
    hot: float
    cold: float
    flow_weight: float  # an objective of weight 0 is not computed
    loop_weight: float
    feasible: float  # the share of its time that the chain should spend with all shapes within their limits
    most_penalty: float


class Chain(NamedTuple):
    tree: Tree
    trial: Tree  # the same between moves
    loop: Loop
    archive: Archive
    stream: Stream


@kernel
def run_chain(site: Site, chain: Chain, stage: Stage, penalty: float) -> float:
    """The `penalty` is what a violation of 1 costs, in temperatures. Returns it as it has been adapted."""
    tree, trial, loop, archive, stream = chain
    cover_floor(site, tree)
    _copy(tree, trial)
    shape = shape_violation(tree.boxes, site)
    flow = flow_cost(tree.boxes, site) if stage.flow_weight else 0.0
    length = loop_length(tree.boxes, site, loop, math.inf) if stage.loop_weight else 0.0
    cut_off = count_cut_off(tree.boxes, site, loop) if stage.loop_weight else 0
    offer(archive, tree.links, shape or _LEAST_FAULT * cut_off, flow, length)
    detour = _DETOUR * math.sqrt(site.width * site.height / len(site.areas))
    temperature, cooling = stage.hot, (stage.cold / stage.hot) ** (1 / stage.moves)
    for _ in range(stage.moves):
        temperature *= cooling
        penalty *= 1 + _ADAPTATION * (stage.feasible - (shape == 0))
        penalty = min(max(penalty, _LEAST_PENALTY), stage.most_penalty)
        slack = allowance(temperature, stream)
        top = move(site, trial, stream)
        hopeless = shape + (slack / temperature + _RARE_GAIN) / penalty
        count = _place(top, uniform(stream) < _MENDED, hopeless, site, trial)
        if count:
            new_shape = shape_violation(trial.boxes, site)
            new_flow = _new_flow(flow, count, site, tree, trial) if stage.flow_weight else 0.0
            slack -= penalty * temperature * (new_shape - shape) + stage.flow_weight * (new_flow - flow)
            new_length, new_cut_off = 0.0, 0
            if stage.loop_weight:
                longest = length + detour * cut_off + slack / stage.loop_weight
                new_length = loop_length(trial.boxes, site, loop, longest)
                new_cut_off = count_cut_off(trial.boxes, site, loop) if new_length <= longest else 0
                slack = longest - new_length - detour * new_cut_off
            if slack >= 0:
                shape, flow, length, cut_off = new_shape, new_flow, new_length, new_cut_off
                offer(archive, trial.links, shape or _LEAST_FAULT * cut_off, flow, length)
                _copy(trial, tree)
                continue
        _copy(tree, trial)
    return penalty


@inlined
def _place(top: int, mend: bool, most_violation: float, site: Site, tree: Tree) -> int:
    """Lists the departments below `top` in `walk` and returns their number, or 0 if it gives up.

    To `mend` is to turn any cut that would suit the departments on it better the other way.
    """
    links, boxes, walk, n = tree.links, tree.boxes, tree.walk, len(site.areas)
    count, waiting, total = 0, 1, 0.0
    walk[n] = top  # the cuts that wait are a stack from there on
    while waiting:
        waiting -= 1
        node = walk[n + waiting]
        axis = links[AXIS, node]
        excess = _misfit_of_children(node, axis, site, tree)
        if mend and excess:
            turned = _misfit_of_children(node, 1 - axis, site, tree)
            if turned < excess:
                links[AXIS, node], excess = 1 - axis, turned
        total += excess
        if total > most_violation:
            return 0
        divide(node, links, boxes)
        for side in (LOW, HIGH):
            child = links[side, node]
            if child < n:
                walk[count] = child
                count += 1
            else:
                walk[n + waiting] = child
                waiting += 1
    return count


@inlined
def _misfit_of_children(node: int, axis: int, site: Site, tree: Tree) -> float:
    links, boxes, total = tree.links, tree.boxes, 0.0
    along = (boxes[X1 + axis, node] - boxes[X0 + axis, node]) / boxes[AREA, node]
    across = boxes[Y1 - axis, node] - boxes[Y0 - axis, node]
    for side in (LOW, HIGH):
        child = links[side, node]
        if child < len(site.areas):
            total += misfit(child, along * boxes[AREA, child], across, site)
    return total


@inlined
def _new_flow(flow: float, count: int, site: Site, tree: Tree, trial: Tree) -> float:
    """From the departments that have moved, unless they are most."""
    old, new, change = tree.boxes, trial.boxes, 0.0
    if 3 * count > len(site.areas):
        return flow_cost(new, site)
    for place in range(count):
        i = trial.walk[place]
        (x, y), (old_x, old_y) = _twice_centre(i, new), _twice_centre(i, old)
        if x != old_x or y != old_y:
            for k in range(site.starts[i], site.starts[i + 1]):
                j = site.partners[k]
                (u, v), (old_u, old_v) = _twice_centre(j, new), _twice_centre(j, old)
                share = 0.5 if (u == old_u) & (v == old_v) else 0.25  # a pair that both moved is met twice
                gain = distance(x - u, y - v, site) - distance(old_x - old_u, old_y - old_v, site)
                change += share * site.weights[k] * gain
    return flow + change


@inlined
def _twice_centre(i: int, boxes: Floats) -> tuple[float, float]:
    return boxes[X0, i] + boxes[X1, i], boxes[Y0, i] + boxes[Y1, i]


@inlined
def _copy(source: Tree, target: Tree) -> None:
    for row in range(4):
        for node in range(len(source.walk)):
            target.links[row, node] = source.links[row, node]
    for row in range(5):
        for node in range(len(source.walk)):
            target.boxes[row, node] = source.boxes[row, node]
