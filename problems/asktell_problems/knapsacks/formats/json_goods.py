"""A knapsack as JSON: a `capacity`, its `items` and, if they share any, the `resources`."""

from collections.abc import Iterator
from typing import Any

from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.variables import is_number
from asktell_problems.knapsacks.formats.draft import Draft
from asktell_problems.knapsacks.formats.headings import Headings
from asktell_problems.parsing.located_json import Object, parsed, unquoted
from asktell_problems.parsing.tokens import shown

_LISTS = ("items", "options", "projects", "features")


def read_json(text: str, draft: Draft, headings: Headings) -> None:
    document = parsed(text)
    keys = {key.lower(): value for key, value in document.items()} if isinstance(document, dict) else {}
    items = next(
        (keys[key] for key in _LISTS if key in keys), document if isinstance(document, list) else None
    )
    require(items is not None, "the JSON needs a list of `items`, each with a name and a value")
    require(
        draft.with_needs or "resources" not in keys, "the items share resources, so use `set-union-knapsack`"
    )
    for key, value in keys.items():
        if headings.role_of(key) == "capacity":
            draft.set_capacity(_number(value, "the capacity") or 0)
    for line, name, fields in _entries(items, headings):
        with at(f"line {line}"):
            item = draft.add_item(name, _number(fields.get("value"), f"the value of {shown(name)}"))
            if not draft.with_needs:
                draft.add_weight(name, _number(fields.get("weight"), f"the weight of {shown(name)}"))
                continue
            require("needs" in fields, f"{shown(name)} has no list of what it `needs`")
            for need in fields["needs"] if isinstance(fields["needs"], list) else [fields["needs"]]:
                draft.add_needs(item, _name(need), line)
    for line, name, fields in _entries(keys.get("resources", []), headings):
        with at(f"line {line}"):
            draft.add_weight(name, _number(fields.get("weight"), f"the weight of {shown(name)}"))


def _entries(listed: Any, headings: Headings) -> Iterator[tuple[int, str, dict[str, Any]]]:
    """The line, name and fields of each, from a list of objects or from an object that has them by name."""
    require(isinstance(listed, list | dict), f"{shown(str(listed))} must be a list")
    for key, entry in listed.items() if isinstance(listed, dict) else enumerate(listed, 1):
        if isinstance(listed, Object) and not isinstance(entry, dict):
            yield listed.line, str(key), {"weight": entry}
            continue
        if not isinstance(entry, Object):
            raise InputError(f"entry {key} is {shown(str(entry))}, which is not an object")
        with at(f"line {entry.line}"):
            values = list(entry.values())
            fields = {role: values[k] for role, k in headings.columns(list(entry)).items()}
            name = _name(fields.get("name", fields.get("resource", key)))
        yield entry.line, name, fields


def _name(value: Any) -> str:
    require(isinstance(value, str) or is_number(value), f"{shown(str(value))} is not a name")
    return " ".join(str(value).split())


def _number(value: Any, what: str) -> float | None:
    value = unquoted(value)
    require(value is None or is_number(value), f"{what} is {shown(str(value))}, which is not a number")
    return value  # type: ignore[no-any-return]
