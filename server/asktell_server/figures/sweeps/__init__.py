"""A sweep: each result along one variable, or as a map over two."""

from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from asktell_algorithms.errors import require
from asktell_problems.pictures.colours import BLACK, BLUE, GREEN, RED
from asktell_server.figures import panels
from asktell_server.figures.sweeps.curves import draw_curves
from asktell_server.figures.sweeps.maps import draw_map, draw_region, layers_of
from asktell_server.figures.sweeps.slices import BASE, CROSS, DIAMOND, Slice
from asktell_server.views.verdicts import FAILED, FEASIBLE

_MOST_STRETCHES, _MOST_CONTOURS = 3, 6


def figure_of(sweep: dict[str, Any], name: str, remarks: list[str]) -> Figure:
    require(sweep["quantities"], "no run has given a number to draw")
    cut = Slice(sweep)
    layers = [layer for quantity in sweep["quantities"] for layer in layers_of(cut, quantity)]
    is_map = len(cut.axes) > 1
    count = len(layers) + sweep["constrained"] if is_map else len(sweep["quantities"])
    rows, columns = panels.shape_for(shown := min(count, panels.MOST_PANELS))
    lines = [f"This is the slice at {', '.join(cut.held)}. The report has the others."] * bool(cut.held)
    if is_map and sweep["constrained"] and not any(its["labels"] for its in cut.axes):
        lines.append("Coloured lines are limits, as estimated between runs.")
    lines += [*_verdict_in_words(sweep), *panels.left_out(count, "results"), *remarks]
    title = f"{name}: sweep of {', '.join(its['name'] for its in sweep['axes'])}"
    figure = panels.headed(panels.PANEL_WIDTH * columns, (3.3 if is_map else 2.9) * rows + 0.4, title, lines)
    charts = panels.grid(figure, shown)
    key = _key(cut)
    if is_map:
        key += draw_region(charts.pop(0), cut, layers)[:_MOST_CONTOURS] if sweep["constrained"] else []
        for axes, layer in zip(charts, layers, strict=False):
            draw_map(axes, cut, layer)
    else:
        for axes, quantity in zip(charts, sweep["quantities"], strict=False):
            draw_curves(axes, cut, quantity)
    if key:
        figure.legend(
            handles=key, loc="outside lower center", ncols=5 if columns > 1 else 3, frameon=False, fontsize=9
        )
    return figure


def _verdict_in_words(sweep: dict[str, Any]) -> Iterator[str]:
    if not sweep["constrained"]:
        return
    if not (0 < len(sweep["stretches"]) <= _MOST_STRETCHES and max(sweep["verdicts"]) <= FAILED):
        yield f"{sweep['verdicts'].count(FEASIBLE):,} of {sweep['runs']:,} designs are feasible."
        return
    for low, high in sweep["stretches"]:
        first, last = f"{low['value']:.6g}", f"{high['value']:.6g}"
        span = f"Feasible at {first}." if first == last else f"Feasible from {first} to {last}."
        yield " ".join(filter(None, [span, low["beyond"], high["beyond"]]))


def _key(cut: Slice) -> list[Artist]:
    is_map, key = len(cut.axes) > 1, list[Artist]()
    if cut.sweep["constrained"]:
        key.append(
            Patch(facecolor=(GREEN, 0.25), edgecolor=BLACK if is_map else "none", label="feasible runs")
        )
        if not is_map:
            key.append(
                Line2D([], [], ls="", marker="o", mfc="white", color=BLUE, label="breaks a constraint")
            )
            key.append(Line2D([], [], ls="--", color=RED, label="limit"))
    if (cut.verdicts == FAILED).any():
        key.append(Line2D([], [], **CROSS))
    if all(its["has_base"] for its in cut.axes):
        key.append(Line2D([], [], **(DIAMOND if is_map else BASE)))
    return key
