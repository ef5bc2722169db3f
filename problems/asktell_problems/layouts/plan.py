"""A layout as a plan to scale. Sizes are in points and set by hand, so that it is known which names fit."""

import functools
import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.textpath import text_to_path

from asktell_problems.answer import Answer
from asktell_problems.pictures.drawing import numeral, plain, shortened

_LEFT, _RIGHT, _TOP, _BELOW = 58, 24, 62, 62
_LEAST_WIDTH, _KEY_LINE = 660, 13
_FONTS = (12, 11, 10, 9, 8, 7)
_MOST_LINES = 4
_INK, _LOOP_INK = "#1a1a1a", "#d1495b"
_STYLES: dict[str, dict[str, Any]] = {
    "spare floor": {"facecolor": "white", "edgecolor": "0.72", "hatch": "///", "linewidth": 0},
    "department": {"facecolor": "#dce9f5", "edgecolor": "#35526e", "linewidth": 1},
    "not reached by the loop": {"facecolor": "#d9d9d9", "edgecolor": "#35526e", "linewidth": 1},
    "breaks its shape limit": {"facecolor": "#ffd166", "edgecolor": "#35526e", "linewidth": 1},
}


def figure_of(answer: Answer, title: str) -> Figure:
    summary = answer.summary
    width, height = summary["floor_width"], summary["floor_height"]
    departments = [row for row in answer.rows if row["use"] != "spare"]
    room = min(1100, 440 + 30 * len(departments) ** 0.5)
    scale = min(1.5 * room / width, room / height)  # points in a unit of length
    labels = [_label(shortened(row["name"]), row, scale) for row in departments]
    key = _key(departments, labels, scale, most=int(max(height * scale, 200) / _KEY_LINE))
    figure, axes = _frame(width, height, scale, key)
    handles = _draw_rectangles(axes, answer) + _draw_loop(axes, summary)
    for row, label in zip(departments, labels, strict=True):
        if label:
            x, y = row["x"] + row["width"] / 2, row["y"] + row["height"] / 2
            text, size, turned = label
            axes.text(
                x,
                y,
                plain(text),
                fontsize=size,
                rotation=90 * turned,
                ha="center",
                va="center",
                color=_INK,
                zorder=5,
            )
    across, up = 72 * figure.get_size_inches()
    figure.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=((_LEFT - 10) / across, 4 / up),
        ncols=4,
        frameon=False,
    )
    figure.suptitle(plain(shortened(title)), x=_LEFT / across, y=1 - 10 / up, ha="left", fontsize=14)
    figure.text(_LEFT / across, 1 - 44 / up, _facts(summary, len(departments)), color="0.3")
    return figure


def _frame(width: float, height: float, scale: float, key: list[str]) -> tuple[Figure, Axes]:
    beside = _LEFT + width * scale + _RIGHT
    across = max(_LEAST_WIDTH, beside + (_RIGHT + 9 * max(map(_width, key)) if key else 0))
    up = _TOP + max(height * scale, _KEY_LINE * len(key)) + _BELOW
    figure = Figure(figsize=(across / 72, up / 72))
    axes = figure.add_axes(
        (_LEFT / across, 1 - (_TOP + height * scale) / up, width * scale / across, height * scale / up)
    )
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.ticklabel_format(scilimits=(-4, 7), useOffset=False)
    for line, entry in enumerate(key):
        figure.text(beside / across, 1 - (_TOP + _KEY_LINE * line) / up, plain(entry), fontsize=9, va="top")
    return figure, axes


def _draw_rectangles(axes: Axes, answer: Answer) -> list[Artist]:
    """Returns what the legend has to explain."""
    faults = dict.fromkeys(answer.summary["cut_off"], "not reached by the loop")
    faults |= dict.fromkeys(answer.summary["misshapen"], "breaks its shape limit")
    groups: dict[str, list[Rectangle]] = {name: [] for name in _STYLES}
    for row in answer.rows:
        rectangle = Rectangle((row["x"], row["y"]), row["width"], row["height"])
        groups["spare floor" if row["use"] == "spare" else faults.get(row["name"], "department")].append(
            rectangle
        )
    for name, rectangles in groups.items():
        axes.add_collection(PatchCollection(rectangles, **_STYLES[name]), autolim=False)
    return [Patch(label=name, **_STYLES[name]) for name in groups if groups[name] and name != "department"]


def _draw_loop(axes: Axes, summary: dict[str, Any]) -> list[Artist]:
    style: dict[str, Any] = {"color": _LOOP_INK, "linewidth": 3, "solid_joinstyle": "miter"}
    path: list[tuple[float, float]] = []
    for corner in zip(summary["loop_x"], summary["loop_y"], strict=True):
        path.append(corner)
        if len(path) > 1 and corner == path[0]:
            axes.plot(*zip(*path, strict=True), clip_on=False, zorder=4, **style)
            path = []
    label = "loop" if summary["single_loop"] else "loop, with a hole: NOT one path"
    return [Line2D([], [], label=label, **style)]


def _label(name: str, row: dict[str, Any], scale: float) -> tuple[str, int, bool] | None:
    """The text, its size and whether it is turned. Level text is worth two points of size."""
    room = (row["width"] * scale - 6, row["height"] * scale - 6)
    ways = sorted(
        ((size, turned) for size in _FONTS for turned in (False, True)), key=lambda w: 2.5 * w[1] - w[0]
    )
    for size, turned in ways:
        for lines in _wrappings(name):
            if (
                size * max(map(_width, lines)) <= room[turned]
                and size * (1.2 * len(lines) - 0.4) <= room[not turned]
            ):
                return "\n".join(lines), size, turned
    return None


def _key(
    departments: list[dict[str, Any]], labels: list[tuple[str, int, bool] | None], scale: float, most: int
) -> list[str]:
    """Gives letters to departments whose names do not fit, and returns what the letters stand for."""
    key: list[str] = []
    for place, row in enumerate(departments):
        if not labels[place] and len(row["name"]) > 3 and len(key) < most:
            tag = chr(ord("a") + len(key) % 26) + "'" * (len(key) // 26)
            labels[place] = _label(tag, row, scale) or (tag, _FONTS[-1], False)
            key.append(f"{tag}: {shortened(row['name'])}")
    return key


def _wrappings(name: str) -> Iterator[list[str]]:
    """The ways to write a name, on ever more lines."""
    seen = 0
    for width in range(len(name), 0, -1):
        lines = textwrap.wrap(name, width, break_long_words=False)
        if len(lines) > _MOST_LINES:
            return
        if max(map(len, lines)) != seen:
            seen = max(map(len, lines))
            yield lines


@functools.lru_cache(4096)
def _width(text: str) -> float:
    """The width of a text, for each point of its font's size."""
    return float(text_to_path.get_text_width_height_descent(text, FontProperties(size=1), False)[0])


def _facts(summary: dict[str, Any], departments: int) -> str:
    size = f"{numeral(summary['floor_width'])} \N{MULTIPLICATION SIGN} {numeral(summary['floor_height'])}"
    facts = [f"{departments:,} department{'s' * (departments > 1)} on {size}"]
    if "flow" in summary:
        facts.append(f"flow cost {numeral(summary['flow'])} ({summary['distance']})")
    return ", ".join([*facts, f"loop {numeral(summary['loop'])}"])
