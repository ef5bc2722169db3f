"""One measured curve as the series that are drawn of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.views.axes import rounded

_FAR = 1e100  # a value beyond this is left out, since a chart's arithmetic would overflow


@dataclass(frozen=True)
class Series:
    """One measured curve, with what the fit made of it.

    Arrays that the curve lacks are empty, and what cannot be drawn is NaN.
    """

    x: Floats
    measured: Floats
    sigmas: Floats
    fitted: Floats
    start: Floats
    residuals: Floats  # as the fit weighs them, so that those that look large are those that count
    outliers: Ints

    @classmethod
    def of(cls, curve: pb.FittedCurve) -> "Series":
        measured, sigmas, residuals = map(np.array, (curve.measured, curve.sigmas, curve.residuals))

        def simulated(differences: Sequence[float]) -> Floats:
            values = measured + differences if len(measured) == len(differences) else np.empty(0)
            return np.where((np.abs(values) < _FAR) & ((values > 0) | (not curve.log)), values, np.nan)

        weighed = np.log1p(residuals / measured) if curve.log else residuals
        if len(sigmas):
            weighed = weighed / (sigmas / measured if curve.log else sigmas)
        return cls(
            np.array(curve.positions),
            measured,
            sigmas,
            simulated(curve.residuals),
            simulated(curve.start_residuals),
            np.where(np.abs(weighed) < _FAR, weighed, np.nan),
            np.array(curve.outliers, np.int64),
        )

    def view(self, share: float, has_bars: bool) -> dict[str, Any]:
        """The series for drawing. The lines go through every `x`, but only a `share` of those get points."""
        shown = self._chosen(max(1, round(share * len(self.x))))
        return {
            "x": rounded(self.x),
            "fitted": rounded(self.fitted),
            "start": rounded(self.start),
            "points": rounded(self.x[shown]),
            "measured": rounded(self.measured[shown]) if len(self.measured) else [],
            "sigmas": rounded(self.sigmas[shown], 5) if has_bars and len(self.sigmas) else [],
            "residuals": rounded(self.residuals[shown], 5),
            "outliers": np.flatnonzero(np.isin(shown, self.outliers)).tolist(),
        }

    def _chosen(self, count: int) -> Ints:
        """An even sample, and the few largest residuals."""
        if count >= len(self.x):
            return np.arange(len(self.x))
        largest = np.argsort(-np.abs(self.residuals))[: 1 + count // 50]
        return np.union1d(np.linspace(0, len(self.x) - 1, count - len(largest)).astype(np.int64), largest)
