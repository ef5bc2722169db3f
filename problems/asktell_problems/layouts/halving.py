"""A first layout whose shapes are seldom far off."""

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import AXIS, HIGH, LOW, NO_NODE, PARENT


def halved(site: Site, order: Ints) -> Ints:
    """The links of a tree that cuts each rectangle across its longer side, as near the middle as it can."""
    n = len(order)
    links, cuts = np.full((4, 2 * n - 1), NO_NODE), iter(range(n, 2 * n - 1))

    def split(run: Ints, size: list[float]) -> int:
        if len(run) == 1:
            return int(run[0])
        shares = site.areas[run].cumsum() / site.areas[run].sum()
        gap, node, axis = int(abs(shares[:-1] - 0.5).argmin()), next(cuts), int(size[1] > size[0])
        links[AXIS, node] = axis
        for side, part, share in (
            (LOW, run[: gap + 1], shares[gap]),
            (HIGH, run[gap + 1 :], 1 - shares[gap]),
        ):
            links[side, node] = child = split(part, [*size[:axis], size[axis] * share, *size[axis + 1 :]])
            links[PARENT, child] = node
        return node

    split(order, [site.width, site.height])
    return links
