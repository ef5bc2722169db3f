"""A screen: a heat map of the variables against the results."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from asktell_algorithms.errors import require
from asktell_problems.pictures.drawing import plain, shortened
from asktell_server.figures import panels

_MOST_VARIABLES, _MOST_RESULTS = 80, 50
_FEW_CELLS = 150  # that have room for the first-order index and the error too
_MOST_REASONS, _MOST_NAMED = 4, 8


def figure_of(screen: dict[str, Any], name: str, remarks: list[str]) -> Figure:
    require(screen["results"], "no run has given a number to draw")
    variables, results = screen["variables"][:_MOST_VARIABLES], screen["results"][:_MOST_RESULTS]
    in_full = len(variables) * len(results) <= _FEW_CELLS and len(results) <= 12
    width, height = (0.95, 0.42) if in_full else (0.34, 0.2)  # of a cell, in inches
    lines = [*_words(screen, in_full), *remarks]
    size = 3 + width * len(results), 2.2 + height * len(variables)
    figure = panels.headed(*size, f"{name}: which variables matter", lines)
    axes = figure.add_subplot()
    totals = [
        its["total"][: len(variables)] if its["total"] else [np.nan] * len(variables) for its in results
    ]
    cells = axes.imshow(
        np.array(totals).T, cmap="Blues", norm=PowerNorm(0.75, 0, 1, clip=True), aspect="auto"
    )
    figure.colorbar(cells, label="Total index", aspect=max(15, len(variables)), pad=0.02)
    for column, result in enumerate(results):
        if result["total"]:
            _write_indices(axes, column, result, len(variables), in_full)
        else:
            axes.axvspan(column - 0.5, column + 0.5, fill=False, hatch="///", color="0.8", lw=0)
            look: dict[str, Any] = {"size": 8, "rotation": 0 if in_full else 90, "backgroundcolor": "white"}
            axes.text(column, (len(variables) - 1) / 2, "withheld", ha="center", va="center", **look)
        if column and result["role"] != results[column - 1]["role"]:
            axes.axvline(column - 0.5, color="0.3", lw=0.8)
    axes.hlines(np.arange(5, len(variables), 5) - 0.5, -0.5, len(results) - 0.5, color="0.8", lw=0.5)
    _label(axes, variables, results, set(screen["pinnable"]), in_full)
    return figure


def _words(screen: dict[str, Any], in_full: bool) -> Iterator[str]:
    beside = " Each cell has that with its error, and then the share that it causes alone." * in_full
    yield (
        "The share of each result's variance that a variable causes, alone or with others,"
        f" as estimated from {screen['runs']:,} runs.{beside}"
    )
    if pinnable := screen["pinnable"]:
        more = f" and {len(pinnable) - _MOST_NAMED} more" if len(pinnable) > _MOST_NAMED else ""
        yield f"Could be pinned, and so in grey: {', '.join(pinnable[:_MOST_NAMED])}{more}."
    withheld = sorted((its["withheld"], its["name"]) for its in screen["results"] if not its["total"])
    groups = [
        (why, [name for _, name in some]) for why, some in itertools.groupby(withheld, lambda its: its[0])
    ]
    for why, names in groups[:_MOST_REASONS]:
        yield f"Withheld for {shortened('; '.join(names), 100)}: {why}."
    if len(groups) > _MOST_REASONS:
        yield "The report says why the others are withheld."
    if len(screen["variables"]) > _MOST_VARIABLES or len(screen["results"]) > _MOST_RESULTS:
        yield f"It has room for {_MOST_VARIABLES} variables and {_MOST_RESULTS} results; --json gives all."


def _write_indices(axes: Axes, column: int, result: dict[str, Any], count: int, in_full: bool) -> None:
    """Writes one result's indices into its cells.

    Among many cells, those that are next to nothing stay blank.
    """
    for row, (total, error, first) in enumerate(
        zip(result["total"][:count], result["error"], result["first"], strict=False)
    ):
        text = f"{total:.2f} \N{PLUS-MINUS SIGN} {error:.2f}\n{first:.2f}" if in_full else f"{total:.2f}"
        if in_full or total >= 0.005:
            colour = "white" if total > 0.5 else "black" if total + error >= 0.02 else "0.55"
            look: dict[str, Any] = {"size": 8 if in_full else 6.5, "color": colour, "in_layout": False}
            axes.text(column, row, text, ha="center", va="center", **look)


def _label(
    axes: Axes, variables: list[str], results: list[dict[str, Any]], pinnable: set[str], in_full: bool
) -> None:
    axes.set_yticks(range(len(variables)), [plain(shortened(name, 24)) for name in variables], size=8.5)
    for name, label in zip(variables, axes.get_yticklabels(), strict=True):
        label.set_color("0.55" if name in pinnable else "black")
    names = [plain(shortened(its["name"], 28)) for its in results]
    top = axes.secondary_xaxis("top")
    top.set_xticks(
        range(len(results)),
        names,
        size=8.5,
        rotation=35 if in_full else 60,
        ha="left",
        rotation_mode="anchor",
    )
    predicted = ["" if its["predicted"] is None else f"{its['predicted']:g}" for its in results]
    axes.set_xticks(range(len(results)), predicted, size=8.5 if in_full else 7)
    axes.set_xlabel(
        "How much of the variance each model predicts for runs that it has not seen, in %", size=9
    )
