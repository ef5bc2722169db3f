import csv
import math
import re

import numpy as np
import pytest
from PIL import Image

from asktell_algorithms.errors import InputError
from asktell_applied.paths import curve, maps, planning
from support import ROOT, reference_data
from support.solving import best_known, problem_from

EXAMPLE = ROOT / "examples" / "path" / "warehouse.txt"
ROWS = ["..#.", ".#..", "...."]
GRID = np.array([[cell == "#" for cell in row] for row in ROWS])


def request(start, goal, **more):
    return planning.Request(start, goal, None, 0.0, "auto", None, 1)._replace(**more)


def de_casteljau(polygon, t):
    while len(polygon) > 1:
        polygon = polygon[:-1] * (1 - t) + polygon[1:] * t
    return polygon[0]


@pytest.mark.slow
def test_the_example_gives_waypoints_that_keep_their_clearance(shell):
    found = shell.json(
        "apply",
        "bezier-path",
        EXAMPLE,
        "--start",
        "4,4",
        "--goal",
        "56,31",
        "--clearance",
        0.5,
        "--spacing",
        0.05,
    )
    with (shell.folder / "path" / "waypoints.csv").open() as file:
        points = np.array([[float(row["x"]), float(row["y"])] for row in csv.DictReader(file)])
    walls = np.argwhere(np.array([list(line) for line in EXAMPLE.read_text().split()]) == "#")[:, ::-1]
    assert (found["collision_free"], found["keeps_clearance"]) == (True, True)
    assert points[[0, -1]].tolist() == [[4, 4], [56, 31]]
    assert np.abs(points[:, None] - walls).max(axis=2).min() >= 1
    assert sum(map(math.dist, points, points[1:])) == pytest.approx(found["length"], rel=1e-3)


@pytest.mark.slow
def test_too_simple_a_curve_and_a_blocked_start_are_said_plainly(shell):
    terms = ["apply", "bezier-path", EXAMPLE, "--goal", "56,31"]
    assert "NO CLEAR PATH" in shell(*terms, "--start", "4,4", "--control-points", 1, status=1).stdout
    assert (
        "the start 11,4 is on a blocked cell; the nearest free one is 9,4"
        in shell(*terms, "--start", "11,4", status=2).stderr
    )


def test_a_thin_wall_that_the_samples_step_over_is_found():
    blocked = np.zeros((3, 4000), bool)
    blocked[:, 2002] = True
    ends = {"start": [0, 1], "goal": [3999, 1], "control_points": 1}
    straight = np.array([[1999.5, 1]])
    assert problem_from("bezier-path", maps.text_for(blocked), **ends).evaluate(straight)[0, 1] == 0
    assert (
        problem_from("bezier-path", maps.text_for(blocked), **ends, clearance=0).evaluate(straight)[0, 1] > 0
    )
    assert curve.collisions(blocked, curve.traced(np.array([[0, 1], *straight, [3999, 1]]), curve.FINE)).any()
    with pytest.raises(InputError, match="no way leads"):
        problem_from("bezier-path", maps.text_for(blocked), **ends, guided=True)


def test_no_path_slips_between_two_corners():
    assert curve.collisions(GRID, curve.traced(np.array([[1.0, 0], [2, 1]]), 0.013)).any()


@pytest.mark.parametrize("task", ["P3", "P9"])
def test_a_public_task_is_solved_near_its_shortest_polyline(task):
    row = next(row for row in best_known("maps") if row["task"] == task)
    blocked = maps.read_map(reference_data("maps") / f"{row['map']}.map", None, False)
    found = planning.planned(blocked, "", request((25, 160), (int(row["goal_x"]), int(row["goal_y"]))))
    x, y = np.floor(de_casteljau(found.polygon[..., None], np.linspace(0, 1, 20_000)) + 0.5).astype(int)
    assert not blocked[y, x].any()
    assert 0.99 < found.length / float(row["shortest_polyline"]) < 1.05


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(ROWS),
        "\ufefftype octile\r\nheight 3\r\nwidth 4\r\nmap\r\n..T.\r\n.@G.\r\nS...\r\n",
        "0,0,1,0\n0,1,0,0\n0,0,0,0\n",
        "0.0,0.0,1.0,0.0,\n0,1e0,0,0,\n,,,,\n0,0,0,0,\n",
        ",,1,\n,1,,\n,,,\n",
        ";;x;\n;x;;\n;;;\n",
        "0 0 1 0\n0 1 0 0\n0 0 0 0\n\n",
    ],
)
def test_a_map_as_people_write_it(text):
    assert np.array_equal(maps.map_in(text), GRID)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type octile\nheight 4\nwidth 4\nmap\n" + "\n".join(ROWS), "line 7: it has 3 rows, not 4"),
        ("....\n..", "line 2: the row has 2 cells, not 4"),
        ("..\n.?", "line 2: '?' is neither"),
        ("type octile\nheight 99999\nwidth 99999\nmap\n.", "the limit is"),
    ],
)
def test_a_bad_map_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        maps.map_in(text)


def test_a_map_as_a_picture(tmp_path):
    pictures = {
        "grey.png": np.where(GRID, 20, 240).astype(np.uint8),
        "deep.png": np.where(GRID, 5000, 60_000).astype(np.uint16),
        "clear.png": np.dstack([np.zeros((3, 4, 3)), 255 * GRID]).astype(np.uint8),
        "robot.pgm": np.where(GRID, 205, 254).astype(np.uint8),
    }
    for name, pixels in pictures.items():
        Image.fromarray(pixels).save(tmp_path / name)
        assert np.array_equal(maps.read_map(tmp_path / name, None, False), GRID), name
