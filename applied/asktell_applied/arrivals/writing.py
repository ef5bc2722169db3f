"""Picks as a table, as pyGIMLi's travel times, and on a picture of their gather."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from asktell_algorithms.arrays import Floats
from asktell_applied.arrivals.gather import Gather
from asktell_applied.arrivals.picking import Picks
from asktell_problems.pictures.colours import GREEN, ORANGE, RED, SKY
from asktell_problems.pictures.drawing import plain, shortened

_MOST_WIGGLES = 120


class Arrival(NamedTuple):
    shot: int
    trace: int
    source: tuple[float, float]  # along the line, and the elevation
    receiver: tuple[float, float]
    time: float
    flag: str

    def row(self) -> dict[str, Any]:
        places = {"source_x": self.source[0], "receiver_x": self.receiver[0]}
        return {"shot": self.shot, "trace": self.trace, **places, "time_ms": self.time, "flag": self.flag}


def arrivals_of(gather: Gather, picks: Picks) -> Iterator[Arrival]:
    for k, time in enumerate(picks.times.round(4).tolist()):
        source, receiver = (
            tuple((places[k].round(3) + 0.0).tolist()) for places in (gather.sources, gather.receivers)
        )
        flag = "dead" if math.isnan(time) else "moved" if picks.moved[k] else "ok"
        yield Arrival(gather.shot, int(gather.numbers[k]), source, receiver, time, flag)


def sgt_of(arrivals: list[Arrival]) -> str:
    """A travel time is positive and joins two points, or the inversion refuses it."""
    usable = [one for one in arrivals if one.time > 0 and one.source != one.receiver]
    points = {
        place: k
        for k, place in enumerate(sorted({p for one in usable for p in (one.source, one.receiver)}), 1)
    }
    lines = [f"{len(points)} # shot/geophone points", "#x y", *(f"{x:.10g} {y:.10g}" for x, y in points)]
    lines += [f"{len(usable)} # measurements", "#s g t"]
    lines += [f"{points[one.source]} {points[one.receiver]} {one.time / 1000:.7f}" for one in usable]
    return "\n".join(lines) + "\n"


def figure_of(gather: Gather, picks: Picks, true: Floats, title: str) -> Figure:
    """Down to a little below the latest window, each trace scaled to what is shown of it."""
    count, length = gather.samples.shape
    latest = np.nanmax(
        [*np.ravel(picks.windows), *picks.times, *true, gather.delays.min() + 20 * gather.interval]
    )
    shown = min(length, int(1.3 * (latest - gather.delays.min()) / gather.interval) + 2)
    live, places = np.isfinite(picks.times), np.arange(count)
    traces = np.where(live[:, None], np.nan_to_num(gather.samples[:, :shown]), 0.0)
    traces -= traces.mean(axis=1, keepdims=True)
    traces /= np.maximum(np.abs(traces).max(axis=1, keepdims=True), 1e-300)
    times = gather.delays[:, None] + gather.interval * np.arange(shown)
    figure = Figure(figsize=(min(16, 8 + count / 20), 7), layout="constrained")
    axes = figure.subplots()
    if count <= _MOST_WIGGLES:
        for place in places:
            swing = place + (1.2 * traces[place]).clip(-0.8, 0.8)
            axes.plot(swing, times[place], color="black", lw=0.5)
            axes.fill_betweenx(times[place], place, swing.clip(place), color="0.3", lw=0)
    else:
        axes.pcolormesh(
            np.broadcast_to(places[:, None], times.shape), times, traces, cmap="gray_r", vmin=-0.6, vmax=0.6
        )
    if np.isfinite(picks.windows).any():
        spans = np.diff(picks.windows[live]).ravel()
        axes.bar(places[live], spans, 1, picks.windows[live, 0], color=SKY, alpha=0.25, label="window")
    size = 7 if count <= 60 else 4
    marks: list[tuple[Any, Floats, str, dict[str, Any]]] = [
        (live & ~picks.moved, picks.times, "pick", {"marker": "o", "color": RED}),
        (
            picks.moved,
            picks.times,
            "pick in a moved window",
            {"marker": "D", "color": ORANGE, "mec": "black"},
        ),
        (
            np.isfinite(true),
            true,
            "your pick",
            {"marker": "_", "color": GREEN, "ms": 2.6 * size, "mew": 2.2},
        ),
        (
            ~live,
            np.full(count, times[:, shown // 30].min()),
            "dead trace",
            {"marker": "x", "color": "red", "mew": 2},
        ),
    ]
    for which, at, label, look in marks:
        if which.any():
            axes.plot(places[which], at[which], ls="", label=label, **{"ms": size, **look})
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: str(gather.numbers[int(x)]) if 0 <= x < count else "")
    )
    axes.set(xlim=(-1, count), ylim=(times.max(), times.min()), xlabel="Trace", ylabel="Time (ms)")
    axes.set_title(f"{plain(shortened(title))}, shot {gather.shot}", loc="left")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
