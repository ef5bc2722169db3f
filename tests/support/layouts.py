"""A checker of layouts, from their definitions alone. It shares no code with the product."""

import itertools
import json
import math
from typing import NamedTuple

from asktell_files.instances import Instance
from asktell_problems import registry
from asktell_problems.instances import Instances


class Plant(NamedTuple):
    width: float
    height: float
    departments: list[dict]  # name, area, and perhaps max_ratio or min_side
    flows: list[tuple[str, str, float]] = ()
    distance: str = "rectilinear"

    def as_json(self):
        return json.dumps(self._asdict())


def layout_problem(name, text, **options):
    return registry.create(name, options, Instances(given=Instance("floor", text)))


def plant_in(text):
    """Of a well-formed file in the numbered format."""
    n, limit, distance, _, width, height, form, *rest = text.split()
    n, numbers = int(n), list(map(float, rest))
    step = n + 3 if form == "full" else 3
    rows, listed = [numbers[i * step : (i + 1) * step] for i in range(n)], numbers[n * step :]
    flows = [(i, j, flow) for i, row in enumerate(rows, 1) for j, flow in enumerate(row[1:-2], 1) if flow]
    flows += zip(listed[::3], listed[1::3], listed[2::3], strict=True)
    key = "max_ratio" if limit == "ratio" else "min_side"
    departments = [{"name": f"{row[0]:g}", "area": row[-2], key: row[-1]} for row in rows if row[-1]]
    flows = [(f"{i:g}", f"{j:g}", flow) for i, j, flow in flows]
    return Plant(float(width), float(height), departments, flows, distance.lower())


def check_layout(plant, summary, rows):
    """Asserts that the rows lay the plant out, and that the summary is true of them, its flags included."""
    boxes = {r["name"]: (r["x"], r["y"], r["x"] + r["width"], r["y"] + r["height"]) for r in rows}
    names, slack = [d["name"] for d in plant.departments], 1e-9 * max(plant.width, plant.height)
    assert len(boxes) == len(rows)
    assert sorted(row["name"] for row in rows if row["use"] != "spare") == sorted(names)
    assert (summary["floor_width"], summary["floor_height"]) == (plant.width, plant.height)
    _check_tiling(plant, list(boxes.values()), slack)
    for department in plant.departments:
        assert math.isclose(math.prod(_sides(boxes[department["name"]])), department["area"], rel_tol=1.01e-3)
    assert summary["misshapen"] == [d["name"] for d in plant.departments if not _fits(d, boxes[d["name"]])]
    if any(flow and source != target for source, target, flow in plant.flows):
        cost = sum(flow * _distance(boxes[i], boxes[j], plant.distance) for i, j, flow in plant.flows)
        assert math.isclose(summary["flow"], cost, rel_tol=1e-9)
    _check_loop(summary, boxes, names, slack)
    if not summary["misshapen"]:
        assert summary["lower_bound"] <= summary[summary["objective"]] * (1 + 1e-8)


def check_sound(summary):
    """Asserts that no flag is raised."""
    assert not summary["misshapen"]
    assert summary["single_loop"]
    assert not summary["cut_off"]


def greedy_loop(rows):
    """The length by Kim and Chae's rule, for rows in the order of their ids."""
    boxes = [(r["x"], r["y"], r["x"] + r["width"], r["y"] + r["height"]) for r in rows]
    slack, everyone = 1e-9 * max(map(max, boxes)), range(len(boxes))
    shared = [[_shared(a, b, slack) if a is not b else 0 for b in boxes] for a in boxes]
    beside = [{j for j in everyone if shared[i][j]} for i in everyone]
    real, inside, covered, length = {i for i in everyone if rows[i]["use"] != "spare"}, set(), set(), 0
    while not real <= covered:
        candidates = sorted(covered - inside) if inside else everyone
        gains = {i: len((beside[i] - covered) & real) for i in candidates}
        if not any(gains.values()):
            gains = {i: len(beside[i] - covered) for i in candidates}
        best = [i for i in candidates if gains[i] == max(gains.values())]
        added = {i: 2 * sum(_sides(boxes[i])) - 2 * sum(shared[i][j] for j in inside) for i in best}
        new = next(i for i in best if added[i] <= min(added.values()) + slack)
        inside, covered, length = inside | {new}, covered | {new} | beside[new], length + added[new]
    return length


def _check_tiling(plant, boxes, slack):
    for x0, y0, x1, y1 in boxes:
        assert -slack <= x0 < x1 <= plant.width + slack
        assert -slack <= y0 < y1 <= plant.height + slack
    assert all(min(_overlaps(a, b)) <= slack for a, b in itertools.combinations(boxes, 2))
    assert math.isclose(sum(math.prod(_sides(box)) for box in boxes), plant.width * plant.height)


def _check_loop(summary, boxes, names, slack):
    paths = [[]]
    for corner in zip(summary["loop_x"], summary["loop_y"], strict=True):
        paths[-1].append(corner)
        if len(paths[-1]) > 1 and corner == paths[-1][0]:
            paths.append([])
    assert paths.pop() == [], "the loop is not closed"
    assert summary["single_loop"] == (len(paths) == 1)
    legs = [[(*map(min, a, b), *map(max, a, b)) for a, b in itertools.pairwise(path)] for path in paths]
    for leg in itertools.chain(*legs):
        assert min(_sides(leg)) == 0 < max(_sides(leg))
        for box in boxes.values():
            inner = (box[0] + 2 * slack, box[1] + 2 * slack, box[2] - 2 * slack, box[3] - 2 * slack)
            assert min(_overlaps(leg, inner)) < 0, "the loop runs through a department"
    assert all(len(set(path)) == len(path) - 1 for path in paths), "the loop meets itself"
    assert math.isclose(
        summary["loop"], sum(sum(_sides(leg)) for leg in itertools.chain(*legs)), rel_tol=1e-7
    )
    missed = [name for name in names if not any(_shared(leg, boxes[name], slack) for leg in legs[0])]
    assert summary["cut_off"] == missed
    assert summary["loop_reaches_all"] == (not missed)


def _sides(box):
    return box[2] - box[0], box[3] - box[1]


def _overlaps(a, b):
    return min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])


def _shared(a, b, slack):
    least, most = sorted(_overlaps(a, b))
    return most if abs(least) <= slack < most else 0


def _fits(department, box):
    short, long = sorted(_sides(box))
    slender = long / short / department.get("max_ratio", math.inf) - 1 > 1e-9
    return not slender and short >= department.get("min_side", 0) * (1 - 1e-9)


def _distance(a, b, kind):
    dx, dy = (a[0] + a[2] - b[0] - b[2]) / 2, (a[1] + a[3] - b[1] - b[3]) / 2
    return math.hypot(dx, dy) if kind == "euclidean" else abs(dx) + abs(dy)
