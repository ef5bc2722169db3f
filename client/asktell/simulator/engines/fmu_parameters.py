"""The values that a design gives to an FMU's variables. FMPy would round or wrap those that do not fit."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from asktell.defining.definition import Variable
from asktell.defining.schema import nearest
from asktell.errors import InputError

_MOST_EXAMPLES = 64


def examples(variables: Mapping[str, Variable]) -> list[dict[str, Any]]:
    """Designs that between them show what kinds of value each variable takes."""
    values = {name: _telling_values(variable) for name, variable in variables.items()}
    count = min(max(map(len, values.values()), default=1), _MOST_EXAMPLES)
    return [{name: some[n % len(some)] for name, some in values.items()} for n in range(count)]


def _telling_values(variable: Variable) -> list[Any]:
    example, low, high = variable.example(), variable.low, variable.high
    if lists := variable.lists:
        return [[some[n % len(some)] for some in lists] for n in range(max(map(len, lists)))]
    if low is None or high is None:
        elements = variable.choices or []
    elif step := variable.step or float(variable.integer):
        elements = [low + n * step for n in (0, 1, (high - low) // step) if low + n * step <= high]
    else:
        elements = [low + (high - low) / math.e, low, high]  # the first is no whole number
    return [[e] * len(example) if isinstance(example, list) else e for e in elements] or [example]


def start_values(
    parameters: Mapping[str, Any], params: Mapping[str, Any], variables: Mapping[str, Any]
) -> dict[str, Any]:
    """By the FMU's names, each in its own type. Raises `InputError` for one that the FMU cannot take."""
    values: dict[str, Any] = {}
    for name, value in _bound(parameters, params, variables).items():
        if name in variables:
            values[name] = _whole(_settable(variables[name]), value)
        elif (array := array_of(name, variables)) is not None:
            elements = values.get(array.name) or _starts(_settable(array))
            elements[element_names(array).index(name)] = _converted(array, value)
            values[array.name] = elements
        else:
            raise unknown(name, variables)
    return values


def element_names(variable: Any) -> list[str]:
    """Those of an FMI 3 array, row by row. They count from 1, as the variables of an FMI 2 array do."""
    places = itertools.product(*(range(1, size + 1) for size in variable.shape))
    return [f"{variable.name}[{','.join(map(str, place))}]" for place in places]


def array_of(name: str, variables: Mapping[str, Any]) -> Any:
    """The FMI 3 array that has an element of this name, or None."""
    array = variables.get(name.rpartition("[")[0])
    if array is None or not array.shape:
        return None
    if name not in (names := element_names(array)):
        raise InputError(f"the FMU has no {name!r}; that array runs from {names[0]} to {names[-1]}")
    return array


def unknown(name: str, variables: Iterable[str]) -> InputError:
    hint = f"; did you mean {match!r}?" if (match := nearest(name, variables)) else ""
    return InputError(f"the FMU has no variable {name!r}{hint}")


def _bound(
    parameters: Mapping[str, Any], params: Mapping[str, Any], variables: Mapping[str, Any]
) -> dict[str, Any]:
    values, mapped = {}, set()
    for target, source in parameters.items():
        match = re.fullmatch(r"(\w+)(?:\[([0-9]+)\])?", source) if isinstance(source, str) else None
        if match and match[1] in params:
            mapped.add(match[1])
            value = params[match[1]]
            if match[2] and not (isinstance(value, list) and int(match[2]) < len(value)):
                raise InputError(f"parameters.{target}: the study has no {source}; its vectors count from 0")
            source = value[int(match[2])] if match[2] else value
        elif isinstance(source, str) and target in variables and not _takes_text(variables[target], source):
            raise InputError(f"parameters.{target}: the study has no variable {source!r}")
        values[target] = source
    values |= {name: value for name, value in params.items() if name not in mapped}
    spread: dict[str, Any] = {}
    for name, value in values.items():  # before FMI 3, an array is a variable for each element, from 1
        is_spread = isinstance(value, list) and name not in variables
        spread |= (
            {f"{name}[{n}]": element for n, element in enumerate(value, 1)} if is_spread else {name: value}
        )
    return spread


def _takes_text(variable: Any, text: str) -> bool:
    return variable.type == "String" or text in _items(variable)


def _items(variable: Any) -> dict[str, int]:
    """The numbers of an enumeration, by name."""
    return {item.name: int(item.value) for item in getattr(variable.declaredType, "items", ())}


def _settable(variable: Any) -> Any:
    if variable.causality == "structuralParameter":
        raise InputError(
            f"the FMU's {variable.name!r} is a structural parameter, which FMPy cannot set; "
            "export the FMU with the value that you want"
        )
    if variable.start is None or variable.variability == "constant":
        raise InputError(f"the FMU does not let {variable.name!r} be set")
    return variable


def _starts(array: Any) -> list[Any]:
    starts = [_converted(array, word) for word in array.start.split()]
    return starts * math.prod(array.shape) if len(starts) == 1 else starts  # one may stand for all


def _whole(variable: Any, value: Any) -> Any:
    size = math.prod(variable.shape) if variable.shape else None
    if size != (len(value) if isinstance(value, list) else None):
        wanted = "is a single value" if size is None else f"is an array of {size}"
        given = f"a vector of {len(value)}" if isinstance(value, list) else "a single value"
        raise InputError(f"the FMU's {variable.name!r} {wanted}, but is given {given}")
    return _converted(variable, value) if size is None else [_converted(variable, each) for each in value]


def _converted(variable: Any, value: Any) -> Any:
    kind, items = variable.type, _items(variable)
    if kind in ("String", "Binary"):
        return value
    number = value
    if isinstance(value, str):
        number = items.get(value, {"true": 1, "false": 0}.get(value.lower()))
        with contextlib.suppress(ValueError):
            number = float(value) if number is None else number
    if kind == "Boolean":
        fits, wanted = number in (0, 1), "a Boolean, so its variable needs choices = [false, true]"
    elif items:
        fits = number in items.values()
        wanted = f"an enumeration, so its variable needs choices among {list(items.values())}"
    elif kind == "Enumeration" or "Int" in kind:
        span = _span(kind)
        fits = number is not None and number % 1 == 0 and int(number) in span
        wanted = "a whole number, so its variable needs integer = true"
        if number is not None and number % 1 == 0:
            wanted = f"a whole number from {span[0]} to {span[-1]}"
    else:
        fits, wanted = number is not None, "a number"
    if not fits:
        raise InputError(f"the FMU's {variable.name!r} is {wanted}; it cannot be {value!r}")
    return number


def _span(kind: str) -> range:
    """Of a type such as Integer, Int8 or UInt64."""
    bits = int(re.sub("[^0-9]", "", kind) or 32)
    return range(2**bits) if kind.startswith("U") else range(-(2 ** (bits - 1)), 2 ** (bits - 1))
