"""A compiled problem at full speed, with no study around it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from asktell.defining.reading import instances_folder
from asktell.errors import InputError, RunFailedError
from asktell.records import Solution, SolveStatus
from asktell.solve_settings import Folder, InstanceSource, checked_settings, instance_of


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
    """Solves a built-in problem or a compiled function in this process, at full speed.

    It is for evaluations that take microseconds. There is no study: only the best design is kept, and every
    candidate is evaluated, repeats too. For a simulator or any plain Python function, use `optimize`.

    The search ends when `budget` or `seconds` is spent. With neither, a search that works inside the problem,
    such as "tabu-shop", gets 10 seconds, and any other algorithm 10,000 evaluations.

    Args:
        problem: A problem's name from `asktell list`, or a function that numba can compile. The function
            takes one design as an array, laid out as a row of `Batch.points`. It returns a number, or a tuple
            of the results that `minimize` and then `constraints` name. If it raises or returns NaN, that
            evaluation has failed.
        variables: A function's variables, as for `optimize`. A built-in problem brings its own.
        instance: The file of a built-in problem that needs one, or an `Instance` with its text.
        minimize: The name of a function's objective, or a list of names. The default is "value".
        constraints: The names of its further results. Each is met at or below zero.
        algorithm: An algorithm's name, or a dictionary with its "name" and its options.
        options: Options of the problem and of the algorithm. Each goes to whichever has that key.
        budget: The most evaluations.
        seconds: The most time to search for: seconds, or a text such as "10m". Compiling does not count.
        seed: A whole number from 0. By default one is chosen, and the result's status has it.
        threads: The most threads to use, by default one for each core. Where a function is slow, several
            threads call it at once.
        instances: The folder of the problems' data files, in which `instance` is also looked for. The default
            is the environment's `ASKTELL_INSTANCES`.
        trace: If true, the result's `trace` records how the best value improved.
        watch: A function that is given the `SolveStatus` ten times a second. It ends the search by returning
            False.

    Returns:
        A `Solution`, with the best design or the front.

    Raises:
        InputError: An argument or the instance is wrong, or numba cannot compile the function.
        RunFailedError: No evaluation succeeded.

    Example:
        >>> import asktell
        >>> solution = asktell.solve("three-bar-truss", algorithm="cma-es", budget=1000, seed=1)
        >>> round(solution.best.value), round(solution.best_known)
        (264, 264)
    """
    from asktell.embedded import solving

    settings = checked_settings(algorithm, options, budget, seconds, seed, threads)
    folder = instances_folder(instances)
    if isinstance(problem, str):
        if isinstance(variables, str):
            raise InputError(f"give the file by keyword: instance={variables[:80]!r}")
        if variables or minimize or constraints:
            raise InputError("a built-in problem brings its own variables, objectives and constraints")
        result = solving.solve_built_in(
            problem, instance_of(instance, folder), folder, settings, trace, watch
        )
    elif callable(problem):
        from asktell.defining.definition import Definition

        if instance is not None:
            raise InputError("only a built-in problem takes an instance")
        spec = Definition.checked({"variables": variables or {}, "budget": 1}).spec()
        names = _names(minimize or "value"), _names(constraints)
        result = solving.solve_function(problem, spec, names, settings, trace, watch)
    else:
        raise InputError(f"the first argument must be a problem's name or a function, not {problem!r}")
    if result.best is None:
        failed = f"all {result.evaluations} evaluations raised an error or gave no finite number"
        raise RunFailedError(f"{failed}; {result.status.stop_detail}")
    return result


def _names(given: str | Sequence[str]) -> list[str]:
    return list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]
