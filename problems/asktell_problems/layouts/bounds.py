"""What no feasible layout can beat. Both are weak on all but small floors."""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_problems.layouts.site import Site


def loop_bound(site: Site) -> float:
    """A loop surrounds a department or a piece of spare floor at least, and a square is the shortest way."""
    return 4 * math.sqrt(_drawn_areas(site).min())


def flow_bound(site: Site) -> float:
    """A cut runs between any two departments, so their centres are half their least sides apart, or more."""
    areas = _drawn_areas(site)
    least = np.maximum.reduce(
        [site.sides, np.sqrt(areas / site.ratios), areas / max(site.width, site.height)]
    )
    return float(site.weights @ least[site.partners] / 2)


def _drawn_areas(site: Site) -> Floats:
    areas: Floats = site.areas * (site.width * site.height / site.areas.sum())
    return areas
