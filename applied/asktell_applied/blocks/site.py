"""A site as a raster of cells, each in a block or in a street."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_algorithms.operators import check_between
from asktell_applied.globe import Plane

_PITCH, _WIDTH, _CHAMFER, _BARCELONA = 400 / 3, 340 / 3, 15.0, 41.39
MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Rules:
    cell: float = 4.0  # metres, as is the next
    floor_height: float = 3.0
    area_per_inhabitant: float = 131.0  # square metres of floor; fitted to the paper's densities
    hours: tuple[float, ...] = (9.0, 12.0, 15.0)  # solar time at the equinox

    def __post_init__(self) -> None:
        check_between(0.25, 50, cell=self.cell)
        check_between(1, 20, floor_height=self.floor_height)
        check_between(1, 1e4, area_per_inhabitant=self.area_per_inhabitant)
        require(
            self.hours and all(6.5 <= hour <= 17.5 for hour in self.hours), "hours must be from 6.5 to 17.5"
        )


class Block(NamedTuple):
    name: Any
    rings: list[list[Floats]]  # for each of its parts, the outline and then any holes
    frame: Floats  # rows: the corner where u and v are 0, the side along u, and the side along v


class Site(NamedTuple):
    """Lengths are metres along the raster's axes, from its corner."""

    blocks: list[Block]
    owner: Ints  # of each cell, by row and column; -1 in a street
    uv: Floats  # of each cell, within its block's frame
    facing: Ints  # rows of two sides across a street, each as four times its block plus its number
    area: float
    latitude: float
    turn: float  # of the raster's x axis from east towards north, in radians
    origin: Floats  # the raster's corner, east and north
    plane: Plane | None = None  # if the user's coordinates are degrees

    def east_north(self, points: Floats) -> Floats:
        return self.origin + points @ rotation(self.turn)


def rotation(turn: float) -> Floats:
    return np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])


def centres(extent: Floats, cell: float) -> Floats:
    """The centres of the cells that cover a rectangle, by row and column."""
    counts = np.ceil(extent / cell).astype(np.int64)
    require(
        counts.prod() <= MOST_CELLS,
        f"the site is {extent[0]:.0f} by {extent[1]:.0f} m, which is over {MOST_CELLS} cells; choose blocks "
        "with --ids or --within, or give a larger --cell",
    )
    return np.stack(np.meshgrid(*((np.arange(count) + 0.5) * cell for count in counts)), axis=-1)


def cerda_grid(cell: float) -> Site:
    """Barcelona's four by four chamfered blocks, whose streets run north-east and north-west."""
    points, street = centres(np.full(2, 4 * _PITCH), cell), (_PITCH - _WIDTH) / 2
    squares = np.minimum(points // _PITCH, 3)
    uv = (points - squares * _PITCH - street) / _WIDTH
    edges = np.minimum(uv, 1 - uv)
    inside = (edges >= -1e-9).all(axis=-1) & (edges.sum(axis=-1) * _WIDTH >= _CHAMFER - 1e-9)
    c, w = _CHAMFER, _WIDTH
    outline = np.array([[c, 0], [w - c, 0], [w, c], [w, w - c], [w - c, w], [c, w], [0, w - c], [0, c]])
    corners = [street + _PITCH * np.array([b % 4, b // 4]) for b in range(16)]
    blocks = [Block(b, [[at + outline]], np.array([at, [w, 0], [0, w]])) for b, at in enumerate(corners)]
    facing = [(4 * b + 1, 4 * (b + 1) + 3) for b in range(16) if b % 4 < 3]
    facing += [(4 * b + 2, 4 * (b + 4)) for b in range(12)]
    owner = np.where(inside, squares @ (1, 4), -1).astype(np.int64)
    return Site(
        blocks,
        owner,
        uv.clip(0, 1),
        np.array(facing),
        (4 * _PITCH) ** 2,
        _BARCELONA,
        math.pi / 4,
        np.zeros(2),
    )
