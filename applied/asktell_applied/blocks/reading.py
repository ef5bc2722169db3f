"""A user's blocks, from GeoJSON or from a table of rectangles."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import shape

from asktell_algorithms.errors import InputError, at, require
from asktell_applied.blocks.site import rotation
from asktell_applied.sheet import Sheet
from asktell_problems.parsing.located_json import is_json, parsed
from asktell_problems.parsing.sheets import Vocabulary
from asktell_problems.parsing.tokens import error_at, shown

_WORDS = Vocabulary(
    {
        "id": "id name block blockid label",
        "x": "x east easting",
        "y": "y north northing",
        "width": "width",
        "depth": "depth length",
        "rotation": "rotation angle",
    }
)
_DEGREES = re.compile(r"CRS84|4326|4258|4269")
_SMALLEST = 0.05  # degrees; no block is so wide, and none in metres so narrow


class Outlines(NamedTuple):
    shapes: dict[str, Any]  # shapely's polygons, by id
    in_degrees: bool
    crs: Any = None  # as the file names it


def read_outlines(text: str, notes: list[str]) -> Outlines:
    outlines = _geojson(parsed(text), notes) if is_json(text) else _rectangles(text, notes)
    require(outlines.shapes, "it has no blocks; each must be a Polygon or a MultiPolygon")
    return outlines


def chosen(outlines: Outlines, ids: list[str], within: list[float]) -> Outlines:
    shapes = outlines.shapes
    for name in set(ids) - shapes.keys():
        raise InputError(f"no block has the id {shown(name)}")
    box = shapely.box(*within) if within else None
    kept = {
        n: s for n, s in shapes.items() if (not ids or n in ids) and (box is None or box.contains(s.centroid))
    }
    require(kept, "no block has its middle within that box")
    return outlines._replace(shapes=kept)


def _rectangles(text: str, notes: list[str]) -> Outlines:
    sheet = Sheet(
        text, _WORDS, lambda roles: {"x", "y", "width", "depth"} <= {*roles}, "id, x, y, width and depth"
    )
    shapes: dict[str, Any] = {}
    for row in sheet.rows(notes):
        name = sheet.text(row, "id") or str(len(shapes))
        x, y, width, depth = (sheet.number(row, role) for role in ("x", "y", "width", "depth"))
        if name in shapes or min(width, depth) <= 0:
            raise error_at(
                row.line, f"{shown(name)} {'is listed twice' if name in shapes else 'has no area'}"
            )
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2, depth / 2)
        shapes[name] = shapely.Polygon(
            corners @ rotation(math.radians(sheet.number(row, "rotation", 0))) + (x, y)
        )
    return Outlines(shapes, in_degrees=False)


def _geojson(document: Any, notes: list[str]) -> Outlines:
    features = document if isinstance(document, list) else document.get("features", [document])
    require(
        isinstance(features, list) and all(isinstance(one, dict) for one in features), "it is not GeoJSON"
    )
    shapes, others = dict[str, Any](), 0
    for number, feature in enumerate(features):
        geometry, properties = feature.get("geometry", feature), feature.get("properties")
        if not isinstance(geometry, dict) or geometry.get("type") not in ("Polygon", "MultiPolygon"):
            others += 1
            continue
        keys = (
            {str(key).lower(): value for key, value in properties.items()}
            if isinstance(properties, dict)
            else {}
        )
        given = (keys.get("id"), feature.get("id"), keys.get("name"), number)
        name = str(next(one for one in given if one is not None))
        with at(f"line {feature.line}: block {shown(name)}"):
            require(name not in shapes, "its id is used twice")
            shapes[name] = _polygons(geometry)
    notes += [f"{others} feature(s) are no polygons, and are left out"] * bool(others)
    crs = document.get("crs") if isinstance(document, dict) else None
    require("3857" not in str(crs), "Web Mercator stretches lengths; export it as WGS 84 or in UTM")
    boxes = shapely.bounds(list(shapes.values())).reshape(-1, 4)
    small = bool((boxes[:, 2:] - boxes[:, :2] < _SMALLEST).all() and (np.abs(boxes) <= 360).all())
    return Outlines(shapes, bool(_DEGREES.search(str(crs))) if crs and not small else small, crs)


def _polygons(geometry: dict[str, Any]) -> Any:
    try:
        whole = shapely.force_2d(shape(geometry))
        require(np.isfinite(shapely.get_coordinates(whole)).all(), "a coordinate is not finite")
        whole = shapely.make_valid(whole, method="structure", keep_collapsed=False)
    except (ValueError, TypeError, KeyError, IndexError, shapely.errors.ShapelyError) as error:
        raise InputError(f"its outline cannot be read: {error}") from None
    require(whole.area > 0, "it has no area")
    return whole
