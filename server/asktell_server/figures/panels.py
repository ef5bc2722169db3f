"""A figure with a heading, some lines of text, and a small chart for each of several things."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from asktell_problems.pictures.drawing import plain, shortened

MOST_PANELS = 12
PANEL_WIDTH = 4.3  # inches
_LINE_HEIGHT, _LETTERS = 0.19, 12  # inches, and how many fit one
_MOST_LINES = 14


def headed(width: float, height: float, title: str, lines: Sequence[str]) -> Figure:
    """A figure with a title and lines of text at its top.

    `height` is that of the charts, in inches. The figure is taller by what its text needs.
    """
    width = max(width, 7.0)
    wrapped = [part for line in lines for part in textwrap.wrap(shortened(line, 400), int(_LETTERS * width))]
    wrapped = wrapped[:_MOST_LINES]
    top = 0.45 + _LINE_HEIGHT * len(wrapped)
    figure, whole = Figure(figsize=(width, height + top)), height + top
    if height:
        figure.set_layout_engine("constrained", rect=(0, 0, 1, height / whole))
    heading = plain(shortened(title, int(9 * width)))
    figure.text(0.1 / width, 1 - 0.1 / whole, heading, va="top", size=12, weight="bold")
    figure.text(
        0.1 / width, 1 - 0.38 / whole, plain("\n".join(wrapped)), va="top", size=9.5, linespacing=1.35
    )
    return figure


def shape_for(count: int) -> tuple[int, int]:
    """The rows and columns of a grid of so many charts."""
    columns = 2 if count == 4 else max(1, min(3, count))
    return math.ceil(count / columns), columns


def grid(figure: Figure, count: int, within: SubplotSpec | None = None) -> list[Axes]:
    rows, columns = shape_for(count)
    places = (within.subgridspec if within else figure.add_gridspec)(max(1, rows), columns)
    return [figure.add_subplot(places[divmod(k, columns)]) for k in range(count)]


def entitle(axes: Axes, name: str, note: str, x: float = 0.0) -> None:
    axes.set_title(plain(shortened(name, 40)) + (f"\n{note}" if note else ""), loc="left", x=x, size=10)
    axes.tick_params(labelsize=8.5)


def left_out(count: int, noun: str) -> list[str]:
    """A line that says how many charts are not drawn, if any are not."""
    return [f"The first {MOST_PANELS} of {count} {noun} are drawn; the report has all."] * (
        count > MOST_PANELS
    )
