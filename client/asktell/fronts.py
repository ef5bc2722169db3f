"""Measuring a front, and choosing from it. A design is a mapping from each objective's name to its value."""

import bisect
import itertools
import math
from collections.abc import Collection, Mapping, Sequence

from asktell.errors import InputError

RULES = ("fitness-average", "relative-difference")

Design = Mapping[str, float]


def shortlist(
    designs: Sequence[Design], rule: str = "fitness-average", top: int = 3, maximized: Collection[str] = ()
) -> list[int]:
    """Picks the best compromises among designs that have several objectives.

    Designs that another one dominates are left out, and the rest are ranked on each objective. The rules are
    those of Navarro-Mateu, Makki and Cocho-Bermejo (2018). For a study's front, use `Result.shortlist`.

    Args:
        designs: For each design, its value of each objective, by name.
        rule: "fitness-average" takes the least mean rank. "relative-difference" takes the ranks that differ
            least from one objective to the next, and so a design that is equally good or bad at all of them.
        top: The most designs to pick.
        maximized: The names of the objectives of which more is better. All others are minimized.

    Returns:
        Indices into `designs`, with the best compromise first.

    Example:
        >>> import asktell
        >>> designs = [
        ...     {"cost": 1, "life": 2},
        ...     {"cost": 3, "life": 7},
        ...     {"cost": 9, "life": 8},
        ...     {"cost": 4, "life": 6},  # costs more than the second, and lasts less
        ... ]
        >>> asktell.shortlist(designs, top=1, maximized=["life"])
        [1]
    """
    if rule not in RULES:
        raise InputError(f"the rule must be {' or '.join(RULES)}, not {rule!r}")
    if not (isinstance(top, int) and top > 0):
        raise InputError(f"top must be a whole number from 1, not {top!r}")
    if not designs:
        return []
    table = _minimized(designs, list(designs[0]), maximized)
    places = _undominated(table)
    columns = [sorted(column) for column in zip(*(table[place] for place in places), strict=True)]

    def key(place: int) -> tuple[int, int]:
        ranks = list(map(bisect.bisect_left, columns, table[place]))
        unevenness = sum(abs(a - b) for a, b in itertools.pairwise(ranks))
        # On a front of two objectives all means are equal, so the other rule breaks ties.
        return (sum(ranks), unevenness) if rule == RULES[0] else (unevenness, sum(ranks))

    return sorted(places, key=key)[:top]


def hypervolume(designs: Sequence[Design], reference: Design, maximized: Collection[str] = ()) -> float:
    import moocore

    corner, *table = _minimized([reference, *designs], list(reference), maximized)
    return float(moocore.hypervolume(table, ref=corner)) if table else 0.0


def by_name(names: Sequence[str], values: Sequence[float]) -> Design:
    if len(values) != len(names):
        raise InputError(f"the reference needs a value for each of {', '.join(names)}")
    return dict(zip(names, values, strict=True))


def in_order(names: Sequence[str], reference: Design) -> Design:
    return by_name(names, [reference[name] for name in names] if set(reference) == set(names) else [])


def _minimized(designs: Sequence[Design], names: list[str], maximized: Collection[str]) -> list[list[float]]:
    """Returns a row of numbers for each design, with the sign of each maximized objective turned."""
    for name in {maximized} - set(names) if isinstance(maximized, str) else set(maximized) - set(names):
        raise InputError(f"{name!r} is none of the objectives: {', '.join(names)}")
    signs = {
        name: -1 if name in ([maximized] if isinstance(maximized, str) else maximized) else 1
        for name in names
    }
    try:
        table = [[sign * float(design[name]) for name, sign in signs.items()] for design in designs]
    except (KeyError, TypeError, ValueError):
        table = [[math.nan]]
    if not all(map(math.isfinite, itertools.chain(*table))):
        raise InputError(f"each design needs a finite number for each of {', '.join(names)}")
    return table


def _undominated(table: list[list[float]]) -> list[int]:
    if len(table[0]) == 1:
        return [min(range(len(table)), key=table.__getitem__)]
    import moocore

    return [place for place, kept in enumerate(moocore.is_nondominated(table, keep_weakly=True)) if kept]
