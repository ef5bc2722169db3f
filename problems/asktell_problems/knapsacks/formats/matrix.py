"""The public format of the set-union knapsack (He, Xie, Wong and Wang, 2018)."""

import itertools
import re
from array import array
from collections.abc import Iterator

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.variables import MAX_BITS
from asktell_problems.knapsacks.formats.draft import LARGEST
from asktell_problems.knapsacks.goods import Goods
from asktell_problems.parsing.tokens import Line, Tokens, lines_of
from asktell_problems.searching.sparse import lists_of

HEADER = re.compile(
    r'^[\s"]*m\s*=\s*(\S+?)[\s,;"]+n\s*=\s*(\S+?)[\s,;"]+[a-z\s,;"]{1,30}=\s*([^\s;"]*[^\s;",])',
    re.IGNORECASE | re.MULTILINE,
)


def read_labelled(text: str, header: re.Match[str], decimal: str | None) -> Goods:
    first = text.count("\n", 0, header.start(1)) + 1
    lines = itertools.chain([Line(first, list(header.groups()))], lines_of(text[header.end() :], first))
    return _read(Tokens(lines, decimal))


def read_unlabelled(text: str, decimal: str | None) -> Goods:
    """The same numbers with no words: `m n capacity`, the profits, the weights and the matrix."""
    goods = _read(Tokens(lines_of(text), decimal))
    is_square = len(goods.values) == len(goods.weights)  # or else the sizes would show any other order
    return goods._replace(warning="read the profits, then the weights") if is_square else goods


def _read(tokens: Tokens) -> Goods:
    items, resources = (
        tokens.integer(f"the number of {what}", 1, MAX_BITS) for what in ("items", "elements")
    )
    capacity = tokens.number("the capacity", high=LARGEST)
    vectors: dict[str, Floats] = {}
    for _ in range(2):
        label = _label(tokens)
        name = "weight" if "weight" in label or (not label and vectors) else "profit"
        count = items if name == "profit" else resources
        if name in vectors:
            raise tokens.error(f"the {name}s come twice")
        vectors[name] = np.fromiter(_vector(tokens, name, count), np.float64)
    _label(tokens)
    owners, entries = array("i"), array("i")
    for item in range(items):
        tokens.context = f" of row {item + 1} of {items} in the matrix"
        row = _row(tokens, resources)
        owners.extend([item] * len(row))
        entries.extend(row)
    tokens.finish(f"the matrix of {items} by {resources}")
    names, needs = (range(1, items + 1), range(1, resources + 1)), lists_of(items, owners, entries)
    return Goods(names[0], vectors["profit"], vectors["weight"], capacity, names[1], needs)


def _label(tokens: Tokens) -> str:
    """Takes the next line if it is words. The numbers among them are no data."""
    words = tokens.peek_line()
    if tokens.left_on_line() or not words or not words[0][:1].isalpha():
        return ""
    tokens.skip_line()
    return " ".join(words).lower()


def _vector(tokens: Tokens, name: str, count: int) -> Iterator[float]:
    for place in range(1, count + 1):
        yield tokens.number(f"{name} {place} of {count}", high=LARGEST)
    if tokens.left_on_line():
        raise tokens.error(f"there are more than {count} {name}s")


def _row(tokens: Tokens, width: int) -> list[int]:
    words = tokens.peek_line()
    if len(words) == width and set(words) <= {"0", "1"}:  # as nearly always, and far quicker
        tokens.skip_line()
        return [place for place, word in enumerate(words) if word == "1"]
    return [place for place in range(width) if tokens.integer(f"bit {place + 1}", 0, 1)]
