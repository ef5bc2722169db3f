"""What nine genes for each block build, and how much sun, openness and floor that gives.

The paper's own model is not published. This raster one follows its genes and its four objectives.
"""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_applied.blocks.site import Rules, Site, rotation

# Each gene's least level, greatest level and step.
GENES: dict[str, tuple[float, float, float]] = {
    "courtyard": (0.3, 0.7, 0.1),
    "subdivisions": (2, 6, 1),
    "organization": (5, 6, 1),
    "angle": (0, 3, 1),
    "deleted": (0, 4, 1),
    "min_floors": (2, 6, 1),
    "max_floors": (2, 6, 1),
    "min_extra": (0, 5, 1),
    "max_extra": (0, 5, 1),
}
OBJECTIVES = ("courtyard_sun", "facade_sun", "connectivity", "density")
COURTYARD, SUBDIVISIONS, ORGANIZATION, ANGLE, DELETED, FLOORS, _, EXTRA, _ = range(len(GENES))
_PARALLEL = 6
_NEIGHBOURS = ((0, 1), (1, 0), (0, -1), (-1, 0))  # steps in the row and the column


class Model(NamedTuple):
    owner: Ints
    uv: Floats
    facing: Ints
    suns: Floats  # for each: its direction along x and y, and by how many floors a shadow sinks in a cell
    people_per_cell_floor: float  # for each square kilometre of the site


def model_of(site: Site, rules: Rules) -> Model:
    angles, latitude = np.radians(15 * (np.array(rules.hours) - 12)), math.radians(site.latitude)
    flat = np.column_stack([-np.sin(angles), -math.sin(latitude) * np.cos(angles)])
    reach = np.maximum(np.linalg.norm(flat, axis=1), 1e-9)
    sinking = math.cos(latitude) * np.cos(angles) / reach * rules.cell / rules.floor_height
    suns = np.column_stack([flat @ rotation(site.turn).T / reach[:, None], sinking])
    people = rules.cell**2 / rules.area_per_inhabitant / (site.area / 1e6)
    return Model(site.owner, site.uv, site.facing, suns, people)


@kernel
def open_sides(genes: Floats) -> Bools:
    """For each block and side. `genes` has a row for each gene."""
    opened = np.zeros((genes.shape[1], 4), np.bool_)
    for block in range(len(opened)):
        deleted = int(genes[DELETED, block])
        stride = 2 if deleted == 2 and genes[ORGANIZATION, block] == _PARALLEL else 1
        for k in range(deleted):
            opened[block, (k * stride + int(genes[ANGLE, block])) % 4] = True
    return opened


@kernel
def plot_floors(genes: Floats) -> Ints:
    """For each block, side and plot. They look random, but follow from the genes alone."""
    floors = np.empty((genes.shape[1], 4, 6), np.int64)
    for block, side, plot in np.ndindex(floors.shape):
        number = 24 * block + 6 * side + plot + 1
        floors[block, side, plot] = _drawn(genes, FLOORS, block, number * 0.6180339887)
        floors[block, side, plot] += _drawn(genes, EXTRA, block, number * 0.4142135624)
    return floors


@inlined
def _drawn(genes: Floats, gene: int, block: int, draw: float) -> int:
    one, other = genes[gene, block], genes[gene + 1, block]
    return int(min(one, other) + math.floor(draw % 1 * (abs(one - other) + 1)))


@kernel
def built(model: Model, genes: Floats) -> Floats:
    """The floors on each cell."""
    opened, plots, floors = open_sides(genes), plot_floors(genes), np.zeros(model.owner.shape)
    for row, column in np.ndindex(floors.shape):
        block = model.owner[row, column]
        if block < 0:
            continue
        u, v = model.uv[row, column, 0], model.uv[row, column, 1]
        inward = (v, 1 - u, 1 - v, u)
        along = (u, v, 1 - u, 1 - v)
        side = -1
        least = (1 - genes[COURTYARD, block]) / 2
        for k in range(4):
            if inward[k] < least and not opened[block, k]:
                side, least = k, inward[k]
        if side >= 0:
            count = int(genes[SUBDIVISIONS, block])
            floors[row, column] = plots[block, side, min(int(along[side] * count), count - 1)]
    return floors


@kernel
def shadow(floors: Floats, sun: Floats) -> Floats:
    """Up to how many floors each cell is in the shade."""
    shade, (rows, columns) = np.zeros_like(floors), floors.shape
    for step in range(1, 1 + int(min(floors.max() / sun[2], rows + columns))):
        dx, dy, drop = math.floor(step * sun[0] + 0.5), math.floor(step * sun[1] + 0.5), step * sun[2]
        first, last = max(0, -dx), min(columns, columns - dx)
        for row in range(max(0, -dy), min(rows, rows - dy) if first < last else 0):
            own, toward = shade[row, first:last], floors[row + dy, first + dx : last + dx]
            for k in range(len(own)):
                own[k] = max(own[k], toward[k] - drop)
    return shade


@kernel
def evaluate(points: Floats, out: Floats, model: Model) -> None:
    """The first four columns of `out` become the objectives, all of which are to be maximized."""
    for at in range(len(points)):
        genes = points[at].copy().reshape(9, -1)
        floors, opened = built(model, genes), open_sides(genes).ravel()
        ground = walls = links = 0.0
        for sun in model.suns:
            shade = shadow(floors, sun)
            ground += ((model.owner >= 0) & (floors == 0) & (shade == 0)).sum()
            walls += _lit_panels(floors, shade, sun)
        for one, other in model.facing:
            links += (opened[one] == opened[other]) * (1 + opened[one])
        out[at, 0], out[at, 1] = ground / len(model.suns), walls / len(model.suns)
        out[at, 2], out[at, 3] = links, floors.sum() * model.people_per_cell_floor


@inlined
def _lit_panels(floors: Floats, shade: Floats, sun: Floats) -> float:
    """Walls, a floor high and a cell wide, that face the sun and whose middle is above the shade."""
    (rows, columns), count = floors.shape, 0.0
    for dy, dx in _NEIGHBOURS:
        if -dx * sun[0] - dy * sun[1] > 1e-9:
            for row in range(max(0, -dy), min(rows, rows - dy)):
                for column in range(max(0, -dx), min(columns, columns - dx)):
                    wall = floors[row + dy, column + dx]
                    if wall > floors[row, column]:
                        count += max(
                            0.0, wall - max(floors[row, column], math.floor(shade[row, column] + 0.5))
                        )
    return count
