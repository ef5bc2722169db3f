"""Distances between runs, the correlations that follow from them, and the derivatives of those.

The Matern 5/2 correlation is `(1 + r + r^2 / 3) exp(-r)`, for a distance `r` that is already scaled.
"""

import enum

import numpy as np

from asktell_algorithms.arrays import Floats


class Smoothness(enum.Enum):
    """The correlation functions among which a kriging model chooses."""

    GAUSSIAN = enum.auto()
    MATERN_5_2 = enum.auto()
    MATERN_3_2 = enum.auto()  # for kinks

    def correlations(self, squares: Floats) -> tuple[Floats, Floats]:
        """The correlations at these squared distances, and their derivatives by the squared distance."""
        if self is Smoothness.GAUSSIAN:
            decay = np.exp(-squares / 2)
            return decay, -decay / 2
        r = np.sqrt((5 if self is Smoothness.MATERN_5_2 else 3) * squares)
        decay = np.exp(-r)
        if self is Smoothness.MATERN_5_2:
            return matern_polynomial(r) * decay, -5 / 6 * (1 + r) * decay
        return (1 + r) * decay, -1.5 * decay


def matern_polynomial(r: Floats) -> Floats:
    """The factor that turns `exp(-r)` into the Matern 5/2 correlation."""
    return 1 + r + r * r / 3


def nested_matern_polynomial(r: Floats) -> Floats:
    """The same by Horner's rule. It differs in the last bit, so neither may take the other's place."""
    return (r / 3 + 1) * r + 1


def matern_fall(r: Floats, decay: Floats) -> Floats:
    """How fast the Matern 5/2 correlation falls as `r^2 / 2` grows. `decay` is `exp(-r)`."""
    return (1 + r) * decay / 3


def squared_distances(products: Floats, row_squares: Floats, column_squares: Floats) -> Floats:
    """Between two sets of points, from their inner products and their squared lengths.

    Rounding may leave one slightly below zero.
    """
    return row_squares[:, None] + column_squares - 2 * products


def distances_among(rows: Floats) -> tuple[Floats, Floats]:
    """The distance between each two rows, and the squared length of each row.

    Unlike `squared_distances` it works in place, since this is much of the time that an ask takes.
    """
    distances = rows @ rows.T
    squares = distances.diagonal().copy()
    distances *= -2
    distances += squares
    distances += squares[:, None]
    np.sqrt(np.abs(distances, out=distances), out=distances)
    return distances, squares


def slope_covariances(
    inputs: Floats, slope_variances: Floats, rates: Floats, distances: Floats
) -> tuple[Floats, Floats]:
    """The covariance of each run with each slope at zero, and the variance of each slope before any run.

    That is for a kernel with these variances of linear slopes, and a Matern 5/2 part whose squared distance
    weighs the inputs by their `rates`. `distances` are those of the runs from zero, weighed alike.
    """
    falls = matern_fall(distances, np.exp(-distances))
    with_runs = inputs * (slope_variances + np.outer(falls, rates))
    return with_runs, slope_variances + rates / 3


def weighted_squared_gaps(weights: Floats, inputs: Floats) -> Floats:
    """For each input `x`, half the sum of `weights[i, j] * (x[i] - x[j])^2`. The weights are symmetric.

    This carries a derivative by the squared distances over to the rate of each input.
    """
    sums: Floats = weights.sum(axis=1) @ (inputs * inputs) - ((weights @ inputs) * inputs).sum(axis=0)
    return sums
