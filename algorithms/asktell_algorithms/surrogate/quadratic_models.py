"""Quadratic models of all outputs around one centre, from the nearest points of the archive.

The fit is a Taylor series with a prior: the slope is free, the curvature is drawn towards a multiple of the
metric's, and a remainder that grows with distance discounts far points. So it works with any number of
points, where interpolation would need just so many, well placed.

That makes it a Gaussian process, but unlike the others its kernel is a polynomial. The result is a gradient
and a Hessian for each output, which is what a trust-region step needs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.gaussian_process.cholesky import add_noise
from asktell_algorithms.gaussian_process.warps import Warp, typical_sizes

MAX_POINTS = 300
_TOO_NEAR = 0.01  # radii; such points add rounding error and no information
_SLOPE, _ISOTROPY, _CUBIC, _REMAINDER = 1e4, 3.0, 1e-3, 1e-4  # weights of the kernel's terms
_KNEES = np.array([1e6, 1.0, 0.1, 0.01])  # times an output's median size; the first is no warp at all


def points_per_axis(dim: int) -> float:
    """How many near points for each axis make a neighbourhood well known."""
    return max(2.0, dim / 5)


@dataclass(frozen=True)
class Models:
    """A quadratic for each warped output, in coordinates whose unit ball is the trust region."""

    warp: Warp
    centre: Floats
    gradients: Floats
    hessians: Floats

    def __call__(self, z: Floats) -> Floats:
        return self.centre + (self.gradients + 0.5 * self.hessians @ z) @ z

    def moved(self, z: Floats) -> "Models":
        """The same functions, around another centre."""
        return Models(self.warp, self(z), self.gradients + self.hessians @ z, self.hessians)

    def with_rows_of(self, other: "Models", rows: Bools) -> "Models":
        return Models(
            Warp(np.where(rows, other.warp.knees, self.warp.knees), self.warp.offsets),
            np.where(rows, other.centre, self.centre),
            np.where(rows[:, None], other.gradients, self.gradients),
            np.where(rows[:, None, None], other.hessians, self.hessians),
        )

    @cached_property
    def scales(self) -> Floats:
        """How much each changes within the region."""
        curvature = np.linalg.norm(self.hessians, axis=(1, 2)) / (2 * np.sqrt(self.gradients.shape[1]))
        change = np.linalg.norm(self.gradients, axis=1) + curvature
        scales: Floats = np.maximum(change, 1e-9 * np.abs(self.centre) + 1e-100)
        return scales


def fit(z: Floats, outputs: Floats, centre: int) -> Models:
    """Models of the outputs of runs at `z`, where the row `centre` is zero. May raise `LinAlgError`."""
    dim, distances = z.shape[1], np.linalg.norm(z, axis=1)
    rows = _neighbours(distances, centre, dim)
    unit = distances[rows[min(len(rows) - 1, int(points_per_axis(dim) * dim))]] or 1.0
    u, squares = z[rows] / unit, (distances[rows] / unit) ** 2

    inner = u @ u.T
    kernel = _SLOPE * inner + inner**2 * (1 + _CUBIC * inner) + _ISOTROPY * np.outer(squares, squares)
    add_noise(kernel, _REMAINDER * squares**3, jitter=1e-12)
    kernel[np.diag_indices_from(kernel)] += 1e-14  # for a repeat of the centre, whose row is all zeros
    factor = cho_factor(
        kernel, check_finite=False
    )  # the upper factor, which rounds otherwise than `Cholesky`

    # Each output gets the knee under which it is likeliest.
    offsets = np.zeros(outputs.shape[1])
    offsets[0] = outputs[centre, 0]
    y = outputs[np.append(centre, rows)] - offsets
    knees = _KNEES[:, None] * typical_sizes(y)
    ratios = y[:, None, :] / knees  # point, knee, output
    warped = knees * np.arcsinh(ratios)
    targets = warped[1:] - warped[0]
    weights = cho_solve(factor, targets.reshape(len(rows), -1), check_finite=False).reshape(targets.shape)
    misfit = np.log(np.abs((weights * targets).sum(axis=0)) + 1e-300)
    likelihood = -0.5 * (len(rows) * misfit + np.log1p(ratios[1:] ** 2).sum(axis=0))
    chosen = likelihood.argmax(axis=0), np.arange(outputs.shape[1])

    a = weights[:, chosen[0], chosen[1]].T  # output, point
    hessians = (u.T * a[:, None, :]) @ u + _ISOTROPY * (a @ squares)[:, None, None] * np.eye(dim)
    return Models(
        Warp(knees[chosen], offsets), warped[0][chosen], _SLOPE * a @ u / unit, 2 * hessians / unit**2
    )


def spread_out(offsets: Floats, cell: float) -> Ints:
    """The shortest rows first, one from each cell of a grid: a local search leaves hundreds on one spot."""
    rows = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")
    # Weights in no simple ratio give each cell a number of its own.
    cells = (np.round(offsets[rows] / cell) * np.cos(np.arange(1, offsets.shape[1] + 1) ** 2)).sum(axis=1)
    return np.asarray(rows[np.sort(np.unique(cells, return_index=True)[1])], dtype=np.int64)


def _neighbours(distances: Floats, centre: int, dim: int) -> Ints:
    rows = np.argsort(distances, kind="stable")
    rows = rows[rows != centre]
    dropped = min(int((distances[rows] < _TOO_NEAR).sum()), max(0, len(rows) - dim - 1))
    return np.asarray(rows[dropped:][: min(MAX_POINTS, int(0.75 * (dim + 1) * (dim + 2)))], dtype=np.int64)
