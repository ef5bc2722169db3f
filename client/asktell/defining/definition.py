"""A study's definition, from a file or from keywords, and the `StudySpec` that it is sent as.

Only the shape is checked here. The server checks the meaning, for clients in every language.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BeforeValidator, Field

from asktell.defining.cases import CasesKey, expanded, message_of
from asktell.defining.fits import FitKey, Loss
from asktell.defining.reading import instance_at, instances_folder
from asktell.defining.schema import Name, Seconds, Table, many, or_text
from asktell.defining.uncertainty import Uncertain
from asktell.errors import about
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import duration, encodable, write_value, write_values

Count = Annotated[int, Field(ge=0, lt=2**31)]


def _items(value: Any) -> list[Any]:
    if not _is_list(value):
        raise ValueError(f"must be a list, not {value!r}")
    return list(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def _choices(value: Any) -> list[Any]:
    """Beside lists, a single choice stands for a list of one."""
    items = _items(value)
    if unordered := [item for item in items if isinstance(item, set | Mapping)]:
        raise ValueError(f"must hold choices or lists of them, not {unordered[0]!r}")
    if not any(map(_is_list, items)):
        return items
    return [list(item) if _is_list(item) else [item] for item in items]


def _count_or_labels(value: Any) -> int | list[Any]:
    if hasattr(value, "__len__"):
        return _items(value)
    if not hasattr(value, "__index__") or not 0 <= value < 2**31:
        raise ValueError(f"must be a number of items or a list of labels, not {value!r}")
    return int(value)


def _path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Variable(Table):
    """Give `low` and `high`, or `choices`, or `permutation`, or `bits`."""

    low: float | None = None
    high: float | None = None
    step: float | None = None
    """Allows only low, low + step and so on."""
    log: bool = False
    """Searches on a logarithmic scale."""
    integer: bool = False
    choices: Annotated[list[Any], BeforeValidator(_choices)] | None = None
    """Numbers make an ordered catalogue of sizes. Lists make a vector, with one choice from each."""
    permutation: Annotated[int | list[Any], BeforeValidator(_count_or_labels)] | None = None
    """A number of items, or a list of labels, which may repeat."""
    bits: Count | None = None
    size: Count | None = None
    """Makes it a vector."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        raise ValueError(
            "a variable is a table such as { low = 0, high = 1 }, or in Python an asktell.Real(0, 1), "
            f"not {value!r}. (In a file, the study's own keys must stand above [variables].)"
        )

    @pydantic.model_validator(mode="after")
    def _one_kind(self) -> Self:
        ranged = self.log or self.integer or (self.low, self.high, self.step) != (None, None, None)
        others = [key for key in ("choices", "permutation", "bits") if getattr(self, key) is not None]
        if ranged + len(others) != 1:
            raise ValueError("give just one of: low and high, choices, permutation, bits")
        if ranged and None in (self.low, self.high):
            raise ValueError(f"{'low' if self.low is None else 'high'} is missing")
        return self

    @property
    def lists(self) -> list[list[Any]]:
        """The choices of each element, if each has its own."""
        return self.choices if self.choices and isinstance(self.choices[0], list) else []

    @property
    def members(self) -> list[Any]:
        """All its choices or labels."""
        labels = self.permutation if isinstance(self.permutation, list) else []
        return [choice for listed in self.lists for choice in listed] or self.choices or labels

    def example(self) -> Any:
        """A value of its type and size, to try placeholders and models on."""
        size = self.size or self.bits or len(self.lists)
        element: Any = 0 if self.integer or self.bits else 0.0
        if isinstance(self.permutation, list):
            return self.permutation
        if self.permutation:
            size, element = self.permutation, 0
        if self.choices:  # the kind that the fewest formats suit
            element = max(
                self.members, key=lambda choice: (isinstance(choice, str), isinstance(choice, float))
            )
        return [element] * min(size, 10**6) if size else element

    def message(self, name: str) -> pb.Variable:
        message = pb.Variable(name=name, size=self.size, bits=self.bits)
        if self.lists:
            for choices in self.lists:
                _write_choices(message.assignment.lists.add(), choices)
        elif self.choices is not None:
            _write_choices(message.choice, self.choices)
        elif isinstance(self.permutation, list):
            message.permutation.SetInParent()
            for label in self.permutation:
                write_value(message.permutation.labels.add(), label)
        elif self.permutation is not None:
            message.permutation.count = self.permutation
        elif self.bits is None:
            span = pb.Range(low=self.low, high=self.high, step=self.step, log=self.log)
            (message.integer if self.integer else message.real).CopyFrom(span)
        return message


def _write_choices(message: pb.Choice, choices: list[Any]) -> None:
    message.SetInParent()
    for choice in choices:
        write_value(message.choices.add(), choice)


class Objective(Table):
    expr: Name
    name: str = ""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"expr": value}


class Constraint(Objective):
    tolerance: float | None = None
    """By how much it may be missed, in its own units."""


class Selection(Table):
    """A name from `asktell list`; any other key is one of its options."""

    model_config = pydantic.ConfigDict(extra="allow")
    name: str

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"name": value}

    def write(self, message: pb.Selection) -> None:
        message.name = self.name
        write_values(message.options, self.model_extra or {})


class Stop(Table):
    """Ends the study before its budget does. It may differ from one run to the next."""

    target: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """A feasible design is at least this good."""
    time: Seconds | None = None
    """The study has been worked on for this long."""
    no_gain: Annotated[int, Field(ge=1, lt=2**63)] | None = None
    """This many trials in a row have brought no better design."""
    converged: bool = False
    """The local search has ended at a feasible design. The rest of the budget would go on restarts."""


class WarmStart(Table):
    """Earlier runs: give `file` or `study`. A text alone is a file."""

    file: str | None = None
    """A table, a workbook or JSON Lines, with a column or key for each variable and output."""
    study: str | None = None
    """Another study on the same server."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if it cannot be told from the file."""
    columns: dict[Name, str] = {}
    """The heading of each variable or output that has another one than its name."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"file": _path(value)}

    @pydantic.model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.file) == bool(self.study):
            raise ValueError("give just one of: file, study")
        return self


class Definition(Table):
    budget: Annotated[int, Field(ge=1, lt=2**63)]
    """The number of trials, failed ones included."""
    seed: Annotated[int, Field(ge=0, lt=2**64)] | None = None
    """Chosen and recorded if absent."""
    algorithm: Annotated[Selection, or_text(Selection)] | None = None
    problem: Annotated[Selection, or_text(Selection)] | None = None
    """A built-in problem, in place of variables, objectives and simulator."""
    instance: Annotated[str, Field(min_length=1), BeforeValidator(_path)] | None = None
    """The problem's file: a path from the study file, or a name under ASKTELL_INSTANCES."""
    variables: dict[Name, Variable] = {}
    minimize: Annotated[list[Objective], many(str | Objective)] = []
    """An output, an expression, or a list of them."""
    maximize: Annotated[list[Objective], many(str | Objective)] = []
    fit: FitKey = {}
    """In place of `minimize`: for each output, the measurements that it is to match."""
    loss: Loss | None = None
    """How the residuals of `fit` count. With "huber", outliers count less."""
    constraints: Annotated[list[Constraint], many(str | Constraint)] = []
    """Comparisons such as "stress <= 250e6"."""
    start: Annotated[list[dict[Name, Any]], many(dict[str, Any])] = []
    """Designs to try first. Variables left out are filled in."""
    outputs: Annotated[list[Name], many(str)] = []
    """If given, expressions may name only these outputs."""
    labels: dict[Name, list[str]] = {}
    """Names for the elements of vector outputs and variables. They may differ from one run to the next."""
    noisy: bool = False
    """The same design may give another result, so repeats are run."""
    lease: Seconds | None = None
    """How long a silent worker keeps its trial. The default is 60 seconds."""
    stop: Stop | None = None
    warm_start: Annotated[list[WarmStart], many(str | WarmStart)] = []
    """Results that are known already. They cost no budget."""
    assume: dict[Name, Any] = {}
    """The value that a new variable had in earlier runs, the study's own or a warm start's."""
    cases: CasesKey = {}
    """Each design is run once for each: named cases and lists to cross them with, or a table's file."""
    uncertain: dict[Name, Uncertain] = {}
    """How variables and other inputs vary from build to build, for `yield` and `reliability`."""
    reliability: float | None = None
    """Seeks the best design at which each constraint holds with this probability, such as 0.999."""

    @pydantic.model_validator(mode="after")
    def _inputs_as_variables(self) -> Self:
        """An uncertain input reaches the simulator as a variable does, pinned at its mean."""
        for name, entry in self.uncertain.items():
            if entry.mean is not None:
                self.variables.setdefault(name, Variable(low=entry.mean, high=entry.mean))
        return self

    @pydantic.model_validator(mode="after")
    def _instance_of_a_problem(self) -> Self:
        if self.instance and not self.problem:
            raise ValueError("instance is the file of a built-in problem, but problem is missing")
        return self

    @pydantic.model_validator(mode="after")
    def _fit_as_the_goal(self) -> Self:
        for key in ("minimize", "maximize", "problem"):
            if self.fit and getattr(self, key):
                raise ValueError(f"fit makes the objective, so leave out {key}")
        if self.loss and not self.fit:
            raise ValueError("loss is for the residuals of a fit, but fit is missing")
        return self

    def spec(self, home: Path = Path()) -> pb.StudySpec:
        """Reads any files of cases, measurements and an instance, whose paths start from `home`."""
        spec = pb.StudySpec(budget=self.budget, seed=self.seed, outputs=self.outputs, noisy=self.noisy)
        spec.variables.extend(variable.message(name) for name, variable in self.variables.items())
        for maximize, objectives in ((False, self.minimize), (True, self.maximize)):
            spec.objectives.extend(
                pb.Objective(expr=o.expr, name=o.name, maximize=maximize) for o in objectives
            )
        spec.constraints.extend(
            pb.Constraint(expr=c.expr, name=c.name, tolerance=c.tolerance) for c in self.constraints
        )
        for point in self.start:
            write_values(spec.start.add().params, point)
        write_values(spec.assume, self.assume)
        spec.cases.extend(map(message_of, cases := expanded(self.cases, home)))
        if self.fit:
            from asktell.defining.measurements import add_measurements

            add_measurements(spec, self.fit, self.loss, cases, home)
        spec.uncertain.extend(entry.message(name) for name, entry in self.uncertain.items())
        if self.reliability is not None:
            spec.reliability = self.reliability
        for selection, message in ((self.algorithm, spec.algorithm), (self.problem, spec.problem)):
            if selection:
                selection.write(message)
        if self.instance:
            with about("instance"):
                name, text = instance_at(self.instance, instances_folder(), home)
            spec.instance.CopyFrom(pb.Instance(name=encodable(name), text=encodable(text)))
        if self.lease is not None:
            spec.lease.CopyFrom(duration(self.lease))
        spec.labels.SetInParent()
        for name, labels in self.labels.items():
            spec.labels.vectors[encodable(name)].values.extend(map(encodable, labels))
        spec.stop.SetInParent()  # or else a rule that has been taken out would stay
        if self.stop:
            time = None if self.stop.time is None else duration(self.stop.time)
            spec.stop.CopyFrom(pb.Stop(target=self.stop.target, time=time, no_gain=self.stop.no_gain))
            spec.stop.converged = self.stop.converged
        return spec
