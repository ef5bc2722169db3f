"""Turns a shop's routings into a study's variables, and their values into a plan for your own simulator."""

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
    """One operation of a plan.

    Attributes:
        job: The job that it belongs to.
        operation: Its name, or its number from 0 if the job's route is a list.
        machine: The machine that does it.
        speed: The speed at which it runs, or None if the shop has no speeds.
    """

    job: Name
    operation: Name
    machine: Name
    speed: str | float | None = None


class Shop:
    """A job shop as a study's variables, for a simulator of your own that tells what a plan costs.

    Each job's operations run in a fixed order, each on one of the machines that can do it. The study chooses
    the machines, and the order in which they take the operations. A `Shop` knows no times.

    Args:
        routings: For each job, its operations: a dictionary by name, or a list, which numbers them from 0. An
            operation is a machine, or a list of machines to choose from. Names are texts or whole numbers.
        speeds: If they are given, each operation also runs at one of these.

    Example:
        >>> import asktell
        >>> shop = asktell.Shop({
        ...     "gear": {"turn": ["lathe 1", "lathe 2"], "cut": "mill"},
        ...     "shaft": {"turn": ["lathe 1", "lathe 2"]},
        ... })
        >>> def makespan(params):
        ...     free = {}  # when each job and each machine is next free; every operation takes 10
        ...     for step in shop.steps(params):
        ...         start = max(free.get(step.job, 0), free.get(step.machine, 0))
        ...         free[step.job] = free[step.machine] = start + 10
        ...     return max(free.values())
        >>> asktell.optimize(makespan, shop.variables, budget=12, algorithm="random").best.value
        20.0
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
        """The variables for a study: "sequence", "machine" and, if there are speeds, "speed".

        You may add your own. An operation with only one machine is in "machine" too, since that shows the
        search which operations compete for it.
        """
        jobs: list[Any] = [job for job, _ in self._machines]
        variables: dict[str, Permutation | Choice] = {"sequence": Permutation(jobs)}
        variables["machine"] = Choice([list(machines) for machines in self._machines.values()])
        if self._speeds:
            variables["speed"] = Choice([list(self._speeds) for _ in jobs])
        return variables

    def steps(self, params: Mapping[str, Any]) -> list[Step]:
        """Turns a design into a plan: a list of all operations, with the machine for each.

        Each job's operations come in their order, so no step waits for a later one.

        Args:
            params: A trial's values of the shop's `variables`.

        Returns:
            A named tuple of `job`, `operation`, `machine` and `speed` for each operation.

        Example:
            >>> import asktell
            >>> shop = asktell.Shop({"gear": {"turn": "lathe", "cut": "mill"}, "shaft": {"turn": "lathe"}})
            >>> params = {"sequence": ["gear", "shaft", "gear"], "machine": ["lathe", "mill", "lathe"]}
            >>> for step in shop.steps(params):
            ...     print(step.job, step.operation, step.machine)
            gear turn lathe
            shaft turn lathe
            gear cut mill
        """
        self._check_fit(params)
        machines = params["machine"]
        speeds = params["speed"] if self._speeds else [None] * len(machines)
        left = {job: iter(route) for job, route in self._routes.items()}
        keys = [(job, next(left[job])) for job in params["sequence"]]
        return [Step(*key, machines[self._places[key]], speeds[self._places[key]]) for key in keys]

    def queues(self, params: Mapping[str, Any]) -> dict[Name, list[Step]]:
        """Turns a design into the order in which each machine takes its operations.

        Machines that keep to these orders never deadlock.

        Args:
            params: A trial's values of the shop's `variables`.

        Returns:
            For each machine, its part of `steps`. That of an idle machine is empty.

        Example:
            This continues the example of `asktell.Shop.steps`.

            >>> {machine: [step.job for step in queue] for machine, queue in shop.queues(params).items()}
            {'lathe': ['gear', 'shaft'], 'mill': ['gear']}
        """
        queues: dict[Name, list[Step]] = {name: [] for name in itertools.chain(*self._machines.values())}
        for step in self.steps(params):
            queues[step.machine].append(step)
        return queues

    def params(self, steps: Iterable[Sequence[Any]]) -> dict[str, Any]:
        """Turns a plan into a design, for a study's `start` or a trial's `repaired`. It reverses `steps`.

        Args:
            steps: Every operation as `(job, operation, machine)`, in the order in which they begin. In a shop
                with speeds, each has its speed too.

        Returns:
            The values of the shop's `variables`.

        Raises:
            InputError: An operation is missing, repeated, out of order or on a machine that cannot do it.

        Example:
            >>> import asktell
            >>> shop = asktell.Shop({"gear": {"turn": "lathe", "cut": "mill"}, "shaft": {"turn": "lathe"}})
            >>> shop.params([("shaft", "turn", "lathe"), ("gear", "turn", "lathe"), ("gear", "cut", "mill")])
            {'sequence': ['shaft', 'gear', 'gear'], 'machine': ['lathe', 'mill', 'lathe']}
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
    """Returns the items as a list, or raises an error that begins with `wanted`.

    A set is refused, since it would come in another order in each process, and so define another study.
    """
    if isinstance(value, str | Set) or not isinstance(value, Iterable):
        raise InputError(f"{wanted}, not {value!r:.80}")
    return list(value)


def _check_among(kind: str, name: Any, known: Collection[Any]) -> None:
    if name not in known:
        listed = ", ".join(map(repr, itertools.islice(known, 20)))
        raise InputError(f"the {kind} is {name!r}, not one of {listed}")


def _called(job: Name, operation: Name) -> str:
    return f"operation {operation!r} of job {job!r}"
