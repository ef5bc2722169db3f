"""A knapsack from a file, whose format shows in its content."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

from asktell_algorithms.errors import InputError, require
from asktell_algorithms.operators import check_between
from asktell_files.cells import has_figures, is_figure
from asktell_problems.knapsacks.formats import matrix, numbered
from asktell_problems.knapsacks.formats.draft import LARGEST, Draft
from asktell_problems.knapsacks.formats.headings import Headings
from asktell_problems.knapsacks.formats.json_goods import read_json
from asktell_problems.knapsacks.formats.sheet import Sheet
from asktell_problems.knapsacks.goods import Goods
from asktell_problems.parsing.located_json import is_json
from asktell_problems.parsing.sheets import delimiter_for
from asktell_problems.parsing.tokens import cleaned, error_at, lines_of, shown

_HEAD = 20_000  # characters, within which a file shows what it is
_PUBLIC = ". A file of numbers begins with `m n capacity`, or with `m=... n=... knapsack size=...`"


@dataclass(frozen=True)
class FileOptions:
    capacity: float | None = None  # in place of the file's
    value: str | None = None  # the heading of a column, as is the next
    weight: str | None = None
    decimal: Literal[".", ","] | None = None  # where a number such as 1,250 could mean two things

    def __post_init__(self) -> None:
        check_between(0, LARGEST, capacity=self.capacity)


def read_knapsack(text: str, options: FileOptions, order: str | None, entry: Hashable | None = None) -> Goods:
    text = cleaned(text)
    require(
        not matrix.HEADER.search(text, 0, _HEAD), "the items share resources, so use `set-union-knapsack`"
    )
    if [line.words[0] for line in itertools.islice(lines_of(text[:_HEAD]), 1, 3)] == ["n", "c"]:
        return _with_capacity(numbered.read_pisinger(list(lines_of(text)), options.decimal, entry), options)
    require(entry in (None, 1, "1"), f"there is no entry {entry!r}; the file holds one instance")
    if goods := _named(text, options, with_needs=False):
        require(order is None, "the file has headings, so choose columns with the options value and weight")
        return goods
    lines = list(lines_of(text))
    numbers = list(itertools.dropwhile(lambda line: not has_figures(line.words[:1]), lines[:3])) + lines[3:]
    if not numbers or not all(map(is_figure, numbers[0].words)):
        raise _refusal(text, "name, value and weight")
    return _with_capacity(numbered.read_numbered(numbers, options.decimal, order), options)


def read_set_union(text: str, options: FileOptions) -> Goods:
    text = cleaned(text)
    if header := matrix.HEADER.search(text, 0, _HEAD):
        return _with_capacity(matrix.read_labelled(text, header, options.decimal), options)
    first = next(lines_of(text[:_HEAD]), None)
    if first and len(first.words) == 3 and all(map(is_figure, first.words)):
        return _with_capacity(matrix.read_unlabelled(text, options.decimal), options)
    if goods := _named(text, options, with_needs=True):
        return goods
    raise _refusal(text, "name, value and needs, above a table of resource and weight", _PUBLIC)


def _named(text: str, options: FileOptions, with_needs: bool) -> Goods | None:
    draft, headings = Draft(with_needs), Headings({"value": options.value, "weight": options.weight})
    if is_json(text):
        read_json(text, draft, headings)
    elif not with_needs and _is_numbers(text):  # then any headings are a comment on them
        return None
    elif delimiter := delimiter_for(text[:_HEAD], lambda cells: bool(headings.kind_of(cells))):
        Sheet(draft, headings, delimiter, options.decimal).read(text)
    else:
        return None
    return _with_capacity(draft.goods(), options)


def _is_numbers(text: str) -> bool:
    head = [line.words for line in itertools.islice(lines_of(text), 3)]
    return len(head) > 1 and len(head[0]) <= 2 and all(map(is_figure, itertools.chain(*head)))


def _with_capacity(goods: Goods, options: FileOptions) -> Goods:
    capacity = goods.capacity if options.capacity is None else options.capacity
    require(
        not math.isnan(capacity),
        "it has no capacity; add a line such as `capacity,50`, or the option capacity",
    )
    return goods._replace(capacity=capacity)


def _refusal(text: str, columns: str, more: str = "") -> InputError:
    for line in lines_of(text):
        return error_at(
            line.number,
            f"it begins with {shown(' '.join(line.words))} and has no table of items; give a CSV with the "
            f"columns {columns}, or name your own with the options value and weight{more}",
        )
    return InputError("it is empty")
