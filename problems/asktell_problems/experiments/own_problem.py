"""A user's function, named as `model.py:cost`, as a problem. A server never takes one."""

import dataclasses
import importlib.util
import sys
from pathlib import Path
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError, require, unknown
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range, check_width, is_number
from asktell_problems.experiments.selection import Selection
from asktell_problems.problem import Problem

OPTIONS = ("dim", "low", "high", "best_known")


def file_of(name: str) -> Path | None:
    file = name.rpartition(":")[0]
    require(not name.endswith(".py"), f"name the function too, as in {name}:cost")
    return Path(file) if file.endswith(".py") else None


def own_problem(selection: Selection) -> Problem:
    """The problem of a user's function, which returns the objective and then any constraints.

    A numba function runs compiled.
    """
    function, space = _function(selection.name), _space(selection.options)
    best_known = selection.options.get("best_known")
    require(best_known is None or is_number(best_known), f"best_known must be a number, not {best_known!r}")
    names = ["value", *(f"g{k}" for k in range(1, _count_results(function, space)))]
    if hasattr(function, "py_func"):
        from asktell_problems.own_function import problem_of

        return dataclasses.replace(problem_of(function, space, names[:1], names[1:]), best_known=best_known)

    def kernel(points: Floats, out: Floats) -> None:
        for row, point in enumerate(points):
            try:
                out[row] = np.ravel(function(point.copy())).reshape(len(names))
            except (Exception, SystemExit) as error:
                out[row], vars(kernel)["error"] = np.nan, _described(error)

    return Problem(space, ("value",), tuple(names[1:]), kernel, best_known)


def _function(name: str) -> Any:
    file, _, attribute = name.rpartition(":")
    spec = importlib.util.spec_from_file_location(f"asktell_user_{Path(file).stem}", file)
    require(Path(file).is_file(), f"there is no file {file}")
    assert spec
    assert spec.loader
    sys.path.append(str(Path(file).resolve().parent))
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"importing {file} raised {type(error).__name__}: {error}") from error
    functions = [key for key, value in vars(module).items() if callable(value) and not key.startswith("__")]
    if attribute not in functions:
        raise unknown(f"function of {file}", attribute, functions)
    return getattr(module, attribute)


def _space(options: dict[str, Any]) -> Space:
    for key in options.keys() - set(OPTIONS):
        raise unknown("option", key, OPTIONS)
    require({"low", "high"} <= options.keys(), "give its bounds after its name, as in :low=-5,high=5")
    bounds = [value if isinstance(value, list) else [value] for value in (options["low"], options["high"])]
    require(all(map(is_number, bounds[0] + bounds[1])), "low and high must be numbers, or lists of them")
    listed = [len(value) for value in (options["low"], options["high"]) if isinstance(value, list)]
    dim: Any = options.get("dim", max(listed, default=None))
    require(isinstance(dim, int), "give its number of variables, as in --dim 10")
    check_width("dim", dim)
    require(set(listed) <= {dim}, f"a list of bounds needs one for each of the {dim} variables")
    low, high = (np.broadcast_to(np.array(bound, dtype=np.float64), dim).tolist() for bound in bounds)
    return Space(Range(f"x{k + 1}", low[k], high[k]) for k in range(dim))


def _count_results(function: Any, space: Space) -> int:
    box, complaint = Encoding(space), ""
    for point in [box.middle(), *box.decode(np.random.default_rng(0).random((20, box.dim)))]:
        try:
            result = function(point)
            require(result is not None, "it returns nothing")
            return max(1, np.array(result, dtype=np.float64).size)
        except (Exception, SystemExit) as error:
            complaint = complaint or _described(error)
    raise InputError(f"it gave no numbers for any of 21 points, each an array of {space.width}: {complaint}")


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:500]
