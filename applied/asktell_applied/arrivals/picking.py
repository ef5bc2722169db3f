"""FPSF (Gao, Jiang and Min, 2019): a window on each trace, classes of amplitude within, and a pick."""

from typing import NamedTuple

import numpy as np

import asktell
from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import require
from asktell_applied.arrivals.centres import settled
from asktell_applied.arrivals.gather import Gather

_SWARM = {"population": 20, "inertia": 0.7298, "cognitive": 1.4962, "social": 1.4962, "max_speed": 0.2}
_SWARM_BUDGET, _LEAST_FOR_AIC = 1000, 12


class Settings(NamedTuple):
    method: str = "fpsf"  # or "window-aic", which picks in the same windows by Akaike's criterion; or "aic"
    window: float = 30.0  # ms: l
    weight: float = 0.5  # a: of the energy ratio, against an early start
    power: float = 0.5  # p: of an amplitude, as its energy
    group: int = 3  # b: traces whose windows are held to their median
    anchor: int = 3  # the class that counts as signal
    max_time: float | None = None  # ms
    seed: int = 1


class Picks(NamedTuple):
    times: Floats  # ms after the shot, as are the windows' two edges; NaN for a dead trace
    windows: Floats
    moved: Bools  # by the median
    costs: list[float]  # of the clustering: the swarm's best, and then after each round


def normalized(gather: Gather, max_time: float | None) -> tuple[Floats, Bools]:
    """The live traces, each about its mean and from -1 to 1; and which those are."""
    end = None if max_time is None else max(0, int((max_time - gather.delays.min()) / gather.interval) + 1)
    samples = gather.samples[:, :end]
    require(
        samples.shape[1] >= _LEAST_FOR_AIC,
        f"its traces have {samples.shape[1]} samples in the time to search",
    )
    live = np.isfinite(samples).all(axis=1) & (samples != samples[:, :1]).any(axis=1)
    centred = samples[live] - samples[live].mean(axis=1, keepdims=True)
    return centred / np.abs(centred).max(axis=1, keepdims=True), live


def picked(gather: Gather, settings: Settings) -> Picks:
    traces, live = normalized(gather, settings.max_time)
    places, moved, costs = np.full((len(live), 3), np.nan), np.zeros(len(live), np.bool_), list[float]()
    if settings.method == "aic":
        places[live, 0] = list(map(aic, traces))
    elif live.any():
        length = 2 * max(2, round(settings.window / gather.interval / 2))
        span = traces.shape[1] * gather.interval
        require(
            length <= traces.shape[1],
            f"the window of {settings.window:g} ms is longer than the traces' {span:g} ms",
        )
        own = _window_starts(traces, length, settings)
        starts = _held_to_median(own, length, settings.group)
        windows = np.take_along_axis(traces, starts[:, None] + np.arange(length), axis=1)
        within, costs = (
            _by_classes(windows, settings) if settings.method == "fpsf" else (list(map(aic, windows)), [])
        )
        places[live], moved[live] = np.column_stack([starts + within, starts, starts + length]), starts != own
    times = gather.delays[:, None] + places * gather.interval
    return Picks(times[:, 0], times[:, 1:], moved, costs)


def aic(trace: Floats) -> int:
    """Where it splits best into two stretches of steady variance, up to its largest amplitude."""
    part = trace[: max(_LEAST_FOR_AIC, int(np.abs(trace).argmax()) + 1)]
    if len(part) < 5:
        return len(part) // 2
    counts, sums = np.arange(2, len(part) - 2), np.array([part, part**2]).cumsum(axis=1)
    criterion = np.zeros(len(counts))
    for size, (total, squares) in (
        (counts, sums[:, counts - 1]),
        (len(part) - counts, sums[:, -1:] - sums[:, counts - 1]),
    ):
        criterion += size * np.log(np.maximum(squares / size - (total / size) ** 2, 1e-20))
    return int(counts[criterion.argmin()])


def _window_starts(traces: Floats, length: int, settings: Settings) -> Ints:
    sums = np.pad((np.abs(traces) ** settings.power).cumsum(axis=1), ((0, 0), (1, 0)))
    starts = np.arange(traces.shape[1] - length + 1)
    first, middle, last = (sums[:, starts + step] for step in (0, length // 2, length))
    ratios = (1 + middle - first) / (1 + last - middle)
    best: Ints = (settings.weight * ratios + (1 - settings.weight) * starts / traces.shape[1]).argmin(axis=1)
    return best


def _held_to_median(starts: Ints, length: int, group: int) -> Ints:
    parts = np.split(starts, range(group, len(starts), group))
    medians = np.concatenate([np.full(len(part), np.median(part)) for part in parts])
    return np.where(np.abs(starts - medians) >= length / 2, medians, starts).astype(np.int64)


def _by_classes(windows: Floats, settings: Settings) -> tuple[list[int], list[float]]:
    sizes = np.abs(windows) / np.maximum(np.abs(windows).max(axis=1, keepdims=True), 1e-300)
    amplitudes = asktell.Instance("amplitudes", " ".join(f"{size:.6f}" for size in sizes.ravel().tolist()))
    swarm = asktell.solve(
        "fcm-centres",
        instance=amplitudes,
        algorithm="pso",
        options=_SWARM,
        budget=_SWARM_BUDGET,
        seed=settings.seed,
    )
    assert swarm.best
    centres, costs = settled(np.array(swarm.best.params["centres"]), sizes.ravel())
    picks = []
    for classes in np.searchsorted((centres[1:] + centres[:-1]) / 2, sizes):
        strong = int((classes >= min(settings.anchor, classes.max())).argmax())
        quiet = np.flatnonzero(classes[:strong] == 0)
        picks.append(int(quiet[-1]) + 1 if len(quiet) else strong)
    return picks, costs
