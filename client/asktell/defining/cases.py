"""`[cases]`: named cases and lists of values, or a file with a row for each case."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator

from asktell.errors import InputError, about
from asktell_files.names import with_accents_joined
from asktell_files.workbooks import split_sheet
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import MAX_CASES, Case, labelled
from asktell_proto.values import encodable, read_value, write_value, write_values

_FORMS = "a named case such as hot = { T = 125 }, or a list such as load = [1e3, 2e3]"


def _table_or_file(given: Any) -> str | dict[str, Any]:
    if isinstance(given, str | os.PathLike):
        return str(os.fspath(given))
    if not isinstance(given, Mapping):
        raise ValueError(f"must be a table or the name of a file, not {repr(given)[:80]}")
    return {_name(key): _entry(key, entry) for key, entry in given.items()}


def _entry(key: str, entry: Any) -> dict[str, Any] | list[Any]:
    if isinstance(entry, Mapping):
        return {_name(name): _value(f"{key}.{name}", value) for name, value in entry.items()}
    if isinstance(entry, str | bytes | set) or not isinstance(entry, Iterable):
        raise ValueError(
            f"{key} must be {_FORMS}, not {repr(entry)[:80]}. "
            "(In a file, the study's own keys must stand above [cases].)"
        )
    if not (values := [_value(key, its) for its in itertools.islice(entry, MAX_CASES + 1)]):
        raise ValueError(f"{key} is an empty list")
    if len(values) > MAX_CASES:
        raise ValueError(f"{key} has over {MAX_CASES:,} values, which is the limit on cases")
    return values


def _value(place: str, value: Any) -> Any:
    write_value(message := pb.Value(), value)
    plain = read_value(message)
    originals = value if isinstance(value, list | tuple) else [value]
    is_odd = message.WhichOneof("kind") in ("text", "texts") and not all(
        isinstance(it, str) for it in originals
    )
    if is_odd or value is None:
        raise ValueError(f"{place} must be a number, a text or a list of either, not {repr(value)[:80]}")
    return plain


def _name(key: Any) -> str:
    return with_accents_joined(encodable(str(key)))


CasesKey = Annotated[
    str | dict[str, Any],
    PlainValidator(_table_or_file, json_schema_input_type=str | dict[str, dict[str, Any] | list[Any]]),
]


def expanded(given: str | Mapping[str, Any], home: Path) -> list[Case]:
    """Every case, in order: the named ones vary slowest, and the last list fastest. Paths start at `home`."""
    if isinstance(given, str):
        from asktell.defining.case_tables import read_cases

        with about(f"cases: {given}"):
            return labelled(read_cases(home / given))
    named = [(name, its) for name, its in given.items() if isinstance(its, dict)] or [("", {})]
    lists = {name: its for name, its in given.items() if isinstance(its, list)}
    with about("cases"):
        sizes = [len(named), *map(len, lists.values())]
        if math.prod(sizes) > MAX_CASES:
            product = " x ".join(str(size) for size in sizes if size > 1)[:200]
            raise InputError(f"{product} cases are too many; the limit is {MAX_CASES:,}")
        for name, values in named:
            for key in values.keys() & lists.keys():
                raise InputError(f"{key} is a list, and a value of {name!r} too")
    crossed = [dict(zip(lists, its, strict=True)) for its in itertools.product(*lists.values())]
    return labelled([(name, own | more) for name, own in named for more in crossed]) if given else []


def file_of(given: str | Mapping[str, Any], home: Path) -> Path | None:
    """The one that they are read from, if any."""
    return home / split_sheet(given)[0] if isinstance(given, str) else None


def message_of(case: Case) -> pb.Case:
    write_values((message := pb.Case(name=encodable(case.name))).values, case.values)
    return message
