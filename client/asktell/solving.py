"""A compiled problem at full speed, with no study around it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from asktell.defining.reading import instances_folder
from asktell.errors import InputError, RunFailedError
from asktell.records import Solution, SolveStatus
from asktell.terms import Folder, InstanceSource, checked_terms, instance_of


def solve(
    problem: str | Callable[..., Any],
    variables: Mapping[str, Any] | None = None,
    *,
    instance: InstanceSource = None,
    minimize: str | Sequence[str] | None = None,
    constraints: str | Sequence[str] = (),
    algorithm: str | Mapping[str, Any] = "auto",
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    seconds: float | str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    instances: Folder = None,
    trace: bool = False,
    watch: Callable[[SolveStatus], bool | None] | None = None,
) -> Solution:
    """Solves a built-in problem, by name, or a function that numba can compile. Only the best is kept.

    `instance` is the file of a problem that needs one, or an `Instance` with its text. A bare name is also
    looked for under `instances`, the folder of the problems' data files.

    The function takes one design as an array, laid out as a row of `Batch.points`. It returns a number, or
    a tuple of those named in `minimize` and then in `constraints`, which are met at or below zero. If it
    raises or returns NaN, that evaluation has failed. Where it is slow, several `threads` call it at once.

    Every candidate is evaluated, repeats too, until `budget` or `seconds` is spent. With neither, a search
    inside the problem gets 10 seconds, and any other algorithm 10,000 evaluations. An option goes to the
    algorithm or the problem, whichever has that key. With `trace` the result has the way there too. `watch`
    is shown the status ten times a second, and ends the search by returning False.
    """
    from asktell.embedded import solving

    terms = checked_terms(algorithm, options, budget, seconds, seed, threads)
    folder = instances_folder(instances)
    if isinstance(problem, str):
        if isinstance(variables, str):
            raise InputError(f"give the file by keyword: instance={variables[:80]!r}")
        if variables or minimize or constraints:
            raise InputError("a built-in problem brings its own variables, objectives and constraints")
        result = solving.solve_built_in(problem, instance_of(instance, folder), folder, terms, trace, watch)
    elif callable(problem):
        from asktell.defining.definition import Definition

        if instance is not None:
            raise InputError("only a built-in problem takes an instance")
        spec = Definition.checked({"variables": variables or {}, "budget": 1}).spec()
        names = _names(minimize or "value"), _names(constraints)
        result = solving.solve_function(problem, spec, names, terms, trace, watch)
    else:
        raise InputError(f"the first argument must be a problem's name or a function, not {problem!r}")
    if result.best is None:
        failed = f"all {result.evaluations} evaluations raised an error or gave no finite number"
        raise RunFailedError(f"{failed}; {result.status.stop_detail}")
    return result


def _names(given: str | Sequence[str]) -> list[str]:
    return list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
