"""Results over two variables."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, LogNorm
from matplotlib.lines import Line2D

from asktell_algorithms.arrays import Floats
from asktell_problems.pictures.colours import BLACK, BLUE, ORANGE, PINK, RED, SKY
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels
from asktell_server.figures.sweeps.slices import (
    CROSS,
    DIAMOND,
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    Slice,
    has_base,
    lay_out,
    limits_in_words,
    limits_of,
    spans_decades,
)

_HEAT = LinearSegmentedColormap.from_list("heat", ["#f1f6fb", "#8fbfe0", "#2f7fbf"])


class Layer(NamedTuple):
    """What one map shows."""

    name: str
    cells: Floats
    low: float | None
    high: float | None


def layers_of(cut: Slice, quantity: dict[str, Any]) -> Iterator[Layer]:
    """Of a vector, the extreme that each limit bears on."""
    name, low, high = quantity["name"], quantity["low"], quantity["high"]
    cells = np.array([cut.of(curve["values"]) for curve in quantity["curves"]])
    if len(cells) == 1:
        yield Layer(name, cells[0], low, high)
        return
    if low is not None:
        yield Layer(f"least {name}", np.fmin.reduce(cells), low, None)
    if high is not None or low is None:
        yield Layer(f"greatest {name}", np.fmax.reduce(cells), None, high)


def draw_map(axes: Axes, cut: Slice, layer: Layer) -> None:
    norm = LogNorm() if spans_decades(layer.cells) else None
    cells = axes.pcolormesh(
        *(its["edges"] for its in cut.axes), layer.cells, cmap=_HEAT, norm=norm, rasterized=True
    )
    axes.figure.colorbar(cells, ax=axes, pad=0.02).ax.tick_params(labelsize=8.5)
    if cut.sweep["constrained"]:
        axes.add_collection(LineCollection(list(_outline(cut)), color=BLACK, lw=1.1, label="feasible"))
    list(_contours(axes, cut, layer, itertools.repeat(RED)))
    _mark_map(axes, cut)
    panels.entitle(axes, layer.name, limits_in_words(layer.low, layer.high))


def draw_region(axes: Axes, cut: Slice, layers: list[Layer]) -> list[Line2D]:
    """Returns an entry of a legend for each limit that crosses it."""
    cells, tones = (
        np.where(cut.verdicts <= INFEASIBLE, cut.verdicts, np.nan),
        ListedColormap(["#bfe7dc", "0.92"]),
    )
    axes.pcolormesh(*(its["edges"] for its in cut.axes), cells, cmap=tones, vmin=0, vmax=1, rasterized=True)
    colours = itertools.cycle((RED, BLUE, ORANGE, PINK, BLACK, SKY))
    lines = [line for layer in layers for line in _contours(axes, cut, layer, colours)]
    _mark_map(axes, cut)
    panels.entitle(axes, "Feasible region", "and the limits that cross the map")
    return lines


def _contours(axes: Axes, cut: Slice, layer: Layer, colours: Iterator[str]) -> Iterator[Line2D]:
    """Draws each limit that crosses the map, and gives an entry of a legend for it."""
    for limit in limits_of(layer.low, layer.high) if not any(its["labels"] for its in cut.axes) else ():
        if (layer.cells < limit).any() and (layer.cells > limit).any():
            places, colour = [its["places"] for its in cut.axes], next(colours)
            axes.contour(*places, layer.cells, [limit], colors=colour, linewidths=1.6, linestyles="-")
            yield Line2D([], [], color=colour, label=f"{plain(shortened(layer.name, 22))} = {limit:.6g}")


def _outline(cut: Slice) -> Iterator[list[tuple[float, float]]]:
    """The sides of feasible cells that face other cells."""
    (x, y), inside = (its["edges"] for its in cut.axes), np.pad(cut.verdicts == FEASIBLE, 1)
    for j, i in np.argwhere(inside[1:-1, 1:] != inside[1:-1, :-1]):
        yield [(x[i], y[j]), (x[i], y[j + 1])]
    for j, i in np.argwhere(inside[1:, 1:-1] != inside[:-1, 1:-1]):
        yield [(x[i], y[j]), (x[i + 1], y[j])]


def _mark_map(axes: Axes, cut: Slice) -> None:
    (along, up), (rows, columns) = cut.axes, np.nonzero(cut.verdicts == FAILED)
    axes.plot(np.array(along["places"])[columns], np.array(up["places"])[rows], ms=5, **CROSS)
    if has_base(along) and has_base(up):
        axes.plot(along["base"], up["base"], ms=7, **DIAMOND)
    lay_out(axes, cut)
