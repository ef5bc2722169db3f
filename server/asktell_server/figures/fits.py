"""A fit: each output's curves above their residuals, the parameters, and their correlations."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asktell_problems.pictures.colours import RED
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels
from asktell_server.figures.residuals import draw_fit, key_of

_ROW_HEIGHT, _TALL_ROW = 4.0, 7.5  # inches
_FEW, _MOST_LISTED = 8, 36  # parameters that fit a row of the usual height, and the lines of a tall one
_MOST_NAMES, _MOST_WRITTEN = 40, 16  # along the matrix; parameters whose correlations have their numbers
_MOST_COMBINATIONS = 4
_INDENT = 0.06  # of the list of parameters, as a share of its width
_SINGLE = (3, 2, 2)  # the widths of a single curve, the parameters and the correlations


def figure_of(fit: dict[str, Any], name: str, remarks: list[str]) -> Figure:
    shown, correlations = fit["panels"][: panels.MOST_PANELS], fit["correlations"]
    others = 1 + bool(correlations)
    has_own_row = len(fit["parameters"]) > _FEW
    rows, columns = panels.shape_for(len(shown) + others * (not has_own_row))
    heights = [_ROW_HEIGHT * rows] + [min(_TALL_ROW, 1 + 0.4 * len(fit["parameters"]))] * has_own_row
    lines = [*remarks, *_words(fit), *panels.left_out(len(fit["panels"]), "panels")]
    width = panels.PANEL_WIDTH * (3 if has_own_row else max(2, columns))
    has_moved = fit["trial_id"] != fit["start_trial_id"]
    title = f"{name}: the fit of trial {fit['trial_id']}" if has_moved else f"{name}: the first trial"
    figure = panels.headed(width, sum(heights) + 0.3, title, lines)
    parts = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    cells = parts[0].subgridspec(
        rows, columns, width_ratios=_SINGLE if (rows, columns, len(shown)) == (1, 3, 1) else None
    )
    places = [cells[k] for k in range(rows * columns)]
    for panel, place in zip(shown, places, strict=False):
        draw_fit(figure, place, panel)
    last = parts[1].subgridspec(1, 2, width_ratios=[1, 2]) if has_own_row else places[len(shown) :]
    _list_parameters(figure.add_subplot(last[0]), fit)
    if correlations:
        _draw_correlations(figure, figure.add_subplot(last[1]), correlations)
    if key := key_of(shown, fit["start_trial_id"]):
        figure.legend(handles=key, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _words(fit: dict[str, Any]) -> Iterator[str]:
    if fit["chi_square"]:
        yield f"The reduced chi-square is {fit['chi_square']}, over {fit['measurements']:,} values."
    if fit["withheld"] and fit["runs"] != 1:  # nobody expects any of a single run, as `check` makes
        yield f"There are no error bars: {fit['withheld']}."
    yield from fit["combinations"][:_MOST_COMBINATIONS]
    if len(fit["combinations"]) > _MOST_COMBINATIONS:
        yield "The report has further combinations."
    if fit["correlations"] and len(fit["correlations"]["names"]) > _MOST_WRITTEN:
        yield fit["correlations"]["strongest"]


def _list_parameters(axes: Axes, fit: dict[str, Any]) -> None:
    listed = fit["parameters"][:_MOST_LISTED]
    names = [shortened(its["name"], 16) for its in listed]
    column = 12 + 6.5 * max(map(len, names), default=0)  # points
    step = min(0.085, 1 / (len(listed) + 1))
    look: dict[str, Any] = {"va": "top", "size": 9.5 if len(listed) <= _FEW else 8.5, "in_layout": False}
    for row, its in enumerate(listed):
        height = 0.98 - row * step
        axes.text(_INDENT, height, plain(names[row]), **look)
        words = axes.annotate(
            its["words"], (_INDENT, height), (column, 0), textcoords="offset points", **look
        )
        remark = textwrap.shorten(its["withheld"], 36, placeholder="\N{HORIZONTAL ELLIPSIS}") or its["share"]
        beside: dict[str, Any] = look | {
            "size": 8,
            "va": "center",
            "color": RED if its["withheld"] else "0.45",
        }
        axes.annotate(plain(remark), (1, 0.5), (8, 0), words, "offset points", **beside)
    if more := len(fit["parameters"]) - len(listed):
        axes.text(_INDENT, 0.98 - len(listed) * step, f"The report has {more:,} more.", **look)
    has_errors = any("\N{PLUS-MINUS SIGN}" in its["words"] for its in listed)
    note = (
        "with errors that are not to be relied on"
        if fit["doubtful"]
        else "as estimated, with one standard error"
    )
    panels.entitle(axes, "Parameters", note * has_errors, x=_INDENT)
    axes.set_axis_off()


def _draw_correlations(figure: Figure, axes: Axes, correlations: dict[str, Any]) -> None:
    names, matrix = correlations["names"], correlations["matrix"]
    cells = axes.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
    figure.colorbar(cells, ticks=[-1, -0.5, 0, 0.5, 1], aspect=30, pad=0.02).ax.tick_params(labelsize=8.5)
    marked = range(0, len(names), math.ceil(len(names) / _MOST_NAMES))
    labels = [plain(shortened(names[k], 14)) for k in marked]
    axes.set_xticks(
        marked,
        labels,
        rotation=45 if len(names) <= _MOST_WRITTEN else 90,
        ha="right",
        va="center",
        rotation_mode="anchor",
    )
    axes.set_yticks(marked, labels)
    for row, texts in enumerate(correlations["words"] if len(names) <= _MOST_WRITTEN else []):
        for column, text in enumerate(texts):
            colour = "white" if abs(matrix[row][column]) > 0.6 else "black"
            axes.text(
                column,
                row,
                text,
                ha="center",
                va="center",
                size=9 if len(names) < 6 else 7.5,
                color=colour,
                in_layout=False,
            )
    panels.entitle(axes, "Correlations", "")
