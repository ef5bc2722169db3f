"""The public formats of the 0-1 knapsack, which have numbers alone and are told apart by their lines."""

import itertools
from collections.abc import Hashable, Iterator

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.variables import MAX_BITS
from asktell_files.cells import has_figures
from asktell_problems.knapsacks.formats.draft import LARGEST
from asktell_problems.knapsacks.goods import Goods
from asktell_problems.parsing.entries import choice_needed, place_of
from asktell_problems.parsing.tokens import Line, Tokens, error_at, shown

_SWAP = "if it is the other way round, give the option order={}"


class _Reader:
    def __init__(self, lines: list[Line], decimal: str | None, order: str | None) -> None:
        self.lines, self.tokens, self.order = lines, Tokens(iter(lines), decimal), order
        self.count = 0

    def take_count(self) -> None:
        self.count = self.tokens.integer("the number of items", 1, MAX_BITS)

    def capacity(self) -> float:
        self.tokens.context = ""
        return self.tokens.number("the capacity", high=LARGEST)

    def names(self, usual: str) -> list[str]:
        return (self.order or usual).split("-")

    def rows(self, width: int, before: int) -> dict[str, Floats]:
        """A line for each item, with `before` numbers in front of its value and weight."""
        tokens, names, table = self.tokens, self.names("value-weight"), []
        for item in range(1, self.count + 1):
            tokens.context = f" of item {item} of {self.count}"
            if (found := len(tokens.peek_line())) not in (0, width):
                tokens.word("")
                cause = "is the file cut off?" if found < width else "is the number of items right?"
                raise tokens.error(f"item {item} of {self.count} has {found} number(s), not {width}; {cause}")
            for _ in range(before):
                tokens.integer("the number")
            table.append([tokens.number(f"the {name}", high=LARGEST) for name in names])
            for _ in range(width - before - 2):
                tokens.integer("the bit", 0, 1)
        return dict(zip(names, np.array(table, np.float64).T, strict=True))

    def vectors(self) -> dict[str, Floats]:
        return {name: np.fromiter(self._vector(name), np.float64) for name in self.names("weight-value")}

    def _vector(self, name: str) -> Iterator[float]:
        for item in range(1, self.count + 1):
            self.tokens.context = f" of item {item} of {self.count}"
            yield self.tokens.number(f"the {name}", high=LARGEST)
        if self.tokens.left_on_line():
            raise self.tokens.error(f"there are more than {self.count} {name}s")

    def goods(self, columns: dict[str, Floats], capacity: float, as_rows: bool) -> Goods:
        stray = ""
        if (words := self.tokens.peek_line()) and not any(map(str.isdecimal, "".join(words))):
            self.tokens.skip_line()  # such as EOF
            stray = f"{shown(' '.join(words))} on line {self.tokens.line} is ignored"
        self.tokens.finish(f"the {self.count} items and the capacity")
        first, second = columns
        how = (
            f"each item's line as {first}, then {second}" if as_rows else f"all {first}s, then all {second}s"
        )
        warning = "" if self.order else f"read {how}; {_SWAP.format(f'{second}-{first}')}"
        warning = "; ".join(filter(None, (warning, stray)))
        return Goods(range(1, self.count + 1), columns["value"], columns["weight"], capacity, warning=warning)


def read_numbered(lines: list[Line], decimal: str | None, order: str | None) -> Goods:
    reader = _Reader(lines, decimal, order)
    widths = [len(line.words) for line in lines if has_figures(line.words)]
    if widths[0] > 2:
        raise error_at(lines[0].number, "a file of numbers must begin with the number of items")
    reader.take_count()
    count, rest = reader.count, widths[1:]
    if widths[0] == 2 or (rest[:1] == [1] and max(rest) > 1):
        return _after_capacity(reader, reader.capacity())
    one_a_line = set(rest) <= {1}
    if not order and (rest == [2, 2, 1] == [count, count, 1] or (one_a_line and len(rest) > 3)):
        _refuse_doubt(lines[1])
    if one_a_line or rest[0] > 3 or rest == [count, count, 1]:
        return reader.goods(reader.vectors(), reader.capacity(), as_rows=False)
    return reader.goods(reader.rows(widths[1], widths[1] - 2), reader.capacity(), as_rows=True)


def _after_capacity(reader: _Reader, capacity: float) -> Goods:
    tokens, count = reader.tokens, reader.count
    rest = [len(line.words) for line in reader.lines if line.number > tokens.line]
    if rest and (rest[0] > 3 or rest == [3, 3] == [count] * 2):
        if not reader.order:
            _refuse_doubt(reader.lines[-len(rest)])
        return reader.goods(reader.vectors(), capacity, as_rows=False)
    numbered = rest[:1] == [3]
    columns = reader.rows(2 + numbered, int(numbered))
    bits = tokens.peek_line()
    if len(bits) == count and set(bits) <= {"0", "1"}:  # Pisinger's files end with a solution
        tokens.skip_line()
        taken = np.array(bits) == "1"
        if not reader.order and columns["value"][taken].sum() <= capacity < columns["weight"][taken].sum():
            raise tokens.error(
                f"this solution fits only if weights come first; {_SWAP.format('weight-value')}"
            )
    return reader.goods(columns, capacity, as_rows=True)


def read_pisinger(lines: list[Line], decimal: str | None, entry: Hashable | None) -> Goods:
    """Reads Pisinger's format.

    For each instance: a name; `n`, `c`, `z` and `time`; rows of number, value, weight and bit; dashes.
    """
    groups = itertools.groupby(lines, lambda line: line.words[0].startswith("--"))
    instances = [list(group) for is_rule, group in groups if not is_rule]
    names = [its[0].words[0] for its in instances]
    if entry is None and len(instances) > 1:
        raise choice_needed(names, instances[1][0].number)
    lines = instances[0 if entry is None else place_of(entry, names)]
    if [line.words[0] for line in lines[1:3]] != ["n", "c"]:
        raise error_at(lines[0].number, "an instance must begin with its name, `n` and `c`")
    rows = itertools.dropwhile(lambda line: line.words[0] in ("z", "time"), lines[3:])
    reader = _Reader([*(Line(n, words[1:]) for n, words in lines[1:3]), *rows], decimal, "value-weight")
    reader.take_count()
    capacity = reader.capacity()
    return reader.goods(reader.rows(4, 1), capacity, as_rows=True)


def _refuse_doubt(line: Line) -> None:
    raise error_at(
        line.number,
        "it cannot be told which numbers are values and which are weights. If all of one come before all of "
        "the other, give the option order=value-weight or order=weight-value",
    )
