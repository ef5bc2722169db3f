"""Pictures of runs."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from asktell_algorithms.arrays import Floats
from asktell_problems.experiments.comparing import Comparison
from asktell_problems.pictures.colours import SERIES
from asktell_problems.pictures.drawing import plain, save

_MOST_PROBLEMS = 40  # in one picture


def draw_comparison(comparison: Comparison, path: Path, tradeoff: bool = False) -> None:
    """For each problem, the median and quartiles along the way, and the spread at the end."""
    problems, names = comparison.problems[:_MOST_PROBLEMS], comparison.algorithms
    styles = zip(itertools.product(("-", "--", ":", "-."), SERIES), names, strict=False)
    looks = {name: {"color": colour, "ls": dashes} for (dashes, colour), name in styles}
    height = max(3.2, 1.2 + 0.28 * len(names))
    figure = Figure(figsize=(11 + 4 * tradeoff, height * len(problems) + 0.5), layout="constrained")
    for problem, panels in zip(
        problems, figure.subplots(len(problems), 2 + tradeoff, squeeze=False), strict=True
    ):
        runs = [comparison.outcomes[problem, name] for name in names]
        values = np.array(
            [[[run.value(k) for k in range(len(comparison.marks))] for run in its] for its in runs]
        )
        sign, known = comparison.signs[problem], comparison.best_known[problem]
        sign = sign if known is None else 1  # an error is the same either way
        shown, label, scale = _scaled(sign * values, known)
        curves, boxes = panels[:2]
        for name, table in zip(names, np.where(np.isnan(shown), sign * np.inf, shown), strict=True):
            low, high = np.quantile(table, [0.25, 0.75], axis=0, method="nearest")  # some may be infinite
            median = np.median(table, axis=0)
            look = looks.get(name, {"color": "grey", "ls": "-"})
            curves.plot(comparison.marks, median, label=plain(name), **look)
            curves.fill_between(comparison.marks, low, high, color=look["color"], alpha=0.15, lw=0)
        curves.set(title=plain(problem), xlabel="Evaluations", ylabel=label, yscale=scale)
        _tidy(curves)
        _boxes(boxes, names, shown[:, :, -1], looks, label, scale)
        if tradeoff:
            speeds = np.median([[comparison.speed(problem, run) for run in its] for its in runs], axis=1)
            _tradeoff(panels[2], names, speeds, np.median(shown[:, :, -1], axis=1), looks, label, scale)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = max(1, min(len(names), 100 // (8 + max(map(len, names)))))
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
    save(figure, path)


def draw_run(title: str, rows: Sequence[dict[str, Any]], best_known: float | None, path: Path) -> None:
    """The best value so far, over a panel for each diagnostic. Those named `group.part` are stacked."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        if name not in ("evaluations", "value", "feasible"):
            groups.setdefault(name.partition(".")[0], []).append(name)
    figure = Figure(figsize=(8, 3.4 + 2.2 * len(groups)), layout="constrained")
    top, *panels = figure.subplots(1 + len(groups), sharex=True, squeeze=False)[:, 0]
    values = np.array([row["value"] if row.get("feasible") else math.nan for row in rows], dtype=np.float64)
    shown, label, scale = _scaled(values, best_known)
    top.step([row["evaluations"] for row in rows], shown, where="post", color=SERIES[0])
    top.set(title=plain(title), ylabel=label, yscale=scale)
    for axes, (group, names) in zip(panels, groups.items(), strict=True):
        x, *series = np.array(
            [[row[k] for k in ("evaluations", *names)] for row in rows if names[0] in row]
        ).T
        if len(names) > 1:
            axes.stackplot(x, series, labels=[plain(name.partition(".")[2]) for name in names])
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
        else:
            axes.plot(x, series[0], color=SERIES[1])
            axes.set_yscale("log" if 0 < 1e3 * series[0].min() < series[0].max() else "linear")
        axes.set_ylabel(plain(group))
    for axes in figure.axes:
        _tidy(axes)
    figure.axes[-1].set_xlabel("Evaluations")
    save(figure, path)


def _scaled(values: Floats, best_known: float | None) -> tuple[Floats, str, str]:
    """The numbers to draw, their label and their scale. On a logarithmic one, zero is drawn at a floor."""
    shown, label = (values, "Best value") if best_known is None else (values - best_known, "Error")
    finite = shown[np.isfinite(shown)]
    if not (finite > 0).any() or (best_known is None and not (0 <= 100 * finite.min() < finite.max())):
        return shown, label if len(finite) else "Nothing feasible", "linear"
    floor = max(
        float(finite[finite > 0].min()) / (10 if finite.min() <= 0 else 1), 1e-40 * min(1.0, finite.max())
    )
    return (
        np.maximum(shown, floor),
        label + (f" (drawn from {floor:.0e} up)" if finite.min() < floor else ""),
        "log",
    )


def _boxes(
    axes: Axes, names: list[str], finals: Floats, looks: dict[str, Any], label: str, scale: str
) -> None:
    feasible = [row[np.isfinite(row)] for row in finals]
    axes.boxplot(
        feasible, orientation="horizontal", whis=(0, 100), medianprops={"color": "black"}, widths=0.6
    )
    for place, (name, row) in enumerate(zip(names, feasible, strict=True), 1):
        jitter = np.linspace(-0.2, 0.2, len(row) + 2)[1:-1]
        axes.plot(row, place + jitter, ".", color=looks.get(name, {}).get("color", "grey"), alpha=0.6)
    notes = [f" ({len(row)} feasible)" * (len(row) < finals.shape[1]) for row in feasible]
    axes.set_yticks(
        range(1, len(names) + 1), [plain(name) + note for name, note in zip(names, notes, strict=True)]
    )
    axes.set(title="At the end", xlabel=label, xscale=scale, ylim=(len(names) + 0.5, 0.5))
    axes.grid(axis="x", alpha=0.3)
    if scale == "log" and axes.get_xlim()[1] > 4 * axes.get_xlim()[0]:  # or their labels would overlap
        axes.tick_params(axis="x", which="minor", labelbottom=False)


def _tradeoff(
    axes: Axes,
    names: list[str],
    speeds: Floats,
    finals: Floats,
    looks: dict[str, Any],
    label: str,
    scale: str,
) -> None:
    for name, speed, final in zip(names, speeds, finals, strict=True):
        axes.plot(speed, final, "o", color=looks.get(name, {}).get("color", "grey"))
    slow = int((~np.isfinite(speeds)).sum())
    xlabel = "Evaluations to 1 % of the first error" + f" ({slow} never got there)" * bool(slow)
    axes.set(title="Speed against precision", xlabel=xlabel, ylabel=label, yscale=scale)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(alpha=0.3)


def _tidy(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.margins(x=0)
    axes.grid(alpha=0.3)
