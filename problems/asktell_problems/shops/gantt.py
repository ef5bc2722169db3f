"""A schedule as a Gantt chart. Sizes are in points and set by hand, so that it is known which labels fit."""

import colorsys
import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from asktell_algorithms.arrays import Floats, Ints
from asktell_problems.answer import Answer
from asktell_problems.parsing.names import natural
from asktell_problems.pictures.drawing import numeral, plain, shortened

_WIDTH, _TOP, _BELOW_AXES, _MARGIN = 1080, 62, 38, 14
_TALLEST_ROW, _TALLEST_PLOT = 36, 660
_BAR = 0.8  # of a row
_SPEED_BAND = 0.3  # of a bar
_FONT, _LABEL_FONTS = 10, (9, 7)
_LEGEND_LINE = 16
_MOST_IN_LEGEND, _MOST_LABELS, _MOST_OUTLINED = 40, 800, 3000
_LONGEST_NAME, _LONGEST_TAG = 44, 4
_NAME_STARTS = (24, 16, 11, 7)  # letters
_INK, _BOUND_INK = "#1a1a1a", "#c1121f"
# Told apart more easily than any twenty evenly spaced hues.
_PALETTE = [
    *("#3b75af", "#f2892f", "#4aa147", "#d43d3d", "#9170bd", "#f2d53c", "#52c7d9", "#ee8fc8", "#8c5a44"),
    *("#b5dd7a", "#1f3a6e", "#ffc79b", "#0f7d72", "#b3267f", "#aecbee", "#8f8f1f", "#d9c2f0", "#701c25"),
    *("#a9ecd2", "#9a9a9a"),
]


class _Bars(NamedTuple):
    job: Ints
    row: Ints
    start: Floats
    end: Floats


def figure_of(answer: Answer, title: str) -> Figure:
    rows, summary = answer.rows, answer.summary
    jobs = sorted({row["job"] for row in rows}, key=natural)
    machines = list(dict.fromkeys([*summary.get("machines", ()), *(row["machine"] for row in rows)]))
    bars = _Bars(
        _places(rows, "job", jobs),
        _places(rows, "machine", machines),
        *(np.array([row[key] for row in rows], dtype=np.float64) for key in ("start", "end")),
    )
    speeds = sorted({row["speed"] for row in rows if "speed" in row})
    names, colours = [shortened(job, _LONGEST_NAME) for job in jobs], _colours(len(jobs))
    shades = colormaps["Greys"](np.linspace(0.18, 0.95, len(speeds)))
    tags = _tags([str(job) for job in jobs])
    keys = [_speed_key(speeds, shades), _job_key(names, tags, colours)]
    figure, axes = _frame(
        [shortened(machine, _LONGEST_NAME) for machine in machines], [key for key in keys if key]
    )

    makespan = float(bars.end.max())
    axes.set_xlim(0, 1.01 * makespan or 1)
    top, bottom = -_BAR / 2, _BAR / 2
    split = bottom - _SPEED_BAND * _BAR if speeds else bottom
    _draw_bars(axes, bars, top, split, colours[bars.job])
    if speeds:
        _draw_bars(axes, bars, split, bottom, shades[_places(rows, "speed", speeds)])
    _label_bars(axes, bars, top, split, list(zip(names, tags, strict=True)), colours)
    _mark_ends(axes, makespan, None if "cost" in summary else summary.get("lower_bound"))
    _head(figure, axes, title, _facts(summary, len(jobs), len(rows)))
    return figure


def _places(rows: list[dict[str, Any]], key: str, names: list[Any]) -> Ints:
    place = {name: index for index, name in enumerate(names)}
    return np.array([place[row[key]] for row in rows], dtype=np.int64)


def _tags(names: list[str]) -> list[str]:
    """What stands for each job on a short bar: a part of its name if one tells them apart, else a number."""
    for pattern in (r"^(.+)$", r"([0-9]{1,2})\D*$", r"^\D*([0-9]+)", r"([0-9]+)\D*$", r"(\w+)$", r"^(\w+)"):
        tags = [match[1] if (match := re.search(pattern, name)) else "" for name in names]
        if len(set(tags)) == len(tags) and all(0 < len(tag) <= _LONGEST_TAG for tag in tags):
            return [shortened(tag, _LONGEST_NAME) for tag in tags]
    in_legend = len(names) <= _MOST_IN_LEGEND
    return [
        str(number) if in_legend else shortened(name, _LONGEST_NAME) for number, name in enumerate(names, 1)
    ]


def _colours(count: int) -> Floats:
    if count <= len(_PALETTE):
        return np.array([to_rgb(colour) for colour in _PALETTE[:count]])
    golden = (math.sqrt(5) - 1) / 2
    return np.array([colorsys.hls_to_rgb(k * golden % 1, 0.42 + 0.16 * (k % 3), 0.6) for k in range(count)])


def _measure() -> Callable[[str], float]:
    """The width of a text, for each point of its font's size."""
    font = FontProperties(size=1)
    return cache(lambda text: text_to_path.get_text_width_height_descent(text, font, False)[0])


def _job_key(names: list[str], tags: list[str], colours: Floats) -> list[Patch]:
    if len(names) > _MOST_IN_LEGEND:
        return []
    labels = [
        f"job {name}" if name.isdecimal() and name == tag else name if name == tag else f"{tag}: {name}"
        for name, tag in zip(names, tags, strict=True)
    ]
    return [Patch(facecolor=tuple(c), label=label) for c, label in zip(colours, labels, strict=True)]


def _speed_key(speeds: list[float], shades: Floats) -> list[Patch]:
    every = math.ceil(len(speeds) / _MOST_IN_LEGEND) or 1
    pairs = zip(speeds[::every], shades[::every], strict=True)
    return [
        Patch(facecolor=tuple(shade), edgecolor="0.6", label=f"speed {speed:g}") for speed, shade in pairs
    ]


def _frame(machines: list[str], keys: list[list[Patch]]) -> tuple[Figure, Axes]:
    """A chart with a row for each machine, and the legends below."""
    width_of = _measure()
    plot = min(_TALLEST_ROW * len(machines), _TALLEST_PLOT)
    every = math.ceil(1.1 * _FONT * len(machines) / plot)
    named = machines[::every]
    left = _MARGIN + 26 + _FONT * max(map(width_of, named))
    widths = [_FONT * (3.4 + max(width_of(str(patch.get_label())) for patch in key)) for key in keys]
    most = [max(1, int((_WIDTH - 2 * _MARGIN) / width)) for width in widths]
    lines = [math.ceil(len(key) / columns) for key, columns in zip(keys, most, strict=True)]
    below = sum(_LEGEND_LINE * count + 6 for count in lines) + _MARGIN / 2
    height = _TOP + plot + _BELOW_AXES + below

    figure = Figure(figsize=(_WIDTH / 72, height / 72))
    axes = figure.add_axes(
        (left / _WIDTH, (below + _BELOW_AXES) / height, 1 - (left + 2 * _MARGIN) / _WIDTH, plot / height)
    )
    axes.set_ylim(len(machines) - 0.5, -0.5)
    axes.set_yticks(range(0, len(machines), every), [plain(name) for name in named], fontsize=_FONT)
    axes.tick_params(axis="y", length=0, pad=6)
    axes.ticklabel_format(axis="x", scilimits=(-4, 9), useOffset=False)
    axes.locator_params(axis="x", nbins=14, steps=[1, 2, 5, 10])
    axes.set(xlabel="time", ylabel="machine", axisbelow=True)
    axes.grid(axis="x", color="0.88", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    for key, count in zip(keys, lines, strict=True):
        legend = figure.legend(
            key,
            ["" for _ in key],
            loc="upper center",
            bbox_to_anchor=(0.5, below / height),
            ncols=math.ceil(len(key) / count),
            fontsize=_FONT,
            frameon=False,
            borderaxespad=0,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.3,
        )
        for text, patch in zip(legend.get_texts(), key, strict=True):  # a legend would drop a name like _x
            text.set_text(plain(str(patch.get_label())))
        below -= _LEGEND_LINE * count + 6
    return figure, axes


def _draw_bars(axes: Axes, bars: _Bars, top: float, bottom: float, colours: Floats) -> None:
    x = np.column_stack([bars.start, bars.end, bars.end, bars.start])
    y = bars.row[:, None] + np.array([top, top, bottom, bottom])
    # An outline would hide a bar that is no wider than it.
    outline = np.where((bars.end - bars.start) * _scale(axes)[0] > 3, 0.5, 0)
    crowded = len(x) > _MOST_OUTLINED
    axes.add_collection(
        PolyCollection(
            np.stack([x, y], axis=2),  # type: ignore[arg-type]
            facecolors=colours,
            edgecolors="white",
            linewidths=0 if crowded else outline,
            antialiaseds=not crowded,
            rasterized=crowded,
        ),
        autolim=False,
    )


def _scale(axes: Axes) -> tuple[float, float]:
    """The points in a unit of time, and in a row."""
    width, height = (72 * side / axes.figure.dpi for side in (axes.bbox.width, axes.bbox.height))
    return width / axes.get_xlim()[1], height / (axes.get_ylim()[0] + 0.5)


def _label_bars(
    axes: Axes, bars: _Bars, top: float, bottom: float, texts: list[tuple[str, str]], colours: Floats
) -> None:
    """Labels each bar with its job's name if that fits.

    Otherwise it gets its tag with the name's start, or else the tag alone.
    """
    width_of, (across, down) = _measure(), _scale(axes)
    widths, height = (bars.end - bars.start) * across, (bottom - top) * down
    dark = colours @ [0.299, 0.587, 0.114] < 0.53
    for bar in np.argsort(-widths, kind="stable")[:_MOST_LABELS]:
        name, tag = texts[bars.job[bar]]
        room = (widths[bar] - 1.5, height - 1)
        starts = [
            f"{tag}: {name[:n].rstrip()}\N{HORIZONTAL ELLIPSIS}"
            for n in _NAME_STARTS
            if n < len(name) and tag not in name
        ]
        ways = [(text, _LABEL_FONTS[0], 0) for text in (name if tag in name else f"{tag}: {name}", *starts)]
        ways += [(tag, size, turn) for turn in (0, 1) for size in _LABEL_FONTS]
        for text, size, turn in ways:
            if 0.8 * size <= room[1 - turn] and size * width_of(text) <= room[turn]:
                axes.text(
                    (bars.start[bar] + bars.end[bar]) / 2,
                    bars.row[bar] + (top + bottom) / 2,
                    plain(text),
                    color="white" if dark[bars.job[bar]] else _INK,
                    fontsize=size,
                    rotation=90 * turn,
                    rotation_mode="anchor",
                    ha="center",
                    va="center_baseline",
                )
                break


def _mark_ends(axes: Axes, makespan: float, bound: float | None) -> None:
    def mark(time: float, text: str, colour: str, style: str, raised: float) -> None:
        axes.axvline(time, color=colour, linestyle=style, linewidth=1.3)
        near_start = time < 0.2 * makespan or not makespan
        axes.annotate(
            text,
            (time, 1),
            xycoords=axes.get_xaxis_transform(),
            xytext=(0, raised),
            textcoords="offset points",
            ha="left" if near_start else "right",
            color=colour,
            fontsize=_FONT,
        )

    optimal = bound is not None and bound >= makespan * (1 - 1e-9)
    text = f"makespan {numeral(makespan)}" + " = lower bound" * optimal
    crowded = bound is not None and not optimal and bound > 0.85 * makespan
    mark(makespan, text, _INK, "-", 17 if crowded else 4)
    if bound is not None and not optimal:
        mark(bound, f"lower bound {numeral(bound)}", _BOUND_INK, "--", 4)


def _facts(summary: dict[str, Any], jobs: int, operations: int) -> str:
    facts = [f"{jobs:,} job{'s' * (jobs > 1)}", f"{operations:,} operation{'s' * (operations > 1)}"]
    if "cost" in summary:
        parts = {"processing": "processing", "standby": "standby", "time_cost": "time"}
        split = " + ".join(f"{name} {numeral(summary[key])}" for key, name in parts.items() if key in summary)
        facts.append(f"cost {numeral(summary['cost'])}" + (split and f" = {split}"))
        if "lower_bound" in summary:  # of the cost, so it has no place on the axis of time
            facts.append(f"lower bound {numeral(summary['lower_bound'])}")
    if summary.get("gap") is not None:
        facts.append(f"gap {100 * summary['gap']:.3g} %")
    return ", ".join(facts)


def _head(figure: Figure, axes: Axes, title: str, facts: str) -> None:
    left, height = axes.get_position().x0, 72 * figure.get_figheight()
    figure.suptitle(plain(shortened(title, 80)), x=left, y=1 - 10 / height, ha="left", fontsize=14)
    figure.text(left, 1 - 40 / height, facts, fontsize=_FONT, color="0.3")
