"""One result along one variable."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from asktell_problems.pictures.colours import BLACK, BLUE, GREEN, ORANGE, PINK, RED, SKY
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels
from asktell_server.figures.sweeps.slices import BASE, CROSS, Slice, lay_out
from asktell_server.views.axes import spans_decades
from asktell_server.views.verdicts import FAILED, FEASIBLE, INFEASIBLE

_MOST_MARKERS = 200
_CURVES = (BLUE, ORANGE, GREEN, PINK, SKY, BLACK)  # red is for limits and failures


def draw_curves(axes: Axes, cut: Slice, quantity: dict[str, Any]) -> None:
    (along,), verdicts = cut.axes, cut.verdicts
    x, ended, lines = np.array(along["places"]), verdicts <= FAILED, []
    for k, curve in enumerate(quantity["curves"]):
        y, colour = cut.of(curve["values"]), _CURVES[k % len(_CURVES)]
        dashes = "" if along["labels"] else "-" if k < len(_CURVES) else ":"
        marker = "o" if along["labels"] or ended.sum() <= _MOST_MARKERS else ""
        lines += axes.plot(x[ended], y[ended], ls=dashes, marker=marker, ms=4, lw=1.3, color=colour)
        broken = verdicts == INFEASIBLE
        axes.plot(x[broken], y[broken], ls="", marker=marker, ms=4, color=colour, mfc="white")
    for limit in (limits := quantity["limits"]):
        axes.axhline(limit, ls="--", lw=1.2, color=RED, label="limit")
    values = np.concatenate([limits, *(line.get_ydata() for line in lines)])
    if spans_decades(values):
        axes.set_yscale("log")
    if cut.sweep["constrained"]:
        _shade(axes, cut)
    failed = x[verdicts == FAILED]
    on_the_axis: dict[str, Any] = {
        "transform": axes.get_xaxis_transform(),
        "clip_on": False,
        "in_layout": False,
    }
    axes.plot(failed, 0 * failed, zorder=5, **on_the_axis, **CROSS)
    if along["has_base"]:
        axes.axvline(along["base"], lw=1.2, **BASE)
    if len(lines) > 1:
        labels = [plain(shortened(curve["label"], 16)) for curve in quantity["curves"]]
        axes.legend(
            lines,
            labels,
            fontsize=7.5,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            borderpad=0,
            handlelength=1.5,
        )
    lay_out(axes, cut)
    axes.grid(alpha=0.25)
    panels.entitle(axes, quantity["name"], quantity["limit_words"] or quantity["role"])


def _shade(axes: Axes, cut: Slice) -> None:
    """Shades the feasible stretches.

    The shade lies between runs that are all feasible, and goes on more faintly to where a limit is estimated
    to be met.
    """
    (along,), steps = cut.axes, np.diff(np.pad(cut.verdicts == FEASIBLE, 1).astype(np.int64))
    firsts, lasts = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0) - 1
    places = np.array(along["edges"] if along["labels"] else along["places"])
    sure = zip(places[firsts], places[lasts + bool(along["labels"])], strict=True)
    ends = [end for stretch in cut.sweep["stretches"] for end in stretch if end["beyond"]]
    for bands, alpha in ((sure, 0.2), (((end["value"], end["crossing"]) for end in ends), 0.08)):
        spans, across = [(start, end - start) for start, end in bands], axes.get_xaxis_transform()
        limits = axes.get_ylim()
        axes.broken_barh(spans, (0, 1), transform=across, color=GREEN, alpha=alpha, lw=0, label="feasible")
        axes.set_ylim(limits)
