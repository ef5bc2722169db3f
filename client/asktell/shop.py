"""The shape of a shop as a study's variables, and their values as a plan. It knows no times."""

import itertools
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

from asktell.errors import InputError, about
from asktell.variables import Choice, Permutation

Name: TypeAlias = str | int
Machines: TypeAlias = Name | Sequence[Name]
Route: TypeAlias = Sequence[Machines] | Mapping[Any, Machines]


class Step(NamedTuple):
    """One operation of a plan."""

    job: Name
    operation: Name
    machine: Name
    speed: str | float | None = None


class Shop:
    """Jobs whose operations run in a fixed order, each on one of the machines that can do it.

    `routings` gives each job its operations: a list, in which they are numbered from 0, or a dictionary by
    name. An operation is a machine, or a list of them to choose from. With `speeds`, each operation also runs
    at one of those.
    """

    def __init__(self, routings: Mapping[Any, Route], speeds: Sequence[str] | Sequence[float] = ()) -> None:
        if not isinstance(routings, Mapping) or not routings:
            raise InputError(f"a shop needs a dictionary of routes by job, not {routings!r:.80}")
        self._speeds = _listed(speeds, "speeds must be a list")
        self._routes = {job: _operations(job, route) for job, route in routings.items()}
        self._machines = {
            (job, operation): machines
            for job, route in self._routes.items()
            for operation, machines in route.items()
        }
        self._places = {key: place for place, key in enumerate(self._machines)}

    @property
    def variables(self) -> dict[str, Permutation | Choice]:
        """`sequence`, `machine` and any `speed`. Fixed machines are there too: they show who competes."""
        jobs: list[Any] = [job for job, _ in self._machines]
        variables: dict[str, Permutation | Choice] = {"sequence": Permutation(jobs)}
        variables["machine"] = Choice([list(machines) for machines in self._machines.values()])
        if self._speeds:
            variables["speed"] = Choice([list(self._speeds) for _ in jobs])
        return variables

    def steps(self, params: Mapping[str, Any]) -> list[Step]:
        """A trial's plan. Each job's operations come in their order, so no step waits for a later one."""
        self._check_fit(params)
        machines = params["machine"]
        speeds = params["speed"] if self._speeds else [None] * len(machines)
        left = {job: iter(route) for job, route in self._routes.items()}
        keys = [(job, next(left[job])) for job in params["sequence"]]
        return [Step(*key, machines[self._places[key]], speeds[self._places[key]]) for key in keys]

    def queues(self, params: Mapping[str, Any]) -> dict[Name, list[Step]]:
        """The same steps by machine, in the order in which each takes them. An idle machine has none."""
        queues: dict[Name, list[Step]] = {name: [] for name in itertools.chain(*self._machines.values())}
        for step in self.steps(params):
            queues[step.machine].append(step)
        return queues

    def params(self, steps: Iterable[Sequence[Any]]) -> dict[str, Any]:
        """The reverse of `steps`, for `start` or `repaired`.

        Takes (job, operation, machine) and any speed for every operation, in the order in which they begin.
        """
        left = {job: iter(route) for job, route in self._routes.items()}
        plan: dict[tuple[Name, Name], Step] = {}
        for number, row in enumerate(steps):
            with about(f"steps[{number}]"):
                step = self._step(row)
                if step[:2] in plan:
                    raise InputError(f"{_called(*step[:2])} is there twice")
                if (due := next(left[step.job])) != step.operation:
                    raise InputError(f"{_called(*step[:2])} cannot come before its operation {due!r}")
                plan[step.job, step.operation] = step
        if missing := [key for key in self._machines if key not in plan]:
            raise InputError(f"the steps lack {_called(*missing[0])}")
        values = {
            "sequence": [job for job, _ in plan],
            "machine": [plan[key].machine for key in self._machines],
            "speed": [plan[key].speed for key in self._machines],
        }
        return {name: values[name] for name in self._names}

    @property
    def _names(self) -> list[str]:
        return ["sequence", "machine", "speed"] if self._speeds else ["sequence", "machine"]

    def _check_fit(self, params: Mapping[str, Any]) -> None:
        count = len(self._machines)
        for name in self._names:
            if not isinstance(params, Mapping) or len(params.get(name, ())) != count:
                raise InputError(f"params needs {name}, with a value for each of the {count} operations")
        if Counter(params["sequence"]) != {job: len(route) for job, route in self._routes.items()}:
            raise InputError("sequence must name each job once for each of its operations")

    def _step(self, row: Sequence[Any]) -> Step:
        wanted = "a step is (job, operation, machine" + (", speed)" if self._speeds else ")")
        cells = _listed(row, wanted)
        if len(cells) not in (3, 4) or not all(isinstance(cell, Hashable) for cell in cells):
            raise InputError(f"{wanted}, not {row!r:.80}")
        step = Step(*cells)
        _check_among("job", step.job, self._routes)
        with about(f"job {step.job!r}"):
            _check_among("operation", step.operation, self._routes[step.job])
        with about(_called(step.job, step.operation)):
            _check_among("machine", step.machine, self._machines[step.job, step.operation])
            _check_among("speed", step.speed, self._speeds or [None])
        return step


def _operations(job: Name, route: Route) -> dict[Name, list[Any]]:
    with about(f"job {job!r}"):
        wanted = "a route is a list or a dictionary of operations"
        named = route if isinstance(route, Mapping) else dict(enumerate(_listed(route, wanted)))
        if not named:
            raise InputError("it has no operations")
    operations = {}
    for name, machines in named.items():
        with about(_called(job, name)):
            single = isinstance(machines, str | Integral)
            operations[name] = [machines] if single else _listed(machines, "give a machine or a list of them")
            if not operations[name]:
                raise InputError("it has no machine")
            if not all(isinstance(machine, str | Integral) for machine in operations[name]):
                raise InputError(f"a machine is a text or a whole number, not {machines!r:.80}")
    return operations


def _listed(value: Any, wanted: str) -> list[Any]:
    """A set would come in another order in each process, and so make another study."""
    if isinstance(value, str | Set) or not isinstance(value, Iterable):
        raise InputError(f"{wanted}, not {value!r:.80}")
    return list(value)


def _check_among(kind: str, name: Any, known: Collection[Any]) -> None:
    if name not in known:
        listed = ", ".join(map(repr, itertools.islice(known, 20)))
        raise InputError(f"the {kind} is {name!r}, not one of {listed}")


def _called(job: Name, operation: Name) -> str:
    return f"operation {operation!r} of job {job!r}"
