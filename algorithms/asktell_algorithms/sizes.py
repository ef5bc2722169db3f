"""One limit for all tables whose sides a user chooses. It is checked before the table is made."""

import math

from asktell_algorithms.errors import InputError

MAX_TABLE = 120_000_000  # numbers: the largest default population, on as many values as a study may have


def check_table(most: int = MAX_TABLE, /, **counts: int) -> None:
    """Each keyword names what it counts, for the message: `check_table(members=50, values=3)`."""
    if (size := math.prod(map(int, counts.values()))) > most:
        sides = " x ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
        raise InputError(f"{sides} make {size:,} numbers; the limit for one table is {most:,}")
