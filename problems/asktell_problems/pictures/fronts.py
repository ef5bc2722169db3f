"""A front: in the plane for two objectives, and on parallel axes for more."""

from typing import Any, NamedTuple

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from asktell_algorithms.arrays import Floats
from asktell_problems.pictures.colours import BLACK, BLUE, GREEN, ORANGE, PINK, RED
from asktell_problems.pictures.drawing import numeral, plain, shortened

_GREY = "#b5b5b5"
_MARKED = (RED, GREEN, PINK, ORANGE, BLACK, "#7b3294", "#8c564b")
_CURVE_POINTS, _MOST_FOR_VOLUME = 60, 5  # objectives


class Tradeoffs(NamedTuple):
    """Tables have a row for each design, and the user's signs."""

    names: list[str]
    maximized: list[bool]
    front: Any
    marked: dict[str, Any]  # a row for each label
    numbers: Any = ()  # of the feasible trials in order, counting all trials from 1
    values: Any = ()  # of those
    estimates: Any = ()  # which of those the algorithm calls so


def figure_of(tradeoffs: Tradeoffs, title: str) -> Figure:
    count = len(tradeoffs.names)
    front, values = (np.reshape(table, (-1, count)) for table in (tradeoffs.front, tradeoffs.values))
    with_curve = len(values) > 0 and count <= _MOST_FOR_VOLUME
    widths = [max(7.0, 1.9 * count), *[4.5] * with_curve]
    figure = Figure(figsize=(sum(widths), 5.4), layout="constrained")
    main, *beside = figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0]
    (_plane if count == 2 else _parallel)(main, tradeoffs, front, values)
    for axes in beside:
        _volume(axes, tradeoffs, front, values)
    figure.legend(loc="outside lower center", ncols=int(sum(widths) / 1.9), frameon=False)
    figure.suptitle(f"{plain(shortened(title))}: a front of {len(front):,} designs", x=0.01, ha="left")
    return figure


def _label(tradeoffs: Tradeoffs, k: int) -> str:
    better = "more" if tradeoffs.maximized[k] else "less"
    return f"{plain(shortened(tradeoffs.names[k], 24))}\n({better} is better)"


def _plane(axes: Axes, tradeoffs: Tradeoffs, front: Floats, values: Floats) -> None:
    axes.plot(*front.T, "o", color=BLUE, ms=5 if len(front) < 200 else 2.5, label="front", zorder=3)
    for k, (label, row) in enumerate(tradeoffs.marked.items()):
        colour = _MARKED[k % len(_MARKED)]
        axes.plot(*row, "o", mfc="none", mec=colour, mew=2, ms=11 + 3 * (k % 5), label=plain(label), zorder=5)
    axes.margins(0.15)
    limits = axes.get_xlim(), axes.get_ylim()  # far trials would shrink the front to a corner
    if len(values):
        axes.plot(
            *values.T, ".", color=_GREY, ms=4, label="other feasible trials", rasterized=len(values) > 5000
        )
    if np.any(tradeoffs.estimates):
        axes.plot(*values[np.array(tradeoffs.estimates)].T, "x", color="black", label="estimates", zorder=4)
    xlabel, ylabel = (_label(tradeoffs, k).replace("\n", " ") for k in range(2))
    axes.set(xlim=limits[0], ylim=limits[1], xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.3)


def _parallel(axes: Axes, tradeoffs: Tradeoffs, front: Floats, values: Floats) -> None:
    """The best of each objective is at the top."""
    low, high, places = front.min(axis=0), front.max(axis=0), np.arange(front.shape[1])
    top, bottom = np.where(tradeoffs.maximized, [high, low], [low, high])

    def heights(rows: Any) -> Floats:
        return np.where(high > low, (np.asarray(rows) - bottom) / np.where(high > low, top - bottom, 1), 1.0)

    lines = [np.column_stack([places, row]) for row in heights(front)]
    alpha = float(np.clip(4 / np.sqrt(len(front)), 0.05, 0.7))
    axes.add_collection(LineCollection(lines, color=BLUE, alpha=alpha, linewidth=0.8))
    axes.plot([], color=BLUE, label="front")
    for k, (label, row) in enumerate(tradeoffs.marked.items()):
        axes.plot(places, heights(row), "o-", color=_MARKED[k % len(_MARKED)], lw=2.2, label=plain(label))
    for k in places.tolist():
        axes.plot([k, k], [0, 1], color="0.2", lw=1)
        axes.text(k, 1.02, _short(top[k]), ha="center", va="bottom")
        axes.text(k, -0.02, _short(bottom[k]), ha="center", va="top")
    axes.set_xticks(places, [_label(tradeoffs, k) for k in places.tolist()])
    axes.set(xlim=(-0.35, len(places) - 0.65), ylim=(-0.08, 1.08), yticks=[], frame_on=False)
    axes.tick_params(length=0)


def _short(value: float) -> str:
    return numeral(float(f"{value:.4g}"))


def _volume(axes: Axes, tradeoffs: Tradeoffs, front: Floats, values: Floats) -> None:
    signs = np.where(tradeoffs.maximized, -1, 1)
    best, extent = (front * signs).min(axis=0), np.ptp(front, axis=0)
    scaled, corner = (values * signs - best) / np.where(extent > 0, extent, 1), np.full(len(signs), 1.1)
    ends = np.unique(np.linspace(1, len(values), _CURVE_POINTS).astype(np.int64))
    kept, volumes = scaled[:0], []
    for part in np.split(scaled, ends[:-1]):
        kept = moocore.filter_dominated(np.vstack([kept, part]))
        volumes.append(moocore.hypervolume(kept, ref=corner) / corner.prod())
    axes.step(np.asarray(tradeoffs.numbers)[ends - 1], volumes, where="post", color=BLUE)
    axes.set(
        xlabel="Trials", ylabel="Hypervolume, as a share of the front's box grown by a tenth", ylim=(0, None)
    )
    axes.grid(alpha=0.3)
