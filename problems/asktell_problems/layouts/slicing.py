"""Slicing trees: from a point to a tree, to rectangles, and back to a point.

With n departments, nodes 0 to n - 1 are the departments and the others are cuts.
"""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.layouts.site import Site

LOW, HIGH, PARENT, AXIS = range(4)  # rows of `links`. Axis 0 puts LOW to the left of HIGH, and 1 below it.
X0, Y0, X1, Y1, AREA = range(5)  # rows of `boxes`
NO_NODE = -1


class Tree(NamedTuple):
    links: Ints  # a column for each node
    boxes: Floats  # likewise
    walk: Ints  # the nodes last listed by `list_nodes`


@kernel
def new_tree(site: Site) -> Tree:
    nodes = 2 * len(site.areas) - 1
    tree = Tree(np.zeros((4, nodes), np.int64), np.zeros((5, nodes)), np.zeros(nodes, np.int64))
    for i in range(len(site.areas)):
        tree.boxes[AREA, i] = site.areas[i]
    return tree


@inlined
def decode(point: Floats, site: Site, tree: Tree) -> None:
    """The last cut is made first, joining the runs of departments on both its sides."""
    n, links = len(site.areas), tree.links
    for place in range(n):
        links[PARENT, int(point[place])] = NO_NODE
    for k in range(n - 2, -1, -1):
        gap, code, node = int(point[n + k]), int(point[2 * n - 1 + k]), n + k
        first, second = root_above(int(point[gap - 1]), links), root_above(int(point[gap]), links)
        links[LOW, node], links[HIGH, node] = (first, second) if code < 2 else (second, first)
        links[PARENT, first] = links[PARENT, second] = node
        links[PARENT, node], links[AXIS, node] = NO_NODE, 1 - code % 2
    cover_floor(site, tree)


@inlined
def root_above(node: int, links: Ints) -> int:
    while links[PARENT, node] != NO_NODE:
        node = links[PARENT, node]
    return node


@inlined
def list_nodes(top: int, tree: Tree) -> int:
    """Puts those from `top` down in `walk`, each before its children, and returns their number."""
    links, walk = tree.links, tree.walk
    n, done, count = (len(walk) + 1) // 2, 0, 1
    walk[0] = top
    while done < count:
        node = walk[done]
        done += 1
        if node >= n:
            walk[count], walk[count + 1] = links[LOW, node], links[HIGH, node]
            count += 2
    return count


@inlined
def cover_floor(site: Site, tree: Tree) -> None:
    links, boxes, walk, n = tree.links, tree.boxes, tree.walk, len(site.areas)
    root = root_above(0, links)
    count = list_nodes(root, tree)
    for k in range(count - 1, -1, -1):
        if walk[k] >= n:
            boxes[AREA, walk[k]] = boxes[AREA, links[LOW, walk[k]]] + boxes[AREA, links[HIGH, walk[k]]]
    boxes[X0, root], boxes[Y0, root], boxes[X1, root], boxes[Y1, root] = 0.0, 0.0, site.width, site.height
    for k in range(count):
        if walk[k] >= n:
            divide(walk[k], links, boxes)


@inlined
def divide(node: int, links: Ints, boxes: Floats) -> None:
    """Its rectangle between its children, in proportion to their areas."""
    low, high, axis = links[LOW, node], links[HIGH, node], links[AXIS, node]
    for row in range(4):
        boxes[row, low] = boxes[row, high] = boxes[row, node]
    start, end = boxes[X0 + axis, node], boxes[X1 + axis, node]
    cut = start + (end - start) * (boxes[AREA, low] / boxes[AREA, node])
    boxes[X1 + axis, low] = boxes[X0 + axis, high] = cut


def point_of(links: Ints) -> Floats:
    """One that decodes to this tree."""
    n, (low, high, parent, axis) = (links.shape[1] + 1) // 2, links.tolist()
    order: list[int] = []
    gaps: dict[int, int] = {}  # by node, each before its children
    waiting = [parent.index(NO_NODE)]
    while waiting:
        node = waiting.pop()
        if node < n:
            order.append(node)
        elif node in gaps:  # met again, between its two parts
            gaps[node] = len(order)
        else:
            gaps[node] = 0
            waiting += [high[node], node, low[node]]
    return np.array([*order, *gaps.values(), *(1 - axis[node] for node in gaps)], np.float64)
