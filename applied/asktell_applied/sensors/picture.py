"""The map of a located network, beside plain DV-Hop's where the truth is known."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from asktell_algorithms.arrays import Floats
from asktell_applied.sensors.locating import mean_error
from asktell_applied.sensors.network import Network
from asktell_problems.pictures.colours import BLUE, GREEN, RED
from asktell_problems.pictures.drawing import plain, shortened

_MOST_NAMES = 60


def figure_of(network: Network, nodes: list[int], estimates: dict[str, Floats], title: str) -> Figure:
    known = math.isfinite(mean_error(network, nodes, next(iter(estimates.values()))))
    shown = list(estimates.items())[: 1 + known]
    places = np.vstack([network.positions, *(positions for _, positions in shown)])
    width, height = np.nanmax(places, axis=0) - np.nanmin(places, axis=0) + network.reach / 4
    figure = Figure(
        figsize=(7.2 * len(shown) + 1, 1.6 + min(8, max(2, 7 * height / width))), layout="constrained"
    )
    for axes, (method, positions) in zip(
        figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True
    ):
        _draw(axes, network, nodes, positions)
        error = mean_error(network, nodes, positions)
        axes.set_title(
            method + f": mean error {error:.3g} m, {error / network.reach:.1%} of the range" * known
        )
    limits = np.array([[axes.get_xlim(), axes.get_ylim()] for axes in figure.axes])
    for axes in figure.axes:
        axes.set(xlim=(limits[:, 0].min(), limits[:, 0].max()), ylim=(limits[:, 1].min(), limits[:, 1].max()))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False
    )
    lost = int(np.isnan(shown[0][1][:, 0]).sum())
    figure.suptitle(plain(shortened(title)) + f" ({lost} not located)" * bool(lost), x=0.01, ha="left")
    return figure


def _draw(axes: Axes, network: Network, nodes: list[int], estimates: Floats) -> None:
    truth, places = network.positions[nodes], network.positions.copy()
    places[nodes] = np.where(np.isnan(truth), estimates, truth)
    size = 6 if len(places) < 150 else 3.5
    axes.add_collection(
        LineCollection(list(places[network.links.T]), color="0.85", lw=0.5, label="link", zorder=1)
    )
    if np.isfinite(truth).any():
        lines = list(np.stack([truth, estimates], axis=1))
        axes.add_collection(LineCollection(lines, color=RED, lw=1, label="error", zorder=2))
        axes.plot(*truth.T, "o", mfc="white", mec="0.3", ms=size, label="true place")
    if (lost := np.isnan(estimates[:, 0]) & np.isfinite(truth[:, 0])).any():
        axes.plot(*truth[lost].T, "x", color="black", ms=10, label="not located")
    axes.plot(*estimates.T, "o", color=BLUE, ms=size - 1, label="estimate")
    axes.plot(*places[network.beacons].T, "^", color=GREEN, mec="black", ms=10, label="beacon")
    for name, place in zip(network.ids, places, strict=True) if len(places) <= _MOST_NAMES else ():
        axes.annotate(plain(shortened(name, 16)), place, (4, 4), textcoords="offset points", fontsize=7)
    east, north = (" east of the middle", " north of it") if network.plane else ("", "")
    axes.set(xlabel=f"x (m{east})", ylabel=f"y (m{north})", aspect="equal")
