"""Scrambled Sobol sequences: random points that cover a space more evenly than independent ones."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from asktell_algorithms.arrays import Floats


def uniform_sequence(dim: int, size: int, rng: np.random.Generator) -> Floats:
    """Rows in the unit cube: `size` of them, rounded up to a power of two, at which they are most even."""
    return np.asarray(qmc.Sobol(dim, rng=rng).random_base2((size - 1).bit_length()))


def normal_sequence(dim: int, size: int, seed: int) -> Floats:
    """A `uniform_sequence` as standard normal numbers. A longer sequence begins with the same rows."""
    shares = uniform_sequence(dim, size, np.random.default_rng(seed))
    return np.asarray(special.ndtri(shares + 2.0**-31))  # the middle of a cell, so never 0
