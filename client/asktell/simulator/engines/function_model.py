"""A user's Python function as a hosted model."""

import functools
import importlib.util
import sys
from pathlib import Path

from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell.simulator.engines.host import Model


def load(module: str, attribute: str, folder: str) -> Model:
    sys.path.insert(0, folder)
    # The user's file may share its name with a module that is loaded already, or built into Python.
    path = Path(folder) / f"{module}.py"
    if path.exists() and (spec := importlib.util.spec_from_file_location(module, path)) and spec.loader:
        sys.modules[module] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[module])
    loaded = importlib.import_module(module)
    try:
        function = functools.reduce(getattr, attribute.split("."), loaded)
    except AttributeError:
        hint = f"; did you mean {match!r}?" if (match := nearest(attribute, dir(loaded))) else ""
        raise InputError(f"{module} has no {attribute!r}{hint}") from None
    if not callable(function):
        raise InputError(f"{module}:{attribute} is not a function")
    return lambda params, required: function(params)
