"""From a user's outlines to a raster, and from a design back to outlines."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
import shapely.affinity

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_applied.blocks.model import COURTYARD, SUBDIVISIONS, open_sides, plot_floors
from asktell_applied.blocks.reading import Outlines
from asktell_applied.blocks.site import Block, Site, centres, rotation
from asktell_applied.globe import plane_at
from asktell_problems.parsing.tokens import shown

_STREET, _FACING = 10.0, 60.0  # metres: around the site, and the widest street across which sides face
_CORNERS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])  # each side runs from one to the next
_INWARD = np.array([[0.0, 1], [-1, 0], [0, -1], [1, 0]])


def site_of(outlines: Outlines, latitude: float | None, cell: float) -> Site:
    shapes, plane = np.array(list(outlines.shapes.values())), None
    if outlines.in_degrees:
        plane = plane_at(shapely.get_coordinates(shapes))
        shapes = shapely.transform(shapes, plane.metres)
        latitude = plane.latitude if latitude is None else latitude
    if latitude is None:
        raise InputError("its coordinates are metres, so give --latitude, for the sun")
    middle = shapely.get_coordinates(shapes).mean(axis=0)
    shapes = shapely.transform(shapes, lambda points: points - middle)
    along = _frame(shapes[shapely.area(shapes).argmax()])[1]
    turn = math.atan2(along[1], along[0])
    shapes = shapely.transform(shapes, lambda points: points @ rotation(turn).T)
    hull = shapely.GeometryCollection(list(shapes)).convex_hull.buffer(_STREET)
    low, high = np.reshape(hull.bounds, (2, 2))
    shapes, points = shapely.transform(shapes, lambda points: points - low), centres(high - low, cell)
    owner, uv, blocks = np.full(points.shape[:2], -1), np.zeros(points.shape), []
    for number, (name, shape) in enumerate(zip(outlines.shapes, shapes, strict=True)):
        blocks.append(block := Block(name, _rings(shape), _frame(shape)))
        inside = shapely.contains_xy(shape, points[..., 0], points[..., 1])
        require(
            inside.any(),
            f"block {shown(name)} is smaller than a cell; leave it out, or give a smaller --cell",
        )
        if (owner[inside] >= 0).mean() > 0.05:
            raise InputError(
                f"the blocks {shown(name)} and {shown(blocks[owner[inside].max()].name)} overlap"
            )
        owner[inside] = number
        uv[inside] = ((points[inside] - block.frame[0]) @ np.linalg.inv(block.frame[1:])).clip(0, 1)
    facing = np.array(sorted(set(_facing(blocks, shapes))), np.int64).reshape(-1, 2)
    return Site(blocks, owner, uv, facing, hull.area, latitude, turn, middle + low @ rotation(turn), plane)


def footprints(site: Site, genes: Floats) -> Iterator[tuple[Block, int, Any]]:
    """Each plot's block, floors and outline."""
    opened, floors = open_sides(genes), plot_floors(genes)
    for number, block in enumerate(site.blocks):
        whole = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in block.rings])
        depth, count = (1 - genes[COURTYARD, number]) / 2, int(genes[SUBDIVISIONS, number])
        standing = np.flatnonzero(~opened[number]).tolist()
        for side in standing:
            along = _CORNERS[(side + 1) % 4] - _CORNERS[side]
            wing = shapely.box(0, 0, 1, depth)  # along the side, and inward
            # Where the next side or the last stands too, the two share the corner on its diagonal.
            if (side + 1) % 4 in standing:
                wing -= shapely.Polygon([(1, 0), (1, 1), (0, 1)])
            if (side - 1) % 4 in standing:
                wing -= shapely.Polygon([(0, 0), (1, 1), (0, 1)])
            axes, start = np.array([along, _INWARD[side]]) @ block.frame[1:], _at(block, _CORNERS[side])
            for plot in range(count):
                piece = shapely.affinity.affine_transform(
                    wing & shapely.box(plot / count, 0, (plot + 1) / count, 1), [*axes.T.ravel(), *start]
                )
                parts = [part for part in shapely.get_parts(piece & whole) if part.area > 0.01]
                yield from ((block, int(floors[number, side, plot]), part) for part in parts)


def geojson_of(site: Site, genes: Floats, floor_height: float, crs: Any) -> dict[str, Any]:
    def home(points: Floats) -> Floats:
        metres = site.east_north(points)
        return site.plane.degrees(metres).round(8) if site.plane else metres.round(3)

    features = [
        {
            "type": "Feature",
            "properties": {"block": block.name, "floors": floors, "height": floors * floor_height},
            "geometry": shapely.geometry.mapping(
                shapely.geometry.polygon.orient(shapely.transform(part, home))
            ),
        }
        for block, floors, part in footprints(site, genes)
    ]
    return {"type": "FeatureCollection", **({"crs": crs} if crs else {}), "features": features}


def _rings(shape: Any) -> list[list[Floats]]:
    return [list(map(shapely.get_coordinates, shapely.get_rings(part))) for part in shapely.get_parts(shape)]


def _frame(shape: Any) -> Floats:
    """The frame of a shape's smallest enclosing rectangle, with u as near to x as it can be."""
    corners = shapely.get_coordinates(shapely.geometry.polygon.orient(shapely.oriented_envelope(shape)))[:4]
    sides = np.roll(corners, -1, axis=0) - corners
    first = int((sides[:, 0] / np.linalg.norm(sides, axis=1)).argmax())
    return np.array([corners[first], sides[first], sides[(first + 1) % 4]])


def _at(block: Block, uv: Floats) -> Floats:
    point: Floats = block.frame[0] + uv @ block.frame[1:]
    return point


def _facing(blocks: list[Block], shapes: Any) -> Iterator[tuple[int, int]]:
    tree = shapely.STRtree(shapes)
    for number, block in enumerate(blocks):
        for side in range(4):
            middle, outward = _at(block, 0.5 - _INWARD[side] / 2), -_INWARD[side] @ block.frame[1:]
            outward /= np.linalg.norm(outward)
            ray, start = shapely.LineString([middle, middle + _FACING * outward]), shapely.Point(middle)
            met = [int(other) for other in tree.query(ray, "intersects") if other != number]
            if met:
                other = min(met, key=lambda one: start.distance(shapes[one] & ray))
                normals = _INWARD @ blocks[other].frame[1:]
                back = int((normals @ outward / np.linalg.norm(normals, axis=1)).argmax())
                pair = 4 * number + side, 4 * other + back
                yield min(pair), max(pair)
