"""A graph with its answer marked: the two sides and the cut, or the chosen sites and whom they cover."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import require
from asktell_problems.answer import Answer
from asktell_problems.graphs.answers import DRAWN_EDGES, DRAWN_VERTICES
from asktell_problems.graphs.placing import positions_of
from asktell_problems.pictures.colours import BLUE, RED
from asktell_problems.pictures.drawing import plain, shortened, standing

_GREY = "#8c8c8c"
_MOST_NAMES = 150


def figure_of(answer: Answer, title: str) -> Figure:
    summary, rows, is_split = answer.summary, answer.rows, answer.kind == "split"
    marked = np.array([row["side"] == "red" if is_split else row["chosen"] == "yes" for row in rows])
    edges = np.array([summary.get("edge_from_row", []), summary.get("edge_to_row", [])], np.int64)
    side = min(13.0, 5.5 + 0.55 * math.sqrt(len(rows)))
    figure = Figure(figsize=(side + 1.5, side), layout="constrained")
    axes = figure.subplots()
    keys = [key for key in ("x", "y", "longitude", "latitude") if key in rows[0]]
    if keys:
        at = np.array([[row[key] for key in keys] for row in rows], np.float64)
        squeeze = max(0.1, math.cos(math.radians(at[:, 1].mean()))) if "latitude" in keys else 1.0
        axes.set(xlabel=keys[0], ylabel=keys[1])
        axes.set_aspect(1 / squeeze, "datalim")
    else:
        limit = f"{DRAWN_VERTICES} vertices and {DRAWN_EDGES} edges"
        require("edge_from_row" in summary, f"a graph without coordinates is drawn only up to {limit}")
        at = positions_of(len(rows), edges, marked if is_split else None)
        axes.set_axis_off()
    pen = _Pen(axes, at, edges.shape[1])
    facts = (_draw_split if is_split else _draw_cover)(pen, answer, marked, edges)
    named = np.ones_like(marked) if len(rows) <= _MOST_NAMES else marked & (not is_split)
    if named.sum() <= _MOST_NAMES:
        pen.names([row["vertex" if is_split else "site"] for row in rows], named, marked & (not is_split))
    axes.margins(0.06)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=max(1, 7 / pen.size**0.5))
    figure.suptitle(
        f"{plain(shortened(title))}\n{facts}, {standing(summary) or 'NOT ALL COVERED'}", x=0.01, ha="left"
    )
    return figure


class _Pen:
    def __init__(self, axes: Axes, at: Floats, edges: int) -> None:
        self._axes, self._at = axes, at
        self.size = float(np.clip(9000 / len(at), 2, 130))
        self._alpha = float(np.clip(14 / math.sqrt(edges + 1), 0.12, 0.9))

    def vertices(self, which: Bools, label: str, scale: float = 1, **look: Any) -> None:
        if which.any():
            x, y = self._at[which].T
            self._axes.scatter(x, y, s=self.size * scale, label=label, zorder=3, **look)

    def edges(self, ends: Any, label: str | None, colour: str, strong: bool = False, **look: Any) -> None:
        if ends.size:
            alpha = max(0.7, self._alpha) if strong else self._alpha
            lines = LineCollection(list(self._at[ends.T]), color=colour, alpha=alpha, label=label, **look)
            self._axes.add_collection(lines)

    def names(self, names: list[Any], which: Bools, bold: Bools) -> None:
        for vertex in np.flatnonzero(which).tolist():
            self._axes.annotate(
                plain(shortened(names[vertex], 24)),
                self._at[vertex],
                (0, 2 + self.size**0.5 * 0.7),
                textcoords="offset points",
                ha="center",
                fontsize=10 if which.sum() <= 40 else 8,
                fontweight="bold" if bold[vertex] else "normal",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=4,
            )


def _draw_split(pen: _Pen, answer: Answer, red: Bools, edges: Any) -> str:
    summary, reds = answer.summary, red[edges].sum(axis=0)
    pen.vertices(red, "red side", color=RED)
    pen.vertices(~red, "blue side", color=BLUE, marker="s")
    pen.edges(edges[:, reds == 2], None, RED, linewidth=1)
    pen.edges(edges[:, reds == 0], None, BLUE, linewidth=1)
    few = summary["cut_edges"] <= 100
    pen.edges(edges[:, reds == 1], "cut edge", "black" if few else _GREY, few, linewidth=1, linestyle="--")
    return f"{summary['red_edges']:,} red edges, {summary['blue_edges']:,} blue, {summary['cut_edges']:,} cut"


def _draw_cover(pen: _Pen, answer: Answer, chosen: Bools, edges: Any) -> str:
    places = {str(row["site"]): place for place, row in enumerate(answer.rows)}
    covering = np.array([places.get(str(row["covered_by"]), -1) for row in answer.rows])
    covered = covering >= 0
    pen.vertices(chosen, "chosen", 1.6, color=RED)
    pen.vertices(~chosen & covered, "covered", 0.6, facecolor="white", edgecolor=BLUE)
    pen.vertices(~covered, "not covered", color="black", marker="x")
    pen.edges(
        np.array([np.flatnonzero(covered), covering[covered]]), "covers", RED, True, linewidth=1.4, zorder=2
    )
    pen.edges(edges, "other edge", _GREY, linewidth=0.6, zorder=1)
    return f"{answer.summary['size']:,} of {answer.summary['sites']:,} sites chosen"
