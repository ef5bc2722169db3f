"""A fit's curves as the panels that are drawn: which share one, and what their axes are."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.views.axes import is_logarithmic, span_around
from asktell_server.views.fit_series import Series

_MOST_SERIES = 6  # in one panel, which is as many colours as can be told apart
_MOST_BARS = 300  # points of a panel, beyond which error bars would hide them
_MOST_POINTS = 4000  # of all panels, since a browser takes a second to draw so many


class _Kind(NamedTuple):
    """Curves of one kind can share their axes."""

    output: str
    at: str
    log: bool
    has_sigmas: bool

    @property
    def residual(self) -> str:
        if self.has_sigmas:
            return "Residual / sigma"
        return "ln(fit / measured)" if self.log else "Residual"


class _Panel(NamedTuple):
    title: str
    kind: _Kind
    curves: Sequence[pb.FittedCurve]
    labels: Sequence[str]  # of the curves
    ticks: Sequence[str] = ()  # the cases that the positions 0, 1, 2 and so on stand for


def panels_of(curves: Iterable[pb.FittedCurve]) -> list[dict[str, Any]]:
    """The panels in which a fit's curves are drawn.

    Each case of an output is a series of its panel. An output with many cases has several panels.
    """
    groups: dict[_Kind, list[pb.FittedCurve]] = {}
    for curve in curves:
        if curve.residuals:
            groups.setdefault(_Kind(curve.output, curve.at, curve.log, bool(curve.sigmas)), []).append(curve)
    panels = [panel for kind, some in groups.items() for panel in _panels_of_kind(kind, some)]
    with np.errstate(all="ignore"):
        return [_view(panel, max(_MOST_BARS, _MOST_POINTS // len(panels))) for panel in panels]


def _panels_of_kind(kind: _Kind, curves: list[pb.FittedCurve]) -> Iterator[_Panel]:
    places, labels = [its.positions[0] for its in curves], _labels(curves)
    is_one_each = len(curves) > 1 and all(its.case and len(set(its.positions)) == 1 for its in curves)
    if is_one_each and kind.at and len(set(places)) == len(places):
        yield _Panel(kind.output, kind, [_joined(curves, places)], [""])
    elif is_one_each:
        yield _Panel(kind.output, kind._replace(at=""), [_joined(curves, range(len(curves)))], [""], labels)
    else:
        count = math.ceil(len(curves) / _MOST_SERIES)
        for some in np.array_split(np.arange(len(curves)), count):
            first, last = some[0], some[-1]
            title = kind.output + f", {labels[first]} to {labels[last]}" * (count > 1)
            yield _Panel(title, kind, curves[first : last + 1], labels[first : last + 1])


def _labels(curves: list[pb.FittedCurve]) -> list[str]:
    """Several sets of measurements may be of the same output and case."""
    totals, seen, labels = Counter(its.case for its in curves), Counter[str](), []
    for case in (its.case for its in curves):
        seen[case] += 1
        labels.append(f"{case} set {seen[case]}".strip() if totals[case] > 1 else case)
    return labels


def _joined(curves: list[pb.FittedCurve], places: Iterable[float]) -> pb.FittedCurve:
    """Cases that each have a single position make one curve, with each case at its place."""
    joined = pb.FittedCurve(count=sum(its.count for its in curves), rms=_rms(curves), log=curves[0].log)
    for place, curve in sorted(zip(places, curves, strict=True), key=lambda pair: pair[0]):
        joined.outliers.extend([len(joined.positions) + k for k in curve.outliers])
        joined.positions.extend([place] * len(curve.positions))
        for field in ("measured", "residuals", "start_residuals", "sigmas"):
            getattr(joined, field).extend(getattr(curve, field))
    return joined


def _rms(curves: Sequence[pb.FittedCurve]) -> float:
    count = sum(its.count for its in curves)
    return math.hypot(*(its.rms * math.sqrt(its.count / count) for its in curves))


def _view(panel: _Panel, most_points: int) -> dict[str, Any]:
    kind, series = panel.kind, list(map(Series.of, panel.curves))
    positions = np.concatenate([its.x for its in series])
    is_dense, span = len(positions) > _MOST_BARS, _span(series, kind.log)
    views = [its.view(most_points / len(positions), has_bars=not is_dense) for its in series]
    reach = _reach(series, kind.has_sigmas)

    notes = [f"RMS {_rms(panel.curves):.3g}"]
    shown, count = sum(len(its["points"]) for its in views), sum(its.count for its in panel.curves)
    if shown < count:
        notes.append(f"{shown:,} of {count:,} points")
    start = np.concatenate([its.start for its in series])
    if span and len(start) and not ((span[0] <= start) & (start <= span[1])).any():
        notes.append("the start is off the chart")
    if far := sum(int((np.abs(its.residuals) > reach).sum()) for its in series):
        notes.append(f"{far:,} far residual{'s' * (far > 1)} not drawn")
    return {
        "title": panel.title,
        "note": "; ".join(notes),
        "at": kind.at or ("Case" if panel.ticks else "Element"),
        "ticks": list(panel.ticks),
        "counted": not kind.at,
        "log_x": bool(kind.at) and is_logarithmic(np.unique(positions)),
        "log_y": kind.log,
        "span": span,
        "residual": kind.residual,
        "residual_span": (-reach, reach),
        "dense": is_dense,
        "series": [its | {"label": label} for its, label in zip(views, panel.labels, strict=True)],
    }


def _reach(series: list[Series], has_sigmas: bool) -> float:
    """How far the residuals' axis goes each way. Outliers may make that only three times as far."""
    sizes = np.abs(np.concatenate([its.residuals for its in series]))
    others = np.abs(np.concatenate([np.delete(its.residuals, its.outliers) for its in series]))
    usual = np.fmax.reduce(others, initial=1.0 if has_sigmas else 0.0)
    return float(1.15 * sizes[sizes <= 3 * usual].max(initial=usual)) or 1.0


def _span(series: list[Series], log: bool) -> tuple[float, float] | None:
    """The ends of the ordinate, if anything was measured. A wild start or long bars may lie beyond them."""

    def bars(cap: float) -> Iterator[Floats]:
        """Their ends, with none longer than so many times the median."""
        for its in (its for its in series if len(its.sigmas)):
            lengths = np.minimum(its.sigmas, cap * np.median(its.sigmas))
            yield its.measured + lengths
            yield np.maximum(its.measured - lengths, its.measured / 10 if log else -np.inf)

    values = np.concatenate([*(part for its in series for part in (its.measured, its.fitted)), *bars(1)])
    if not len(values):
        return None
    return span_around(values, np.concatenate([*bars(np.inf), *(its.start for its in series)]), log)
