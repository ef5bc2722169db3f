"""One panel of a fit: measured points with the fitted and the starting curve, and the residuals beneath."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from asktell_problems.pictures.colours import BLACK, BLUE, GREEN, ORANGE, PINK, RED, SKY
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels

_CASES = (BLUE, ORANGE, GREEN, PINK, SKY, BLACK)  # red is for outliers
_MOST_TICKS = 16
_OUTLIER: dict[str, Any] = {"ls": "", "marker": "x", "ms": 7, "color": RED, "label": "outlier", "zorder": 4}


def draw_fit(figure: Figure, place: SubplotSpec, panel: dict[str, Any]) -> None:
    """Draws one panel: the curves above their residuals, or only the residuals of a plain sum of squares."""
    if panel["span"]:
        halves = place.subgridspec(2, 1, height_ratios=[7, 3], hspace=0)
        above = figure.add_subplot(
            halves[0], yscale="log" if panel["log_y"] else "linear", ylim=panel["span"]
        )
        below = figure.add_subplot(halves[1], sharex=above)
        above.tick_params(which="both", labelbottom=False, labelsize=8.5)
        above.grid(alpha=0.25)
    else:
        above = below = figure.add_subplot(place)
    below.set(xscale="log" if panel["log_x"] else "linear", ylim=panel["residual_span"])
    handles = []
    for series, colour in zip(panel["series"], _CASES, strict=False):
        if panel["span"]:
            _draw_curves(above, panel, series, colour)
            _draw_points(above, panel, series, "measured", colour)
        handles.append(_draw_points(below, panel, series, "residuals", colour))
    if any(labels := [plain(shortened(its["label"], 20)) for its in panel["series"]]):
        look = {"fontsize": 7.5, "markerscale": 3 if panel["dense"] else 1, "handlelength": 1}
        above.legend(handles, labels, ncols=1 + (len(labels) > 3), loc="best", **look)
    below.axhline(0, color="0.4", lw=0.8)
    below.grid(alpha=0.25)
    _label(below, panel)
    panels.entitle(above, panel["title"], textwrap.fill(panel["note"], 48))


def _draw_curves(axes: Axes, panel: dict[str, Any], series: dict[str, Any], colour: str) -> None:
    x, is_own = series["x"], len(panel["series"]) == 1
    # Cases are not joined by a line, and a single position has none.
    dashes: dict[str, Any] = {"ls": "", "marker": "_", "ms": 14} if panel["ticks"] or x[0] == x[-1] else {}
    looks: dict[str, dict[str, Any]] = {
        "start": {"ls": "--", "lw": 1.1, "alpha": 0.45, "color": "0.3" if is_own else colour},
        "fitted": {"lw": 1.3, "zorder": 3, "color": BLACK if is_own else colour},
    }
    for key, look in looks.items():
        if series[key]:
            axes.plot(x, np.array(series[key], np.float64), label=key, **look | dashes)
    if series["sigmas"]:
        axes.errorbar(
            series["points"], series["measured"], series["sigmas"], fmt="none", color=colour, elinewidth=0.8
        )


def _draw_points(axes: Axes, panel: dict[str, Any], series: dict[str, Any], key: str, colour: str) -> Line2D:
    x, y, outliers = np.array(series["points"]), np.array(series[key], np.float64), series["outliers"]
    look: dict[str, Any] = {"ms": 2, "alpha": 0.6} if panel["dense"] else {"ms": 4}
    (points,) = axes.plot(x, y, ls="", marker="o", mew=0, color=colour, label=key, **look)
    if outliers:
        axes.plot(x[outliers], y[outliers], **_OUTLIER)
    return points


def _label(axes: Axes, panel: dict[str, Any]) -> None:
    if ticks := panel["ticks"]:
        marked = range(0, len(ticks), math.ceil(len(ticks) / _MOST_TICKS))
        axes.set_xticks(marked, [plain(shortened(ticks[k], 16)) for k in marked], rotation=45, ha="right")
    elif panel["counted"]:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.set_xlabel(plain(shortened(panel["at"], 40)), size=9)
    axes.set_ylabel(panel["residual"], size=8.5)
    axes.tick_params(which="both", labelsize=8.5)


def key_of(shown: list[dict[str, Any]], start_trial_id: int) -> list[Line2D]:
    """What the marks of all these panels mean."""
    has = {key for panel in shown for series in panel["series"] for key, values in series.items() if values}
    measured = "measured" + ", \N{PLUS-MINUS SIGN} sigma" * ("sigmas" in has)
    marks = {
        "measured": Line2D([], [], ls="", marker="o", ms=4, color=BLUE, label=measured),
        "fitted": Line2D([], [], color=BLACK, label="fitted" if "start" in has else "simulated"),
        "start": Line2D([], [], ls="--", color="0.65", label=f"start (trial {start_trial_id})"),
        "outliers": Line2D([], [], **_OUTLIER),
    }
    return [mark for key, mark in marks.items() if key in has]
