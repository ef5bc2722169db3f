"""Shops in JSON: jobs as nested lists, or rows as in a planner's table."""

import json
import re
from typing import Any

import numpy as np

from asktell_files.cells import Row
from asktell_files.numerals import LocalNumbers
from asktell_problems.parsing.located_json import Object, parsed, unquoted
from asktell_problems.parsing.tokens import LARGEST, error_at, shown
from asktell_problems.shops.formats import headings
from asktell_problems.shops.formats.limits import MAX_MACHINES, check_size
from asktell_problems.shops.formats.named import NamedShop
from asktell_problems.shops.formats.numbered import NumberedShop
from asktell_problems.shops.formats.numeric import GRAPH
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Name, Routings

_GRAPH_KEYS = re.compile(r"preced|predecessor|successor|^(arcs|edges)$", re.IGNORECASE)
_FORMS = (
    'a shop in JSON is {"machines": 2, "jobs": [[[{"machine": 0, "processing": 5}]]]}, '
    "or a list of rows with job, operation, machine and duration"
)
_MAX_KEYS = 50


def read_json(text: str, options: FileOptions) -> Routings:
    document = parsed(text)
    if not isinstance(document, Object):
        rows, document = document, Object()
        document.line, document["rows"] = 1, rows
    if any(_GRAPH_KEYS.search(key) and value for key, value in document.items()):
        raise error_at(document.line, GRAPH)
    if any(re.search(r"set.?up", key, re.IGNORECASE) and value for key, value in document.items()):
        raise error_at(document.line, "the file has set-up times, which are not supported")
    tables = [value for value in document.values() if _is_table(value)]
    jobs = document.get("jobs")
    if len(tables) == 1:
        routings = _from_rows(tables[0], document, options)
    elif isinstance(jobs, list) and jobs and isinstance(jobs[0], list):
        routings = _from_lists(jobs, document, options)
    else:
        raise error_at(document.line, _FORMS)
    return _with_warning(routings, [key for key, value in document.items() if value])


def _is_table(value: Any) -> bool:
    is_list = isinstance(value, list) and bool(value) and isinstance(value[0], Object)
    return is_list and len(headings.roles_in(list(value[0])) & set(headings.NEEDED)) >= 2


def _with_warning(routings: Routings, keys: list[str]) -> Routings:
    ignored = ", ".join(shown(key) for key in keys[:_MAX_KEYS] if headings.is_unmodelled(key))
    warnings = [routings.warning, ignored and f"the schedule takes no account of {ignored}"]
    return routings._replace(warning="; ".join(filter(None, warnings)))


def _number(owner: Object, key: str, low: int, high: float, whole: bool) -> Any:
    if key not in owner:
        raise error_at(owner.line, f"{key!r} is missing; {_FORMS}")
    value = unquoted(owner[key])
    if type(value) not in (int, float) or not low <= value <= high or (whole and value != int(value)):
        found = "a list or an object" if isinstance(value, list | dict) else json.dumps(value)[:40]
        negative = type(value) in (int, float) and value < 0
        fault = "negative" if negative else f"not a {'whole ' * whole}number from {low} to {high:g}"
        raise error_at(owner.line, f"{key!r} is {found}, which is {fault}")
    return int(value) if whole else value


def _from_lists(jobs: list[Any], document: Object, options: FileOptions) -> Routings:
    shop = NumberedShop(_number(document, "machines", 1, MAX_MACHINES, whole=True), options, usual_first=0)
    line, time_key = document.line, ""
    keys: dict[str, Any] = {}
    for number, job in enumerate(jobs, 1):
        if not isinstance(job, list) or not job:
            raise error_at(line, f"job {number} has no list of operations")
        shop.start_job()
        for step, operation in enumerate(job, 1):
            modes = operation if isinstance(operation, list) else [operation]
            if not modes or not all(isinstance(mode, Object) for mode in modes):
                raise error_at(line, f"operation {step} of job {number} has no list of machines; {_FORMS}")
            shop.start_operation(modes[0].line, len(modes))
            for mode in modes:
                line = mode.line
                time_key = time_key or next(
                    (k for k in mode if "time" in headings.roles_in([k])), "processing"
                )
                machine = _number(mode, "machine", 0, LARGEST, whole=True)
                shop.add_mode(line, machine, _number(mode, time_key, 0, LARGEST, whole=False))
                keys.update(mode)
    return _with_warning(shop.routings(), list(keys))


def _from_rows(objects: list[Any], document: Object, options: FileOptions) -> Routings:
    line = objects[0].line
    check_size(line, modes=len(objects))
    for number, row in enumerate(objects, 1):
        if not isinstance(row, Object):
            raise error_at(line, f"row {number} is not an object")
        line = row.line
    keys = list(dict.fromkeys(key for row in objects for key in row))
    if len(keys) > _MAX_KEYS:
        raise error_at(objects[0].line, f"the rows have more than {_MAX_KEYS} different keys")
    check_size(line, cells=len(keys) * len(objects))
    if any(row.get(key) for key in filter(_GRAPH_KEYS.search, keys) for row in objects):
        raise error_at(objects[0].line, GRAPH)
    shop = NamedShop(Row(objects[0].line, keys), LocalNumbers(None, options.decimal or "."))
    used = {keys[place] for place in shop.columns.values()}
    routings = shop.routings(
        [Row(row.line, [_cell(row, key, key in used) for key in keys]) for row in objects]
    )

    def as_given(names: list[Name], role: str) -> list[Name]:
        key = keys[shop.columns[role]] if role in shop.columns else None
        numbers = key is None or all(_is_small_integer(row.get(key)) for row in objects)
        return [int(name) for name in names] if numbers and not any("(" in str(n) for n in names) else names

    routings = routings._replace(
        jobs=as_given(routings.jobs, "job"),
        operations=as_given(routings.operations, "operation"),
        machines=as_given(routings.machines, "machine"),
    )
    return _as_declared(routings, document, options)


def _is_small_integer(value: Any) -> bool:
    """A larger one travels safely only as a text."""
    return type(value) is int and abs(value) < 2**53


def _cell(row: Object, key: str, used: bool) -> str:
    value = row.get(key)
    if isinstance(value, list | dict | bool):
        if used:
            raise error_at(row.line, f"{shown(key)} should be a text or a number")
        return "something" if value else ""
    return "" if value is None else str(value).strip()


def _as_declared(routings: Routings, document: Object, options: FileOptions) -> Routings:
    """Holds the rows to any counts beside them. Machines that no row uses keep their places."""
    if type(jobs := document.get("jobs")) is int and jobs != len(routings.jobs):
        raise error_at(document.line, f'"jobs" is {jobs}, but the rows have {len(routings.jobs)}')
    if type(document.get("machines")) is not int:
        return routings
    count = _number(document, "machines", 1, MAX_MACHINES, whole=True)
    if count < len(routings.machines):
        raise error_at(document.line, f'"machines" is {count}, but the rows have {len(routings.machines)}')
    first = int(count in routings.machines) if options.first_machine is None else options.first_machine
    numbers: list[Name] = list(range(first, first + count))
    if routings.rates is not None or not set(numbers).issuperset(routings.machines):
        return routings
    places = np.array(routings.machines, dtype=np.int64) - first
    shop = routings.shop._replace(machine=places[routings.shop.machine], machines=count)
    return routings._replace(shop=shop, machines=numbers)
