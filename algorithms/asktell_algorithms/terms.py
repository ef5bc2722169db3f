"""Terms: the smooth pieces of a goal, for algorithms that model them.

A value such as that of `abs(stress) <= 160` has a kink wherever another element takes over, which is where
optima lie. Its terms, here `stress - 160` and `-stress - 160` for each element, have none. They come in
*parts*: runs of terms that one expression gives, such as one side of that `abs`.

- An inequality's value is the largest of its terms.
- An equality's value is its term that lies farthest from zero.
- An objective's value rises and falls with the largest of its plain terms plus the sum of its squared ones.
  It equals that sum unless the goal wraps it in something like a root, or adds just a constant to squares.
  Squares whose weight might be negative come with a plain term, which is zero as long as it is not.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints


@dataclass(frozen=True)
class Part:
    """What the definition tells of some terms, before any run has shown how many they are."""

    column: int  # of the values: the objective or constraint that they are pieces of
    squared: bool = False  # they are residuals, already weighted
    origin: float = math.nan  # their value where the limited quantity is zero, if its limit is a fixed number
    equality: bool = False


class Terms(NamedTuple):
    """The terms of some results, in the order of `Task.parts`."""

    sizes: Ints  # of each part. One whose length changes from run to run has size 1 from then on
    table: Floats  # a row for each result; NaN for one that failed, or whose outputs were too large to keep

    def take(self, rows: Ints | slice) -> "Terms":
        return Terms(self.sizes, self.table[rows])

    def narrowed(self, parts: Sequence[Part], sizes: Ints) -> "Terms":
        """With each part whose size differs from `sizes` reduced to one term, which gives the same value."""
        if np.array_equal(self.sizes, sizes):
            return self
        blocks = np.split(self.table, np.cumsum(self.sizes)[:-1], axis=1)
        kept = [
            block if block.shape[1] == size else worst_of(block, part)
            for part, block, size in zip(parts, blocks, sizes, strict=True)
        ]
        return Terms(sizes, np.hstack(kept))


def worst_of(block: Floats, part: Part) -> Floats:
    """One column that stands for all of a part's terms."""
    if part.squared:
        length: Floats = np.sqrt(np.square(block).sum(axis=1, keepdims=True))
        return length
    return np.take_along_axis(block, (np.abs(block) if part.equality else block).argmax(axis=1)[:, None], 1)
