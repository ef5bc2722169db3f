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
    """A group of terms that one expression gives, such as one side of `abs(stress) <= 160`.

    `Task.parts` lists them. They are known from the definition, but only a run shows how many terms each has.

    Attributes:
        column: The objective or constraint that its terms are pieces of, as a column of the values.
        squared: Whether its terms are residuals, already weighted, whose squares are summed.
        origin: The value that a term has where the limited quantity is zero, such as -160 for `stress - 160`.
            It is NaN unless the limit is a fixed number.
        equality: Whether its terms belong to an equality, and so are to be zero.

    Example:
        This continues the example of `asktell_algorithms.terms.Terms`.

        >>> blocks = np.split(terms.table, np.cumsum(terms.sizes)[:-1], axis=1)
        >>> {part.column: block.tolist() for part, block in zip(parts, blocks)}
        {0: [[8.0], [9.0]], 1: [[-5.0, 2.0], [-1.0, -3.0]]}
    """

    column: int
    squared: bool = False
    origin: float = math.nan
    equality: bool = False


class Terms(NamedTuple):
    """The terms of some results, for an algorithm that sets `uses_terms`.

    Attributes:
        sizes: The number of terms in each of `Task.parts`. A part whose length changes from run to run has
            size 1 from then on.
        table: A row for each result, with the terms of all parts side by side. A row is NaN if its trial
            failed, its point was not run, or its outputs were too large to keep.

    Example:
        These are two results, with an objective of one term and a constraint of two.

        >>> import numpy as np
        >>> from asktell_algorithms.terms import Part, Terms
        >>> parts = [Part(column=0), Part(column=1)]
        >>> terms = Terms(sizes=np.array([1, 2]), table=np.array([[8.0, -5.0, 2.0], [9.0, -1.0, -3.0]]))
        >>> (terms.table[:, 1:] <= 0).all(axis=1).tolist()  # which results meet the constraint
        [False, True]
    """

    sizes: Ints
    table: Floats

    def take(self, rows: Ints | slice) -> "Terms":
        """Selects some of the results.

        Args:
            rows: Their row numbers, or a slice.

        Returns:
            The terms of those results.

        Example:
            This continues the example of `asktell_algorithms.terms.Terms`.

            >>> terms.take(np.array([1])).table.tolist()
            [[9.0, -1.0, -3.0]]
        """
        return Terms(self.sizes, self.table[rows])

    def narrowed(self, parts: Sequence[Part], sizes: Ints) -> "Terms":
        """Brings earlier terms to the sizes of later ones, after a part's size has fallen to 1.

        Args:
            parts: The task's parts.
            sizes: The new size of each part, which is either its size here or 1.

        Returns:
            The terms with each such part reduced by `worst_of`, so that every value stays the same.

        Example:
            This continues the example of `asktell_algorithms.terms.Terms`.

            >>> terms.narrowed(parts, np.array([1, 1])).table.tolist()
            [[8.0, 2.0], [9.0, -1.0]]
        """
        if np.array_equal(self.sizes, sizes):
            return self
        blocks = np.split(self.table, np.cumsum(self.sizes)[:-1], axis=1)
        kept = [
            block if block.shape[1] == size else worst_of(block, part)
            for part, block, size in zip(parts, blocks, sizes, strict=True)
        ]
        return Terms(sizes, np.hstack(kept))


def worst_of(block: Floats, part: Part) -> Floats:
    """Reduces a part's terms to the one term that stands for all of them.

    Args:
        block: The part's columns of `Terms.table`, with a row for each result.
        part: The part that they belong to.

    Returns:
        One column. It has the largest term or, for an equality, the one farthest from zero. For residuals it
        has the root of the sum of their squares.

    Example:
        >>> import numpy as np
        >>> from asktell_algorithms.terms import Part, worst_of
        >>> block = np.array([[3.0, -4.0]])
        >>> worst_of(block, Part(0)).item(), worst_of(block, Part(0, squared=True)).item()
        (3.0, 5.0)
    """
    if part.squared:
        length: Floats = np.sqrt(np.square(block).sum(axis=1, keepdims=True))
        return length
    return np.take_along_axis(block, (np.abs(block) if part.equality else block).argmax(axis=1)[:, None], 1)
