"""How much a front's hypervolume is expected to grow by one more design, from boxes that it leaves open."""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel

MOST_BOXES = 3000  # beyond these the smallest are dropped, which only many objectives need


class Gaps(NamedTuple):
    levels: Floats  # for each objective: minus infinity, the front's values in order, and the reference
    boxes: Ints  # for each, the places in `levels` of its lower corner and of its upper one


def gaps_of(front: Floats, reference: Floats) -> Gaps:
    """Boxes that together are just what is below the reference and not dominated."""
    front = front[(front < reference).all(axis=1)]
    levels = np.vstack([np.full(len(reference), -np.inf), np.sort(front, axis=0), reference]).T.copy()
    places = np.array([np.searchsorted(levels[k], front[:, k]) for k in range(len(reference))]).T
    return Gaps(levels, _boxes(places[np.argsort(places[:, 0], kind="stable")], len(front) + 1))


@kernel
def _boxes(places: Ints, top: int) -> Ints:
    count, width = 1, places.shape[1]
    boxes = np.zeros((MOST_BOXES * (width + 1), 2, width), np.int64)
    boxes[0, 1] = top
    for point in places:
        for at in range(count - 1, -1, -1):
            covered = True
            for k in range(width):
                covered &= boxes[at, 1, k] > point[k]
            if not covered:
                continue
            for k in range(width):  # slices off what is below the point, an objective at a time
                if boxes[at, 0, k] < point[k]:
                    boxes[count] = boxes[at]
                    boxes[count, 1, k] = boxes[at, 0, k] = point[k]
                    count += 1
            count -= 1
            boxes[at] = boxes[count]
        if count > MOST_BOXES:
            sizes = np.log(boxes[:count, 1] - boxes[:count, 0]).sum(axis=1)
            boxes[:MOST_BOXES], count = boxes[np.argsort(-sizes)[:MOST_BOXES]], MOST_BOXES
    return boxes[:count].copy()


@kernel
def expected_gain(gaps: Gaps, means: Floats, deviations: Floats) -> Floats:
    """The gain in hypervolume to expect of each row of objectives, which are independent and normal."""
    levels, boxes = gaps
    gains, below = np.zeros(len(means)), np.empty(levels.shape)
    for row in range(len(means)):
        for k in range(len(levels)):
            for place in range(levels.shape[1]):  # by how much it is expected to fall short of each level
                lead = levels[k, place] - means[row, k]
                z = lead / deviations[row, k]
                if abs(z) < 6:
                    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
                    below[k, place] = lead * math.erfc(-z / math.sqrt(2)) / 2 + deviations[row, k] * density
                else:
                    below[k, place] = max(lead, 0.0)
        for at in range(len(boxes)):
            volume = 1.0
            for k in range(len(levels)):
                volume *= below[k, boxes[at, 1, k]] - below[k, boxes[at, 0, k]]
            gains[row] += volume
    return gains
