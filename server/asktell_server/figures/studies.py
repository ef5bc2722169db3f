"""The dashboard's main charts as figures, from the same view of a study."""

import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require, unknown
from asktell_problems.pictures import fronts
from asktell_problems.pictures.colours import BLUE, ORANGE, RED
from asktell_problems.pictures.drawing import numeral, plain, shortened
from asktell_server.figures import findings
from asktell_server.views.axes import spans_decades
from asktell_server.views.verdicts import FAILED, FEASIBLE, HINT, INFEASIBLE

_MOST_BARS = 25
_LOOKS: dict[int, dict[str, Any]] = {
    HINT: {"marker": "s", "mfc": "none", "color": "0.5", "label": "hint"},
    INFEASIBLE: {"marker": "^", "mfc": "none", "color": ORANGE, "label": "infeasible"},
    FEASIBLE: {"marker": "o", "color": BLUE, "label": "feasible"},
    FAILED: {"marker": "x", "color": RED, "label": "failed"},
}


class _View:
    def __init__(self, view: dict[str, Any], x: str | None, y: str | None) -> None:
        self.view, self.columns, rows = view, view["columns"], view["rows"]
        self.ids, self.verdicts = np.array(rows["id"]), np.array(rows["verdict"])
        self.cells = np.array(rows["cells"], np.float64)
        self.variables = [k for k, column in enumerate(self.columns) if column["kind"] == "variable"]
        results = (k for k in range(len(self.columns)) if k not in self.variables)
        self.x, self.y = x, self.place(y) if y else next(results, 0)

    def place(self, name: str) -> int:
        names = [column["name"] for column in self.columns]
        if name not in names:
            raise unknown("variable or output", name, names)
        return names.index(name)

    def name(self, place: int) -> str:
        return plain(shortened(self.columns[place]["name"], 30))

    def sign(self) -> int:
        require(self.y < len(self.view["objectives"]), "y must be an objective")
        return -1 if self.view["objectives"][self.y]["maximize"] else 1

    def dots(self, axes: Axes, x: Floats) -> None:
        y = self.cells[self.y]
        for verdict, look in _LOOKS.items():
            if (which := (self.verdicts == verdict) & np.isfinite(x + y)).any():
                axes.plot(x[which], y[which], ls="", ms=4, alpha=0.7, **look)
        axes.set(ylabel=self.name(self.y), yscale="log" if spans_decades(y) else "linear")
        axes.grid(alpha=0.3)


def _progress(view: _View, axes: Axes) -> None:
    require(view.x in (None, "trial", "time"), 'x must be "trial" or "time"')
    rows = view.view["rows"]
    x = np.array(rows["order"], np.float64)
    if view.x == "time":
        times = np.array(rows["ended"], np.float64) - np.fmin.reduce(np.array(rows["started"], np.float64))
        x = np.where(np.isnan(x), x, np.nan_to_num(times))  # imported results have no time
    view.dots(axes, x)
    sign, gains = view.sign(), view.view["gains"][view.y]
    steps, order = np.full(len(x), np.nan), np.argsort(x, kind="stable")
    steps[np.searchsorted(view.ids, gains["id"])] = gains["value"]
    best = sign * np.fmin.accumulate(sign * steps[order])
    axes.step(x[order], best, where="post", color="black", label="best so far")
    if axis := gains["axis"]:
        axes.set_yscale("log" if axis["log"] else "linear")
        axes.set_ylim(axis["span"])
    if (failed := view.verdicts == FAILED).any():
        axes.plot(
            x[failed], 0 * x[failed] + 0.02, ls="", transform=axes.get_xaxis_transform(), **_LOOKS[FAILED]
        )
    axes.set_xlabel("Seconds" if view.x == "time" else "Trials, in the order of their results")


def _scatter(view: _View, axes: Axes) -> None:
    require(view.x, "name a variable or an output with x=")
    column = view.columns[place := view.place(view.x or "")]
    view.dots(axes, view.cells[place])
    axes.set(xlabel=view.name(place), xscale="log" if column["log"] else "linear")
    for axis, labels in ((axes.xaxis, column["labels"]), (axes.yaxis, view.columns[view.y]["labels"])):
        if labels:
            axis.set_ticks(range(len(labels)), [plain(shortened(label, 20)) for label in labels])


def _parallel(view: _View, axes: Axes) -> None:
    places, heights = [*view.variables, *range(len(view.view["objectives"]))], []
    for x, place in enumerate(places):
        column, cells = view.columns[place], view.cells[place]
        ends = column["bounds"] or (np.fmin.reduce(cells), np.fmax.reduce(cells))
        low, high, *values = (np.log if column["log"] else np.array)([*ends, *cells])
        heights.append((np.array(values) - low) / (high - low or 1))
        for y, end in zip((-0.05, 1.03), ends, strict=True):
            text = (
                plain(shortened(column["labels"][int(end)], 12))
                if column["labels"]
                else numeral(float(f"{end:.3g}"))
            )
            axes.text(x, y, text, ha="center", fontsize=8)
        axes.plot([x, x], [0, 1], color="0.3", lw=0.8)
    ranked = np.flatnonzero(view.verdicts == FEASIBLE)
    ranked = ranked[np.argsort(view.sign() * view.cells[view.y, ranked])]
    groups = [
        ("infeasible", np.flatnonzero(view.verdicts == INFEASIBLE), ORANGE, 0.4, ":"),
        ("feasible", ranked, "0.75", 0.4, "-"),
        ("best tenth", ranked[: 1 + len(ranked) // 10], BLUE, 1.0, "-"),
        ("best", ranked[:1], "black", 2.5, "-"),
    ]
    for label, rows, colour, width, dashes in groups:
        if len(rows):
            lines = [np.column_stack([range(len(places)), line]) for line in np.array(heights).T[rows]]
            axes.add_collection(LineCollection(lines, color=colour, lw=width, ls=dashes, label=label))
    axes.set_xticks(range(len(places)), list(map(view.name, places)), rotation=30, ha="right")
    axes.set(ylim=(-0.08, 1.08), yticks=[], ylabel="Place in each range", frame_on=False)


def _importance(view: _View, axes: Axes) -> None:
    view.sign()
    explanation = view.view["explanation"] or {"slopes": [], "slopes_withheld": "no trial has succeeded"}
    found = [its for its in explanation["slopes"] if its["name"] == view.columns[view.y]["name"]]
    shown, withheld = (found[0]["bars"][:_MOST_BARS], found[0]["withheld"]) if found else ([], [])
    effects, errors = [bar["effect"] for bar in shown], [bar["effect_error"] for bar in shown]
    axes.barh(range(len(shown)), effects, xerr=errors, color=BLUE, capsize=2)
    axes.set_yticks(
        range(len(shown)), [f"{plain(shortened(bar['variable'], 30))} {bar['step']}" for bar in shown]
    )
    axes.invert_yaxis()
    label = f"Change in {view.name(view.y)} for each variable's step, estimated at the best design"
    if withheld:
        label += f"\nWithheld, since the runs cannot tell: {plain(shortened(', '.join(withheld), 50))}"
    if not (shown or withheld):
        why = textwrap.fill(f"There are no slopes: {explanation['slopes_withheld']}.", 60)
        axes.text(0.5, 0.5, plain(why), ha="center", va="center", transform=axes.transAxes)
    axes.set(xlabel=label, ylabel="Variable")


_KINDS: dict[str, Callable[[_View, Axes], None]] = {
    "progress": _progress,
    "scatter": _scatter,
    "parallel": _parallel,
    "importance": _importance,
}


def figure_of(whole: dict[str, Any], kind: str, x: str | None, y: str | None) -> Figure:
    """The figure of this kind, from a study's whole view. `x` and `y` name its columns."""
    if kind not in (kinds := [*_KINDS, "front", "findings", "fit"]):
        raise unknown("plot", kind, kinds)
    is_analysis = whole.get("analysis")
    if kind in ("findings", "fit") or (is_analysis and kind == "progress"):
        require(not (x or y), "findings take no x or y")
        return findings.figure_of(whole, of_fit=kind == "fit")
    require(
        kind == "scatter" or not is_analysis, 'an analysis has no best design; plot "findings" or "scatter"'
    )
    require(
        whole["completed"] + whole["failed"] + whole["imported"] + whole["tried"],
        "the study has no results yet",
    )
    view, count = _View(whole, x, y), len(whole["objectives"])
    if kind == "front":
        require(count > 1 and whole["feasible"], "a front needs several objectives and a feasible design")
        names, maximized = zip(*((its["name"], its["maximize"]) for its in whole["objectives"]), strict=True)
        table, feasible = view.cells[:count].T, view.verdicts == FEASIBLE
        front, numbers = table[np.isin(view.ids, whole["front"])], view.ids[feasible] - whole["first_id"] + 1
        tradeoffs = fronts.Tradeoffs(list(names), list(maximized), front, {}, numbers, table[feasible])
        return fronts.figure_of(tradeoffs, whole["name"])
    width = max(7.0, 0.55 * len(view.variables)) if kind == "parallel" else 7.0
    figure = Figure(figsize=(width, 4.6), layout="constrained")
    _KINDS[kind](view, axes := figure.subplots())
    axes.set_title(plain(shortened(whole["name"])), loc="left")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
