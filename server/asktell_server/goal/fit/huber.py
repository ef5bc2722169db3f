"""Huber's loss, as residuals whose squares add up to it.

Without a sigma, the scale is that of Huber's "proposal 2", which a run's own residuals give. So the misfit
stays a function of one run, and is the plain sum of squares as long as no residual is large.
"""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats

KNEE = 1.345  # sigmas; it keeps 95 % of the precision of least squares on normal errors
_CLIPPED_VARIANCE = 0.7102  # of a standard normal that is clipped at the knee


class HuberResiduals(NamedTuple):
    """Residuals under Huber's loss, which makes outliers count less."""

    residuals: Floats  # their squares add up to the loss
    weights: Floats  # with which least squares has the same gradient there
    scale: float  # the sigma, given or estimated


def huber_residuals(residuals: Floats, freedom: float | None) -> HuberResiduals:
    """Applies Huber's loss to residuals.

    Given their degrees of `freedom`, it estimates their scale. With None, they are in sigmas already.
    """
    if not residuals.any():
        return HuberResiduals(residuals, np.ones(len(residuals)), 1.0)
    clipped = _CLIPPED_VARIANCE * (freedom or 0.0)
    scale = _scale(residuals, clipped) if clipped else 1.0
    sizes = np.abs(residuals) / scale
    losses = np.where(sizes <= KNEE, sizes**2, KNEE * (2 * sizes - KNEE))
    weights, roots = KNEE / np.maximum(sizes, KNEE), np.copysign(scale * np.sqrt(losses), residuals)
    if not clipped:
        return HuberResiduals(roots, weights, scale)
    total = losses.sum()
    factor = (total + clipped) / (2 * clipped)
    return HuberResiduals(roots * factor * np.sqrt(clipped / total), weights * factor, scale)


def _scale(residuals: Floats, clipped: float) -> float:
    """The scale at which the squares of the residuals, each clipped at the knee, add up to `clipped`."""
    largest = np.abs(residuals).max()
    kept = np.cumsum(np.sort(np.square(residuals / largest)))[::-1]  # without the 0, 1, 2... largest
    room = clipped - KNEE**2 * np.arange(len(residuals))
    return float(largest * max(1e-12, np.sqrt((kept[room > 0] / room[room > 0]).min())))
