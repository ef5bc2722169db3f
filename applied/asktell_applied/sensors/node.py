"""The problem `dv-hop-node`: one node's place, by two estimates of its distance to each beacon."""

import math
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems.problem import Problem


@dataclass(frozen=True)
class Options:
    beacon_x: tuple[float, ...] = (0.0, 40.0, 0.0)
    beacon_y: tuple[float, ...] = (0.0, 0.0, 40.0)
    by_hop_size: tuple[float, ...] = (20.0, 36.0, 28.0)  # its distance to each, by that beacon's mean hop
    by_range: tuple[float, ...] = (16.7, 33.3, 33.3)  # and by two thirds of the range; none for one objective
    box: tuple[float, ...] = (-10.0, -10.0, 25.0, 25.0)  # the least x and y, then the greatest

    def __post_init__(self) -> None:
        lengths = {
            len(self.beacon_x),
            len(self.beacon_y),
            len(self.by_hop_size),
            len(self.by_range or self.beacon_x),
        }
        require(
            len(lengths) == 1 and len(self.box) == 4, "give a number for each beacon, and four for the box"
        )


def dv_hop_node(options: Options) -> Problem:
    """The place of one sensor, from its hops to beacons: how far off two estimates of its distances are."""
    box, wanted = options.box, np.array([options.by_hop_size, *[options.by_range] * bool(options.by_range)])
    space = Space([Range("x", box[0], box[2]), Range("y", box[1], box[3])])
    data = np.array([options.beacon_x, options.beacon_y]), wanted
    return Problem(space, ("f1", "f2")[: len(wanted)], (), _misfits, data=data)


vars(dv_hop_node)["Options"] = Options


@kernel
def _misfits(points: Floats, out: Floats, beacons: Floats, wanted: Floats) -> None:
    out[:] = 0
    for row in range(len(points)):
        for i in range(beacons.shape[1]):
            distance = math.sqrt(
                (points[row, 0] - beacons[0, i]) ** 2 + (points[row, 1] - beacons[1, i]) ** 2
            )
            for k in range(len(wanted)):
                out[row, k] += abs(distance - wanted[k, i])
