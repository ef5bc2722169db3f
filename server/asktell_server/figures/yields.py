"""A yield: what fails, which tolerance to tighten first, and each margin's histogram."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asktell_problems.pictures.colours import BLUE, GREEN, ORANGE, RED
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels

_MOST_BARS = 10
_SIDES = {"breaks": RED, "some of each": ORANGE, "holds": BLUE}
_ROW_HEIGHT = 2.3  # inches, of the histograms


def figure_of(found: dict[str, Any], name: str, remarks: list[str]) -> Figure:
    failing = [its for its in found["constraints"] if its["failing"]][:_MOST_BARS]
    failing += [
        {"name": "(the run itself fails)", "failing": lost} for lost in [found["without_result"]] if lost
    ]
    margins = [its for its in found["constraints"] if its["shares"]]
    tighten = found["tighten"][:_MOST_BARS] if found["passing"] else []
    rows, _ = panels.shape_for(shown := min(len(margins), panels.MOST_PANELS))
    heights = [(1.1 + 0.28 * max(len(failing), len(tighten))) * bool(failing), _ROW_HEIGHT * rows]
    title = f"{name}: {found['passing']['words']} of builds pass, as estimated" if found["passing"] else name
    lines = [*_words(found), *panels.left_out(len(margins), "margins"), *remarks]
    figure = panels.headed(3 * panels.PANEL_WIDTH, sum(heights), title, lines)
    if not (heights := [its for its in heights if its]):
        return figure
    parts = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    if failing:
        places = parts[0].subgridspec(1, 1 + bool(tighten))
        _draw_failures(figure.add_subplot(places[0]), failing)
        if tighten:
            _draw_tightening(figure.add_subplot(places[1]), tighten, found["passing"]["value"])
    for axes, constraint in zip(panels.grid(figure, shown, parts[-1]), margins, strict=False):
        _draw_margin(axes, constraint)
    return figure


def _words(found: dict[str, Any]) -> Iterator[str]:
    if passing := found["passing"]:
        yield f"That is an estimate {found['method']}. Its 95 % interval is {passing['interval']}."
    else:
        yield f"There is no estimate of the yield: {found['withheld']}."
    if found["failed_runs"]:
        yield f"{found['failed_runs']:,} of the runs failed. Such builds count as failing."
    if broken := [its["name"] for its in found["constraints"] if its["too_often"]]:
        yield f"Broken more often than the reliability allows: {'; '.join(broken)}."
    if passing:
        yield found["advice"]


def _draw_failures(axes: Axes, constraints: list[dict[str, Any]]) -> None:
    value, low, high = (
        np.array([100 * its["failing"][key] for its in constraints]) for key in ("value", "low", "high")
    )
    whiskers = np.maximum(0, [value - low, high - value])
    axes.barh(range(len(value)), value, xerr=whiskers, color=RED, capsize=2, error_kw={"lw": 0.8})
    _label_bars(
        axes, [its["name"] for its in constraints], [its["failing"]["words"] for its in constraints], high
    )
    axes.set_xlabel("% of builds, with the 95 % interval", size=9)
    panels.entitle(axes, "Builds that break each constraint", "")


def _draw_tightening(axes: Axes, inputs: list[dict[str, Any]], passing: float) -> None:
    gains = np.maximum(0, [100 * (its["value"] - passing) for its in inputs])
    axes.barh(range(len(gains)), gains, color=GREEN)
    _label_bars(axes, [its["name"] for its in inputs], [f"to {its['words']}" for its in inputs], gains)
    axes.set_xlabel("Points of yield gained if its spread were halved, as estimated", size=9)
    panels.entitle(axes, "Which tolerance to tighten first", "")


def _label_bars(axes: Axes, names: list[str], words: list[str], ends: np.ndarray) -> None:
    axes.set_yticks(range(len(names)), [plain(shortened(name, 28)) for name in names])
    for row, (text, end) in enumerate(zip(words, ends, strict=True)):
        axes.annotate(text, (end, row), (5, 0), textcoords="offset points", va="center", size=8.5)
    axes.set(xlim=(0, 1.35 * ends.max() or 1), ylim=(len(names) - 0.4, -0.6))


def _draw_margin(axes: Axes, constraint: dict[str, Any]) -> None:
    edges, shares = np.array(constraint["edges"], np.float64), 100 * np.array(constraint["shares"])
    colours = [_SIDES[side] for side in constraint["sides"]]
    axes.bar(edges[:-1], shares, np.diff(edges), align="edge", color=colours)
    axes.axvline(0, ls="--", lw=1.2, color=RED, label="limit")
    axes.set_xlim(constraint["span"])
    axes.set_xlabel("Margin; the limit is at 0", size=9)
    axes.set_ylabel("% of builds", size=9)
    mean, deviation = constraint["mean"], constraint["deviation"]
    is_known = mean is not None and deviation is not None
    panels.entitle(
        axes, constraint["name"], f"mean {mean:.4g}, deviation {deviation:.3g}" if is_known else ""
    )
