"""Where to draw the vertices of a graph that has no coordinates."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from asktell_algorithms.arrays import Bools, Floats, Ints

_STEPS = 120
_APART = 0.9  # edges' lengths, added between the two sides


def positions_of(count: int, edges: Ints, sides: Bools | None) -> Floats:
    """Distances in the picture follow those along edges (stress majorization, from classical scaling)."""
    links = coo_array((np.ones(edges.shape[1]), edges.astype(np.int32)), (count, count)).tocsr()
    wanted = csgraph.shortest_path(links, directed=False, unweighted=True)
    reachable = np.isfinite(wanted)
    wanted[~reachable] = 1 + 0.7 * wanted[reachable].max()
    if sides is not None:
        wanted += _APART * (sides[:, None] != sides)
    squares = wanted**2
    spreads, axes = np.linalg.eigh(
        (squares.mean(0) + squares.mean(1)[:, None] - squares.mean() - squares) / 2
    )
    at = np.random.default_rng(0).normal(0, 0.05, (count, 2))
    at += (axes * np.sqrt(spreads.clip(0)))[:, :-3:-1]
    pull = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    solver = np.linalg.inv(np.diag(pull.sum(1)) - pull + 1 / count)
    for _ in range(_STEPS):
        push = pull * wanted / np.maximum(np.hypot(*(column[:, None] - column for column in at.T)), 1e-9)
        at = solver @ (push.sum(1)[:, None] * at - push @ at)
    return at
