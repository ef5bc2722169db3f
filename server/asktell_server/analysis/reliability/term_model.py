"""The model of one term in a check of reliability: of the term, or of the logarithm of what it limits.

It is plain `kriging`. Unlike a yield's models it spans the design's variables as well as the uncertain
inputs, so it must follow sizes over a wide range, and the logarithm does that.
"""

import contextlib
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.kriging import Kriging

_FOR_LOGARITHMS = 3.0  # of the misfit. Most scatter is in proportion, and only the logarithm foresees that
_FEW_RUNS = 60  # for which it pays to try a second smoothness


class TermModel(NamedTuple):
    kriging: Kriging
    origin: float = 0.0  # the term's value where the limited quantity is zero
    side: float = 0.0  # the sign of the term less its origin, if the model is of its logarithm

    def mean(self, inputs: Floats) -> Floats:
        mean = self.kriging.mean(inputs)
        return self.origin + self.side * np.exp(np.minimum(mean, 100)) if self.side else mean

    def doubt(self, inputs: Floats) -> Floats:
        """The standard deviation of the mean, beyond any noise."""
        mean, deviation = self.kriging.predict(inputs)
        doubt = np.maximum(deviation - self.kriging.noise, 0.0)
        return doubt * np.exp(np.minimum(mean, 100)) if self.side else doubt


def likeliest(inputs: Floats, values: Floats, origin: float) -> TermModel | None:
    """The likeliest model of these values, if any can be fitted. The origin is NaN if it is unknown."""
    forms = [(0.0, values, 0.0)]
    if (side := float(np.sign(values[0] - origin))) and (side * (values - origin) > 0).all():
        logarithms = np.log(side * (values - origin))
        forms.append((side, logarithms, logarithms.sum() - _FOR_LOGARITHMS))
    found: list[tuple[float, TermModel]] = []
    for side, outputs, stretch in forms:
        for smoothness in (Smoothness.GAUSSIAN, Smoothness.MATERN_5_2)[len(inputs) > _FEW_RUNS :]:
            with contextlib.suppress(LinAlgError):
                kriging = Kriging.fitted(inputs, outputs, smoothness, steps=30)
                found.append((kriging.misfit + stretch, TermModel(kriging, origin, side)))
    return min(found, key=lambda pair: pair[0])[1] if found else None
