"""How many terms each part has in a study.

That is learned from the study's first success. If a part later has another size, or is too long, it falls
back on one term for good. A study keeps a number for each part: its size, or a negative code for why it fell
back.
"""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Bools, Ints
from asktell_algorithms.terms import Part

MAX_ELEMENTS = 100_000  # of vectors; the two sides of an `abs` count once
CHANGING, TOO_LONG = -1, -2

_CAUSES = {
    CHANGING: "its length changes from run to run",
    TOO_LONG: f"the goal's vectors have over {MAX_ELEMENTS:,} elements",
}


def learned(
    kept: list[int], seen: Ints, parts: Sequence[Part], paired: Bools, measurements: int = 0
) -> list[int]:
    """Returns the sizes to keep once a success has shown the sizes `seen`.

    A fit's `measurements` do not count towards the limit on elements.
    """
    if len(kept) == len(parts):
        return [size if size in (now, *_CAUSES) else CHANGING for size, now in zip(kept, seen, strict=True)]
    sizes, shares = seen.copy(), np.where(paired, 0.5, 1.0)
    columns = np.array([part.column for part in parts])
    while (sizes * (sizes > 1)) @ shares > MAX_ELEMENTS + measurements:
        longest = sizes.argmax()
        other_sides = paired & paired[longest] & (columns == columns[longest]) & (sizes == sizes[longest])
        sizes[other_sides] = sizes[longest] = TOO_LONG
    return list(sizes.tolist())


def sizes_of(kept: list[int]) -> Ints:
    """The number of terms of each part, given the numbers that a study has kept."""
    return np.maximum(np.array(kept, dtype=np.int64), 1)


def fallbacks(kept: list[int], parts: Sequence[Part], names: Sequence[str]) -> list[str]:
    """A sentence for each objective or condition of which a part has fallen back on one term.

    `names` has the name of each column of values.
    """
    sentences = (
        f"the search sees only the {'sum of squares' if part.squared else 'worst element'} "
        f"of {names[part.column]}, since {_CAUSES[size]}"
        for size, part in zip(kept, parts, strict=False)
        if size in _CAUSES
    )
    return list(dict.fromkeys(sentences))
