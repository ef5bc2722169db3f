"""A floor as kernels take it."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_problems.layouts.floor import Floor


class Site(NamedTuple):
    width: float
    height: float
    tolerance: float  # lengths closer than this are equal
    areas: Floats
    ratios: Floats
    sides: Floats
    real: Bools  # not spare floor
    # Department i trades with partners[starts[i] : starts[i + 1]]. The weights count both directions.
    starts: Ints
    partners: Ints
    weights: Floats
    euclidean: bool


def site_of(floor: Floor) -> Site:
    _, areas, ratios, sides, spare = zip(*floor.departments, strict=True)
    both_ways = np.zeros((len(areas), len(areas)))
    for (source, target), flow in floor.flows.items():
        both_ways[source, target] += flow
        both_ways[target, source] += flow
    rows, partners = both_ways.nonzero()
    return Site(
        width=float(floor.width),
        height=float(floor.height),
        tolerance=1e-9 * max(floor.width, floor.height),
        areas=np.array(areas, np.float64),
        ratios=np.array(ratios, np.float64),
        sides=np.array(sides, np.float64),
        real=~np.array(spare),
        starts=rows.searchsorted(np.arange(len(areas) + 1)),
        partners=partners.copy(),
        weights=both_ways[rows, partners],
        euclidean=floor.distance == "euclidean",
    )
