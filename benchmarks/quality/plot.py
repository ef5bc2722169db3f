"""The BBOB score against runs per variable."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from asktell_problems.pictures.colours import BLACK, SERIES

from .jobs import Case, Results, Solver
from .problems import BBOB_TARGETS

COLOURS = (BLACK, *SERIES[:-1])  # ours first
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^vDPX*h<"


def draw(solvers: Sequence[Solver], cases: Sequence[Case], results: Results, path: Path) -> None:
    """Takes BBOB cases only. Leaves out a solver that lacks a result."""
    grid = np.geomspace(1, cases[0].budget / cases[0].dimension, 121)
    styles = zip(*map(itertools.cycle, (COLOURS, DASHES, MARKERS)), strict=False)
    curves = []
    for solver, style in zip(solvers, styles, strict=False):
        if all((solver, case) in results for case in cases):
            hits = np.sort([hit / case.dimension for case in cases for hit in results[solver, case].hits])
            score = np.searchsorted(hits, grid, side="right") / (len(cases) * len(BBOB_TARGETS))
            curves.append((solver, score, style))

    figure = Figure(figsize=(8.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for rank, (solver, score, (colour, dash, marker)) in enumerate(sorted(curves, key=lambda c: -c[1][-1])):
        label = f"{solver} ({score[-1]:.2f})"
        axes.plot(grid, score, color=colour, ls=dash, marker=marker, markevery=(rank, 12), label=label)
    dimensions = ", ".join(map(str, sorted({case.dimension for case in cases})))
    axes.set_title(f"BBOB: {len({case.problem for case in cases})} functions; {dimensions} variables")
    axes.set(xscale="log", xlabel="Runs per variable", ylabel="Share of targets reached", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(x=0)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False, handlelength=3.5)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
