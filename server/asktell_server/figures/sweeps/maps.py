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
from asktell_server.figures.sweeps.slices import CROSS, DIAMOND, Slice, lay_out
from asktell_server.views.axes import spans_decades
from asktell_server.views.verdicts import FAILED, FEASIBLE, INFEASIBLE

_HEAT = LinearSegmentedColormap.from_list("heat", ["#f1f6fb", "#8fbfe0", "#2f7fbf"])


class Layer(NamedTuple):
    """What one map shows."""

    name: str
    cells: Floats
    limits: list[float]
    limit_words: str


def layers_of(cut: Slice, quantity: dict[str, Any]) -> list[Layer]:
    """A single number has one map, and a vector has one for each of its extremes."""
    is_single = len(quantity["curves"]) == 1
    mapped = [quantity | quantity["curves"][0]] if is_single else quantity["extremes"]
    return [Layer(its["name"], cut.of(its["values"]), its["limits"], its["limit_words"]) for its in mapped]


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
    panels.entitle(axes, layer.name, layer.limit_words)


def draw_region(axes: Axes, cut: Slice, layers: list[Layer]) -> list[Line2D]:
    """Draws the feasible region, and returns an entry of a legend for each limit that crosses it."""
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
    for limit in layer.limits if not any(its["labels"] for its in cut.axes) else ():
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
    if along["has_base"] and up["has_base"]:
        axes.plot(along["base"], up["base"], ms=7, **DIAMOND)
    lay_out(axes, cut)
