"""The gradient of one term at a design, with its uncertainty, from the runs around it."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.surrogate.fitting import likeliest, warps_for
from asktell_algorithms.surrogate.surface import FORMS, Sample
from asktell_server.answer.gradient_model import Gradient, tuned_gradient

_FLOOR = 0.1  # of the variables' weights, shared equally


def gradient_of(
    values: Floats, origin: float, is_objective: bool, offsets: Floats, rates: Floats
) -> Gradient:
    """The gradient at the first of some runs. Raises `LinAlgError`.

    The arguments are those of `warps_for` and of `Sample`. The search's own fitting chooses the warp of the
    values and the power of the variables, and `tuned_gradient` does the rest.
    """
    dim = len(rates)
    if not np.ptp(values):
        return Gradient(np.zeros(dim), np.zeros((dim, dim)))
    sample, warps = Sample(offsets, rates), warps_for(values, origin, members=int(is_objective))
    forms = [k for k, form in enumerate(FORMS) if rates.any() or not form.power]
    # A first fit, with equal weights, shows which variables matter. A second chooses the power again.
    fit = likeliest(values[:, None], warps, np.ptp(values), sample, np.full(dim, 1 / dim), forms)
    slopes = np.abs(fit.surface(np.zeros(dim))[1][0]) + 1e-150
    weights = slopes / slopes.sum() + _FLOOR / dim
    alike = [k for k in forms if FORMS[k][1:] == FORMS[fit.form][1:]]
    fit = likeliest(values[:, None], warps, np.ptp(values), sample, weights, alike)
    form = FORMS[fit.form]
    found = tuned_gradient(
        sample.inputs(form.power), fit.warp(values), weights, form.noise**2 / form.roughness
    )
    # Back from the warped values and the sample's unit.
    stretch = float(fit.warp.slope(values[:1])[0])
    factor = 1 / (stretch * sample.unit)
    return Gradient(found.mean * factor, found.covariance * factor**2, found.noise / stretch)
