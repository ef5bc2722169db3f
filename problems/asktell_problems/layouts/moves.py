"""Random changes to a slicing tree.

Each returns the node that holds all that it has changed. That node's rectangle and all areas are then right,
and the rectangles below it are still to be placed.
"""

import math

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined
from asktell_algorithms.streams import Stream, below, uniform
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import (
    AREA,
    AXIS,
    HIGH,
    LOW,
    NO_NODE,
    PARENT,
    X0,
    X1,
    Y0,
    Y1,
    Tree,
    list_nodes,
    root_above,
)

_EXCHANGES, _GRAFTS = 0.45, 0.35  # shares of the moves


@inlined
def move(site: Site, tree: Tree, stream: Stream) -> int:
    """Two nodes change places, one moves beside another, or a part of the floor is turned or mirrored."""
    links, boxes, n = tree.links, tree.boxes, len(site.areas)
    kind = uniform(stream)
    exchanging = kind < _EXCHANGES
    if kind < _EXCHANGES + _GRAFTS:
        node = below(stream, n if uniform(stream) < 0.5 else 2 * n - 1)
        for _ in range(3):
            other = _other_node(node, exchanging, site, tree, stream)
            top = _common_ancestor(node, other, links, boxes)
            if exchanging and top != node and top != other:
                _exchange(node, other, links, boxes)
                return top
            if not exchanging and top != node and other != links[PARENT, node]:
                return _graft(node, other, top, tree, stream)
    return _reshape(n + below(stream, n - 1), tree, stream)


@inlined
def _other_node(node: int, alike: bool, site: Site, tree: Tree, stream: Stream) -> int:
    """One near it, near a department that it trades with, or anywhere. If `alike`, of a similar size."""
    links, boxes, n = tree.links, tree.boxes, len(site.areas)
    area, way, near = boxes[AREA, node], uniform(stream), node
    if alike and way < 0.2:  # the closer their areas, the less everything else shifts
        other, best = node, math.inf
        for _ in range(4):
            drawn = below(stream, n if node < n else 2 * n - 1)
            if drawn != node and abs(boxes[AREA, drawn] - area) < best:
                other, best = drawn, abs(boxes[AREA, drawn] - area)
        return other
    if way < 0.4:
        near = below(stream, n)
    elif way < 0.6 and node < n and site.starts[node] < site.starts[node + 1]:
        near = site.partners[site.starts[node] + below(stream, site.starts[node + 1] - site.starts[node])]
    width, height = boxes[X1, near] - boxes[X0, near], boxes[Y1, near] - boxes[Y0, near]
    reach = math.sqrt(area)
    x = boxes[X0, near] - reach + uniform(stream) * (width + 2 * reach)
    y = boxes[Y0, near] - reach + uniform(stream) * (height + 2 * reach)
    other, largest = root_above(node, links), area / (uniform(stream) + 1e-9) ** (0.5 if alike else 1.0)
    while other >= n and boxes[AREA, other] > largest:
        low, axis = links[LOW, other], links[AXIS, other]
        other = low if (y if axis else x) < boxes[X1 + axis, low] else links[HIGH, other]
    return other


@inlined
def _common_ancestor(a: int, b: int, links: Ints, boxes: Floats) -> int:
    while a != b:
        if links[PARENT, b] == NO_NODE or (links[PARENT, a] != NO_NODE and boxes[AREA, a] < boxes[AREA, b]):
            a = links[PARENT, a]
        else:
            b = links[PARENT, b]
    return a


@inlined
def _exchange(a: int, b: int, links: Ints, boxes: Floats) -> None:
    above_a, above_b, side_a, side_b = links[PARENT, a], links[PARENT, b], _side(a, links), _side(b, links)
    links[side_a, above_a], links[side_b, above_b] = b, a
    links[PARENT, a], links[PARENT, b] = above_b, above_a
    _add_up(above_a, links, boxes)
    _add_up(above_b, links, boxes)


@inlined
def _graft(node: int, beside: int, top: int, tree: Tree, stream: Stream) -> int:
    """Its cut goes with it. `top` is above both."""
    links, boxes = tree.links, tree.boxes
    cut, side = links[PARENT, node], below(stream, 2)
    sibling = links[1 - _side(node, links), cut]
    _replace(cut, sibling, links)
    _replace(beside, cut, links)
    links[side, cut], links[1 - side, cut], links[AXIS, cut] = node, beside, below(stream, 2)
    links[PARENT, beside] = cut
    _add_up(links[PARENT, sibling], links, boxes)
    _add_up(cut, links, boxes)
    new_top = cut if beside in (top, sibling) else sibling if top == cut else top
    for row in range(4):
        boxes[row, new_top] = boxes[row, top]
    return new_top


@inlined
def _reshape(top: int, tree: Tree, stream: Stream) -> int:
    """Turns its cut (0), swaps its parts (1), mirrors all below it (2 to 4) or turns all below it (5)."""
    links, walk, kind = tree.links, tree.walk, below(stream, 6)
    if kind == 0:
        links[AXIS, top] ^= 1
    if kind == 1 or (kind == 0 and uniform(stream) < 0.5):
        _swap_children(top, links)
    if kind < 2:
        return top
    mirrors = kind - 1 if kind < 5 else below(stream, 4)  # a bit for each axis
    for k in range(list_nodes(top, tree)):
        if 2 * walk[k] >= len(walk):
            if mirrors >> links[AXIS, walk[k]] & 1:
                _swap_children(walk[k], links)
            if kind == 5:
                links[AXIS, walk[k]] ^= 1
    return top


@inlined
def _swap_children(node: int, links: Ints) -> None:
    links[LOW, node], links[HIGH, node] = links[HIGH, node], links[LOW, node]


@inlined
def _side(node: int, links: Ints) -> int:
    return LOW if links[LOW, links[PARENT, node]] == node else HIGH


@inlined
def _replace(old: int, new: int, links: Ints) -> None:
    if links[PARENT, old] != NO_NODE:
        links[_side(old, links), links[PARENT, old]] = new
    links[PARENT, new] = links[PARENT, old]


@inlined
def _add_up(node: int, links: Ints, boxes: Floats) -> None:
    while node != NO_NODE:
        boxes[AREA, node] = boxes[AREA, links[LOW, node]] + boxes[AREA, links[HIGH, node]]
        node = links[PARENT, node]
