"""How many edges the poorer side can keep, at most."""

import math

import numpy as np

from asktell_problems.searching.sparse import Lists, owners_of

_MOST_FOR_SPECTRUM = 1000  # vertices


def most_inner_edges(graph: Lists) -> int:
    """Twice the value is the edges, less the cut, less the difference between the sides' inner edges.

    Whatever the largest component has beyond all others must be lost to one or the other, and its second
    eigenvalue says how much a cut through it costs.
    """
    from scipy.sparse import csgraph, csr_array  # slow to load

    degrees, edges = np.diff(graph.first), len(graph.entries) // 2
    links = csr_array((np.ones(2 * edges, np.int8), graph.entries, graph.first), (len(degrees),) * 2)
    components = csgraph.connected_components(links, directed=False)[1]
    sizes = np.bincount(components[owners_of(graph)]) // 2
    largest, members = int(sizes.max()), np.flatnonzero(components == sizes.argmax())
    rest, cut = edges - largest, 1
    if largest <= rest:
        return edges // 2
    if len(members) <= _MOST_FOR_SPECTRUM:
        scale = degrees[members] ** -0.5
        stiffness = 1 - np.linalg.eigvalsh(scale[:, None] * links[members][:, members].toarray() * scale)[-2]
        cut = max(1, math.ceil(stiffness * (largest**2 - rest**2) / (2 * largest) - 1e-6))
    return (edges - min(cut, largest - rest)) // 2
