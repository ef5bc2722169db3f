"""A knapsack as a reader gathers it, with the checks that all formats share."""

import math
import re

import numpy as np

from asktell_algorithms.errors import InputError, nearest, require
from asktell_algorithms.variables import MAX_BITS
from asktell_problems.knapsacks.goods import Goods
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.tokens import error_at, shown
from asktell_problems.searching.sparse import lists_of

LARGEST = 1e18
_MOST_SUGGESTED = 2000  # resources, among which to look for what a misspelt name meant


class Draft:
    def __init__(self, with_needs: bool) -> None:
        self.with_needs, self.capacity, self.notes = with_needs, math.nan, list[str]()
        self._names: list[str] = []
        self._resources: list[str] = []
        self._values: list[float] = []
        self._weights: list[float] = []
        self._items: dict[str, int] = {}  # places by folded name, as is the next
        self._places: dict[str, int] = {}
        self._needs: list[tuple[int, str, int]] = []  # an item, one resource or several, and the line

    def set_capacity(self, capacity: float) -> None:
        _check("the capacity", capacity)
        require(not abs(capacity - self.capacity) > 0, f"the capacity is {self.capacity:.15g} further up")
        self.capacity = capacity

    def add_item(self, name: str, value: float | None, again: bool = False) -> int:
        """With `again`, it may come once for each resource, with the same value or with none."""
        require(name, "an item has no name")
        item = self._items.setdefault(folded(name), len(self._names))
        if item < len(self._names):
            require(again, f"{shown(name)} is listed twice; give each item a name of its own")
            require(value in (None, self._values[item]), f"{shown(name)} has another value further up")
            return item
        if value is None:
            raise InputError(f"{shown(name)} has no value")
        _check(f"the value of {shown(name)}", value, -LARGEST)
        require(item < MAX_BITS, f"there may be at most {MAX_BITS} items")
        self._names.append(name)
        self._values.append(value)
        return item

    def add_weight(self, name: str, weight: float | None, again: bool = False) -> None:
        """Of a resource or, if there are none, of the last item."""
        place = self._places.setdefault(folded(name), len(self._weights))
        if place < len(self._weights):
            require(again, f"the resource {shown(name)} is listed twice")
            require(weight in (None, self._weights[place]), f"{shown(name)} has another weight further up")
            return
        require(name, "a resource has no name")
        if weight is None:
            raise InputError(f"{shown(name)} has no weight")
        _check(f"the weight of {shown(name)}", weight)
        self._resources.append(name)
        self._weights.append(weight)

    def add_needs(self, item: int, text: str, line: int) -> None:
        self._needs.append((item, text, line))

    def goods(self) -> Goods:
        require(self._names, "it lists no items")
        values, needs = np.array(self._values, np.float64), None
        if losing := [shown(self._names[item]) for item in np.flatnonzero(values < 0)[:5]]:
            self.notes.append(f"items of negative value are never chosen: {', '.join(losing)}")
        if self.with_needs:
            pairs = [(item, place) for item, text, line in self._needs for place in self._named(text, line)]
            needs = lists_of(len(values), *np.reshape(pairs, (-1, 2)).T)
        weights, resources = np.array(self._weights, np.float64), self._resources * self.with_needs
        return Goods(self._names, values, weights, self.capacity, resources, needs, "; ".join(self.notes))

    def _named(self, text: str, line: int) -> list[int]:
        """A name may hold any of the marks that part names, so the longest reading is tried first."""
        text = text.strip()
        if (place := self._places.get(folded(text))) is not None:
            return [place]
        if text in ("", "-", "\N{EN DASH}") or folded(text) == "none":
            return []
        for mark in ";|,+&":
            if mark in text:
                return [place for part in text.split(mark) for place in self._named(part, line)]
        words = [self._places.get(folded(word)) for word in re.split(r"[\s/]+", text)]
        if None not in words:
            return [place for place in words if place is not None]
        match = nearest(text, self._resources[:_MOST_SUGGESTED])
        hint = f"did you mean {shown(match)}?" if match else "is the table of resources cut off?"
        raise error_at(line, f"the resource {shown(text)} has no weight; {hint}")


def _check(what: str, number: float, low: float = 0) -> None:
    require(not number < low == 0, f"{what} is {number:.15g}, which is negative")
    require(abs(number) <= LARGEST, f"{what} is {number:.15g}; it must be finite, and at most {LARGEST:g}")
