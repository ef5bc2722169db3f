"""A planner's floor in JSON."""

from typing import Any

from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.variables import is_number
from asktell_problems.layouts.formats.draft import Draft
from asktell_problems.layouts.formats.headings import by_role, role_of
from asktell_problems.parsing.located_json import Object, parsed, unquoted
from asktell_problems.parsing.tokens import shown

_FORM = (
    'a floor in JSON is {"width": 9, "height": 6, "departments": [{"name": "A", "area": 20}], "flows": []}'
)
_FLOWS = 'flows are a list of {"from": "A", "to": "B", "flow": 3}, a square matrix, or {"A": {"B": 3}}'


def read_json(text: str) -> Draft:
    document, draft = parsed(text), Draft()
    require(isinstance(document, Object) and isinstance(document.get("departments"), list), _FORM)
    departments, floor = document.pop("departments"), document.pop("floor", {})
    require(isinstance(floor, dict), f'"floor" must be an object; {_FORM}')
    with at(f"line {document.line}"):
        settings = _fields(document | floor, ("width", "height", "distance", "flow", "name"), draft)
        for side in settings.keys() & {"width", "height"}:
            draft.set_size(side, _number(settings[side], f"the floor's {side}"))
        if "distance" in settings:
            draft.set_distance(str(settings["distance"]))
    for number, department in enumerate(departments, 1):
        require(isinstance(department, Object), f"department {number} is not an object; {_FORM}")
        with at(f"line {department.line}"):
            _add_department(department, draft)
    _add_flows(settings.get("flow", []), draft)
    return draft


def _add_department(department: Object, draft: Draft) -> None:
    fields = _fields(department, ("name", "id", "area", "ratio", "side"), draft)
    name = _name(fields.get("name"), "a department's name")
    area = _number(fields.get("area"), f"the area of {shown(name)}")
    ratio, side = (_number(fields.get(role, 0), f"the {role} of {shown(name)}") for role in ("ratio", "side"))
    draft.add_department(name, area, ratio, side, alias=_name(fields.get("id", ""), "a department's id"))


def _add_flows(flows: Any, draft: Draft) -> None:
    def add(source: Any, target: Any, flow: Any) -> None:
        source, target = _name(source, "where a flow comes from"), _name(target, "where a flow goes to")
        draft.add_flow(source, target, _number(flow, f"the flow from {shown(source)} to {shown(target)}"))

    names = [department.name for department in draft.departments]
    if isinstance(flows, Object):
        for source, targets in flows.items():
            require(isinstance(targets, Object), f"line {flows.line}: {_FLOWS}")
            with at(f"line {targets.line}"):
                for target, flow in targets.items():
                    add(source, target, flow)
        return
    require(isinstance(flows, list), _FLOWS)
    if all(isinstance(entry, Object) for entry in flows):
        for entry in flows:
            with at(f"line {entry.line}"):
                add(*map(_fields(entry, ("from", "to", "flow"), draft).get, ("from", "to", "flow")))
        return
    for number, row in enumerate(flows, 1):
        with at(f"row {number} of the flows"):
            require(isinstance(row, list), _FLOWS)
            if len(row) == 3 and isinstance(row[0], str):
                add(*row)
                continue
            n = len(names)
            require(len(flows) == len(row) == n, f"a matrix for {n} departments has {n} rows of {n} numbers")
            for target, flow in zip(names, row, strict=True):
                add(names[number - 1], target, flow or 0)


def _fields(owner: dict[str, Any], roles: tuple[str, ...], draft: Draft) -> dict[str, Any]:
    """An object's fields by their roles. Null is the same as left out."""
    keys = [key for key, value in owner.items() if value is not None]
    draft.ignored += [key for key in keys if role_of(key) not in roles and not isinstance(owner[key], str)]
    return {role: owner[key] for role, key in by_role(k for k in keys if role_of(k) in roles).items()}


def _name(value: Any, what: str) -> str:
    require(value is not None, f"{what} is missing")
    require(type(value) in (str, int), f"{what} must be a text or a whole number")
    return str(value).encode(errors="replace").decode().strip()  # JSON can spell half a character


def _number(value: Any, what: str) -> float:
    if not is_number(value := unquoted(value)):
        raise InputError(
            f"{what} is " + ("missing" if value is None else f"{shown(str(value))}, not a number")
        )
    return value
