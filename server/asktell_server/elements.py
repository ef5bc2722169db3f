"""Single elements of vector variables, as users name them: `area[3]`."""

import re
from collections.abc import Mapping
from typing import Any

from asktell_algorithms.errors import at, require, unknown
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Variable

_ELEMENT = re.compile(r"(\w+)\[([0-9]{1,9})\]")


def element_of(space: Space, key: str) -> tuple[Variable, int | None]:
    """The variable that a name stands for, and the index of its element if it names one."""
    match = _ELEMENT.fullmatch(key)
    if (variable := space.variables.get(name := match[1] if match else key)) is None:
        raise unknown("variable", name[:80], space.variables)
    if not match:
        return variable, None
    with at(key):
        require(variable.size, f"{name} is not a vector")
        require(int(match[2]) < variable.width, f"its elements are numbered 0 to {variable.width - 1}")
    return variable, int(match[2])


def names_of(variable: Variable) -> list[str]:
    """The name of each element of a vector variable, or the one name of any other variable."""
    return [f"{variable.name}[{k}]" for k in range(variable.width)] if variable.size else [variable.name]


def merged(space: Space, rest: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the params `rest` with the `given` values and elements in place. They are not checked."""
    places = {key: element_of(space, key) for key in given}
    params = {**rest, **{key: value for key, value in given.items() if places[key][1] is None}}
    for key, (variable, index) in places.items():
        if index is not None:
            whole = params.get(variable.name)
            fits = isinstance(whole, list) and len(whole) == variable.width
            require(fits, f"{variable.name} needs {variable.width} values")
            params[variable.name] = [
                *params[variable.name][:index],
                given[key],
                *params[variable.name][index + 1 :],
            ]
    return params
