"""Fits a `surface` to one term, or to all residuals, in the form and under the warp that are likeliest.

It has no kernel of its own. It compares fixed forms by their likelihood, which takes one factoring for each,
where tuning would take dozens.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.warps import Warp
from asktell_algorithms.surrogate.surface import FORMS, Kernel, Sample, Surface

KNEE = 0.2  # of a limit: above this, the usual warp is nearly the logarithm of what is limited
NO_KNEE = 1e50
# Noise can explain anything, and a model that blames it stops learning. So it has to be much the likelier
# (this is twice the logarithm of the odds), and more so if it is beyond the usual share of a term's scale.
ODDS_FOR_NOISE, USUAL_NOISE = 20.0, 0.005
# The noisiest can be factored, however close the runs are.
_SURE_FORM = max(range(len(FORMS)), key=lambda form: FORMS[form].noise)


@dataclass(frozen=True)
class Fit:
    surface: Surface
    warp: Warp
    form: int  # its place in `FORMS`
    weights: Floats
    variance: float  # the scale of its covariance
    noise: float  # a deviation, after the warp


class _Candidate(NamedTuple):
    misfit: float  # twice the negative logarithm of the likelihood, with the penalty on noise
    form: int
    kernel: Kernel
    warp: int  # its place among those tried
    variance: float


def usual_warp(origins: Floats) -> Warp:
    """The warp for terms with these origins: nearly the logarithm of what is limited, if that is known."""
    known = np.abs(origins) > 0
    return Warp(np.where(known, KNEE * np.abs(origins), NO_KNEE), np.where(known, origins, 0.0))


def unclipped(values: Floats, offsets: Floats) -> Floats:
    """The values of a limit that is just zero wherever it is met, continued so that they go on falling there.

    Plastic strain is such a limit. Without this, a model's slightest ripple would count as the limit's edge.
    """
    met = values == 0
    if values.min() < 0 or met.sum() < 2:
        return values
    if met.all():
        return values - 1
    distances = cdist(offsets[met], offsets[~met]) + 1e-100
    slope, continued = 1.5 * (values[~met] / distances).max(), values.copy()
    continued[met] = (values[~met] - slope * distances).max(axis=1)
    return continued


def warps_for(values: Floats, origin: float, members: int) -> Warp:
    """The warps to choose from for a term, the most plausible first. Its first value is the centre's.

    `members` is how many terms the objective has, or 0 for the term of a constraint.
    """
    size = np.abs(values).max() + 1e-100
    options = [(1e6 * size, 0.0)]
    if abs(origin) > 0:
        options = [(KNEE * abs(origin), origin), (1e-3 * abs(origin), origin), *options]
    elif members:
        if values.min() * values.max() > 0:  # one of many may well change its sign further on
            options.insert(int(members > 1), (1e-3 * np.abs(values).min(), 0.0))
        usual = np.median(np.abs(values - values[0])) + 1e-9 * size
        options += [(usual, values[0]), (0.1 * usual, values[0])]
    else:  # what is kept below zero is often a ratio less one, or one less a ratio
        usual = np.median(np.abs(values)) + 1e-9 * size
        options += [(1e-3, -1.0), (1e-3, 1.0), (usual, 0.0), (0.1 * usual, 0.0)]
    return Warp(*np.array(options).T)


def likeliest(
    outputs: Floats, warps: Warp, scale: float, sample: Sample, weights: Floats, forms: Sequence[int]
) -> Fit:
    """One model for the columns of `outputs`, which change by `scale` when every coordinate does by one."""
    if sample.is_bare:
        warps, forms = Warp(warps.knees[:1], warps.offsets[:1]), forms[:1]
    warped, slopes = warps(outputs[:, :, None]), warps.slope(outputs[:, :1])  # run, (output,) warp
    stretches = -2 * np.log(slopes[1:]).sum(axis=0)  # they make the likelihoods under all warps comparable
    best: _Candidate | None = None
    for form in forms:
        with contextlib.suppress(LinAlgError):
            kernel = Kernel(sample, weights, FORMS[form])
            of_each = kernel.variances(warped.reshape(len(warped), -1))
            variances = of_each.reshape(warped.shape[1:]).sum(axis=0)  # for each warp
            misfits = (len(outputs) - 1) * np.log(variances) + stretches + kernel.log_determinant
            if FORMS[form].is_noisy:
                shares = np.sqrt(variances * kernel.nugget) / slopes[0] / scale
                misfits += ODDS_FOR_NOISE + 10 * np.log(np.maximum(shares / USUAL_NOISE, 1)) ** 2
            if best is None or misfits.min() < best.misfit:
                k = int(misfits.argmin())
                best = _Candidate(misfits[k], form, kernel, k, variances[k] / outputs.shape[1])
    if best is None:
        if _SURE_FORM in forms:
            raise LinAlgError("the results are not finite")
        return likeliest(outputs, warps, scale, sample, weights, [_SURE_FORM])
    surface = best.kernel.surface(warped[:, :, best.warp])
    warp = Warp(warps.knees[best.warp], warps.offsets[best.warp])
    return Fit(surface, warp, best.form, weights, best.variance, np.sqrt(best.variance * best.kernel.nugget))
