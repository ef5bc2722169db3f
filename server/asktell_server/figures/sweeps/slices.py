"""The part of a sweep's grid that a figure shows, and what its curves and maps share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis

from asktell_algorithms.arrays import Floats
from asktell_problems.pictures.colours import BLACK, RED
from asktell_problems.pictures.drawing import plain, shortened

CROSS: dict[str, Any] = {"ls": "", "marker": "x", "color": RED, "label": "failed run"}
DIAMOND: dict[str, Any] = {"ls": "", "marker": "D", "color": BLACK, "mec": "white", "label": "base design"}
BASE: dict[str, Any] = {"ls": ":", "color": BLACK, "label": "base design"}
_MOST_TICKS = 25


class Slice:
    """The designs along one axis, or over two axes of numbers. Any others are near the base design."""

    def __init__(self, sweep: dict[str, Any]) -> None:
        self.sweep, axes = sweep, sweep["axes"]
        numeric = [k for k, axis in enumerate(axes) if not axis["labels"]]
        drawn = (
            numeric[:2]
            if len(numeric) > 1
            else [*numeric, *(k for k in range(len(axes)) if k not in numeric)][:2]
        )
        self.axes, self._swapped = [axes[k] for k in drawn], drawn != sorted(drawn)
        self._index = tuple(slice(None) if k in drawn else axis["nearest"] for k, axis in enumerate(axes))
        self.held = [f"{its['name']} = {_value(its, its['nearest'])}" for its in axes if its not in self.axes]
        self.verdicts = self.of(sweep["verdicts"])

    def of(self, values: list[Any]) -> Floats:
        """Takes this slice of values that cover the whole grid.

        A map has a row for each value of its second axis.
        """
        cells = np.array(values, np.float64).reshape([len(its["places"]) for its in self.sweep["axes"]])
        return cells[self._index] if self._swapped else cells[self._index].T


def lay_out(axes: Axes, cut: Slice) -> None:
    for letter, swept in zip("xy", cut.axes, strict=False):
        ends, name = (swept["edges"][0], swept["edges"][-1]), plain(shortened(swept["name"], 30))
        axes.set(**{f"{letter}scale": "log" if swept["log"] else "linear"})
        axes.set(**{f"{letter}lim": ends, f"{letter}label": name})
        _name_choices(axes.xaxis if letter == "x" else axes.yaxis, swept["labels"])


def _name_choices(axis: Axis, labels: list[Any]) -> None:
    if labels:
        marked = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
        texts = [plain(shortened(labels[k], 16)) for k in marked]
        is_crowded = isinstance(axis, XAxis) and len(texts) * max(map(len, texts)) > 40
        slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if is_crowded else {}
        axis.set_ticks(marked, texts, **slant)


def _value(swept: dict[str, Any], index: int) -> str:
    return str(swept["labels"][index]) if swept["labels"] else f"{swept['places'][index]:.6g}"
