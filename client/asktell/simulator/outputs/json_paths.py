"""The values at a path into a JSON file."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from typing import Any, TextIO

from asktell.errors import InputError
from asktell.simulator.outputs.readings import Reading, reduced, value_of
from asktell_files.names import with_accents_joined

STREAMED_FROM = 2**22  # bytes. Smaller files are loaded whole, by a parser that also takes NaN and Infinity
_ANY = -(2**62)
_PART = re.compile(r"""\.?([^.\[\]]+)|\[(-?[0-9]+|\*)\]|\[["'](.*?)["']\]""")

Path = list[str | int]


def parse_path(text: str) -> Path:
    """The keys and indices in a path such as `a.b[0]`, `a[-1]` or `a[*].b`.

    A key with a dot is written as `a["b.c"]`.
    """
    text, position = text.removeprefix("$"), 0
    path: Path = []
    while position < len(text):
        match = _PART.match(text, position)
        if not match:
            raise InputError(f"{text!r} is not a path such as results.cases[0].stress")
        key, index, quoted = match.groups()
        path.append(key or quoted if index is None else _ANY if index == "*" else int(index))
        position = match.end()
    return path


def load(file: TextIO) -> Any:
    try:
        return json.load(file, object_hook=with_names_joined)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None


def with_names_joined(values: dict[str, Any]) -> dict[str, Any]:
    return {with_accents_joined(name): value for name, value in values.items()}


def read_path(file: TextIO, text: str, how: str | None, size: int) -> Reading | None:
    """The value at a path in a JSON file.

    With no reduction, one value stays one, and a list or a path with `[*]` gives a vector.
    """
    path = parse_path(with_accents_joined(text))
    from_the_end = any(isinstance(part, int) and _ANY < part < 0 for part in path)
    leaves = _loaded(load(file), path, []) if size < STREAMED_FROM or from_the_end else _streamed(file, path)
    for place, value in leaves:
        if len(place) == len(path) and _ANY not in path and not how:
            return _reading(place, value)
        return reduced(itertools.starmap(_reading, itertools.chain([(place, value)], leaves)), how or "all")
    return None


def _reading(place: Path, value: Any) -> Reading:
    value = math.nan if value is None else value_of(value.strip()) if isinstance(value, str) else value
    return Reading(value, 0, _Place(place))


class _Place(tuple[str | int, ...]):
    def __str__(self) -> str:
        return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self).lstrip(".")


def _loaded(node: Any, path: Path, place: Path) -> Iterator[tuple[Path, Any]]:
    part = path[0] if path else _ANY
    if isinstance(node, list) and isinstance(part, int):
        for index in range(len(node)) if part == _ANY else range(len(node))[part : part + 1 or None]:
            yield from _loaded(node[index], path[1:], [*place, index])
    elif isinstance(node, dict):
        if not path:
            raise ValueError(f"there is an object at that path, with the keys {', '.join(list(node)[:20])}")
        if part in node:
            yield from _loaded(node[part], path[1:], [*place, part])
    elif not path:
        yield place, node


def _streamed(file: TextIO, path: Path) -> Iterator[tuple[Path, Any]]:
    import ijson

    place: list[Any] = []
    try:
        for event, value in ijson.basic_parse(_AsUtf8(file), use_float=True):
            if event == "map_key":
                place[-1] = with_accents_joined(value)
                continue
            if event.startswith("end_"):
                place.pop()
                continue
            if place and isinstance(place[-1], int):
                place[-1] += 1
            if event.startswith("start_"):
                place.append(-1 if event == "start_array" else "")
            elif len(place) >= len(path) and all(
                part == wanted or (wanted == _ANY and isinstance(part, int))
                for part, wanted in zip(place, path + [_ANY] * (len(place) - len(path)), strict=True)
            ):
                yield place, value
    except ijson.JSONError as error:
        raise ValueError(f"it is not valid JSON: {str(error).partition(chr(10))[0]}") from None


class _AsUtf8:
    def __init__(self, file: TextIO) -> None:
        self._file = file

    def read(self, size: int) -> bytes:
        return self._file.read(size // 4).encode()
