"""The map with the curve on it."""

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from asktell_algorithms.arrays import Bools
from asktell_applied.paths.planning import Curve
from asktell_problems.pictures.colours import BLUE, GREEN, ORANGE
from asktell_problems.pictures.drawing import plain, shortened


def figure_of(blocked: Bools, curve: Curve, name: str) -> Figure:
    height, width = blocked.shape
    figure = Figure(figsize=(9, 1.3 + min(10, max(2.5, 8.3 * height / width))), layout="constrained")
    axes, step = figure.subplots(), 1 + len(curve.points) // 5000
    axes.imshow(
        blocked, cmap=ListedColormap(["white", "#5a6069"]), vmin=0, vmax=1, interpolation="antialiased"
    )
    axes.autoscale(False)
    axes.plot(*curve.polygon.T, "s:", color=ORANGE, ms=4, lw=0.6, alpha=0.8, label="control points")
    axes.plot(*curve.points[::step].T, color=BLUE, lw=2.2, label="path")
    if curve.hits.any():
        axes.plot(*curve.points[curve.hits][::20].T, ".", color="#ff2a2a", ms=7, label="collisions")
    for point, marker, label in ((curve.polygon[0], "o", "start"), (curve.polygon[-1], "*", "goal")):
        axes.plot(*point, marker, color=GREEN, mec="white", ms=11 if marker == "o" else 17, label=label)
    verdict = "NOT collision-free" if curve.hits.any() else "collision-free"
    axes.set_title(f"{plain(shortened(name))}: length {curve.length:.1f} cells, {verdict}", loc="left")
    axes.set(xlabel="x (column)", ylabel="y (row)")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
