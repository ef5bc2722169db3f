"""The contract's `StudySpec`: filling in its defaults, and reading its variables."""

import math
from typing import TYPE_CHECKING

from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.space import Space, check_total_width
from asktell_algorithms.variables import (
    MAX_WIDTH,
    Assignment,
    Bits,
    Choice,
    Permutation,
    Range,
    Variable,
    check_width,
)
from asktell_files.instances import Instance
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import NO_OBJECTIVE
from asktell_proto.values import FOREVER, duration, read_value, read_values, seconds_of, write_value
from asktell_server.goal.fit.misfit import MISFIT
from asktell_server.goal.parser import check_name

if TYPE_CHECKING:
    from asktell_problems.problem import Problem

DEFAULT_LEASE = 60.0
MAX_BUDGET = 10**15
MAX_SPEC_BYTES = 2**20
_LEAST_VALUE_BYTES = 4  # in a list, on the wire


def check_budget(budget: int) -> None:
    require(1 <= budget <= MAX_BUDGET, f"budget must be from 1 to 1e15, not {budget}")


def check_stop(stop: pb.Stop, objectives: int) -> None:
    require(math.isfinite(stop.target), f"stop.target must be a finite number, not {stop.target}")
    require(objectives == 1 or not stop.HasField("target"), "stop.target needs a single objective")
    require(seconds_of(stop.time) > 0 or not stop.HasField("time"), "stop.time must be positive")
    require(stop.no_gain >= 0, f"stop.no_gain must not be negative, not {stop.no_gain}")


def lease_term(seconds: float) -> float:
    """The length of lease that is granted for the one asked for, in seconds."""
    require(seconds > 0, f"lease must be positive, not {seconds:g} seconds")
    return min(seconds, FOREVER)


def completed(given: pb.StudySpec, seed: int) -> pb.StudySpec:
    """Returns a copy of a spec in which nothing is left to a default. `seed` is used if it has none."""
    _check_size(given)
    spec = pb.StudySpec()
    spec.CopyFrom(given)
    spec.ClearField("shifts")
    if spec.HasField("problem"):
        _fill_from_problem(spec)
        _check_size(spec)
    require(spec.HasField("problem") or not spec.HasField("instance"), "an instance needs a problem")
    for entry in spec.uncertain:
        if entry.HasField("mean"):
            _add_uncertain_input(spec, entry)
    if spec.fit:
        _add_misfit(spec)
    elif not spec.objectives and spec.HasField("analysis"):
        spec.objectives.add(expr=NO_OBJECTIVE)
    elif not spec.objectives:
        clash = any(variable.name == "value" for variable in spec.variables)
        require(
            not clash,
            "variables.value: the default objective is the output of this name; rename the variable",
        )
        spec.objectives.add(expr="value")
    check_stop(spec.stop, len(spec.objectives))
    if not spec.stop.ByteSize():
        spec.ClearField("stop")
    if not spec.labels.vectors:
        spec.ClearField("labels")
    if not spec.HasField("seed"):
        spec.seed = seed
    spec.lease.CopyFrom(
        duration(lease_term(seconds_of(spec.lease)) if given.HasField("lease") else DEFAULT_LEASE)
    )
    spec.algorithm.name = spec.algorithm.name or "auto"
    return spec


def _add_uncertain_input(spec: pb.StudySpec, entry: pb.Uncertainty) -> None:
    """An input with a mean becomes a pinned variable. A bad name is reported where it was written."""
    names = {variable.name for variable in spec.variables}
    with at(f"uncertain.{entry.name[:80]}"):
        vector, bracket, _ = entry.name.partition("[")
        require(not (bracket and vector in names), "it is an element of a variable; leave out the mean")
        check_name(entry.name)
    if entry.name not in names:
        spec.variables.add(name=entry.name, real=pb.Range(low=entry.mean, high=entry.mean))


def _add_misfit(spec: pb.StudySpec) -> None:
    """Gives the spec of a fit its objective, which is always the misfit."""
    require(not spec.HasField("problem"), "fit: a built-in problem takes none")
    misfit = pb.Objective(expr=MISFIT)
    require(
        spec.objectives[:] in ([], [misfit]), "fit stands in place of minimize and maximize; give just one"
    )
    clash = any(variable.name == MISFIT for variable in spec.variables)
    require(not clash, f"variables.{MISFIT}: the objective of a fit has this name; rename the variable")
    spec.objectives.extend([] if spec.objectives else [misfit])


def _check_size(spec: pb.StudySpec, to_come: int = 0) -> None:
    """Refuses a spec that is too large, or will be once `to_come` more bytes have been added."""
    advice = "; `asktell solve` takes larger instances" if spec.HasField("instance") else ""
    size = spec.ByteSize() - sum(_measured_bytes(entry) for entry in spec.fit)
    require(size + to_come <= MAX_SPEC_BYTES, f"the study's definition is larger than 1 MiB{advice}")


def _measured_bytes(entry: pb.Measurements) -> int:
    """The size of the numbers in some measurements, which have a limit of their own."""
    return 8 * (len(entry.values) + len(entry.positions) + len(entry.sigmas)) + len(entry.cases)


def problem_in(spec: pb.StudySpec) -> "Problem":
    """Creates the built-in problem that a spec names, without its bound, which a study does not use."""
    from asktell_problems import registry
    from asktell_problems.instances import Instances

    name, text = spec.instance.name[:200] or "instance", spec.instance.text
    instances = Instances(given=Instance(name, text) if spec.HasField("instance") else None)
    return registry.create(spec.problem.name, read_values(spec.problem.options), instances, with_bound=False)


def space_of(spec: pb.StudySpec) -> Space:
    """Reads and checks a spec's variables."""
    # One that is too wide by itself is refused below, by name, and before it is built.
    check_total_width(sum(width for width in map(_width, spec.variables) if 0 < width <= MAX_WIDTH))
    variables = []
    for message in spec.variables:
        with at(f"variables.{message.name[:80]}"):
            variables.append(_variable(message))
    return Space(variables)


def _width(message: pb.Variable) -> int:
    order = message.permutation.count or len(message.permutation.labels)
    return order or message.bits or len(message.assignment.lists) or message.size or 1


def _variable(message: pb.Variable) -> Variable:
    name, kind = message.name, message.WhichOneof("kind")
    check_name(name)
    size = message.size if message.HasField("size") else None
    if kind in ("real", "integer"):
        span: pb.Range = getattr(message, kind)
        step = span.step if span.HasField("step") else None
        return Range(name, span.low, span.high, step, span.log, kind == "integer", size)
    if kind == "choice":
        return Choice(name, tuple(map(read_value, message.choice.choices)), size)
    require(size is None, "size does not go with bits, a permutation or lists of choices")
    if kind == "assignment":
        return Assignment(
            name,
            tuple(
                tuple(map(read_value, listed_choices.choices)) for listed_choices in message.assignment.lists
            ),
        )
    if kind == "bits":
        check_width("bits", message.bits)
        return Bits(name, message.bits)
    if kind == "permutation":
        count, labels = message.permutation.count, message.permutation.labels
        require(not (count and labels), "a permutation has a count or labels, not both")
        check_width("permutation", count or len(labels))
        return Permutation(name, tuple(map(read_value, labels)) or tuple(range(count)))
    raise InputError("it needs a kind: real, integer, choice, permutation, bits or assignment")


def _fill_from_problem(spec: pb.StudySpec) -> None:
    """Gives a spec the variables, objectives, constraints and outputs of its built-in problem."""
    problem = problem_in(spec)
    alone = not (spec.variables or spec.objectives or spec.outputs)
    require(alone, "a problem brings its own variables, objectives and outputs; leave them out")
    _check_size(spec, sum(map(_least_bytes, problem.space.variables.values())))
    spec.variables.extend(map(_variable_message, problem.space.variables.values()))
    spec.noisy |= problem.frame.draws > 0
    describe_outputs(spec, problem)


def describe_outputs(spec: pb.StudySpec, problem: "Problem") -> None:
    """Adds a built-in problem's objectives, constraints and outputs to a spec."""
    spec.objectives.extend(pb.Objective(expr=name, maximize=problem.maximize) for name in problem.objectives)
    own = [f"{name} <= 0" for name in problem.constraints] + [f"{name} == 0" for name in problem.equalities]
    for position, text in enumerate(own):
        spec.constraints.insert(position, pb.Constraint(expr=text))
    spec.outputs.extend(problem.outputs)


def _least_bytes(variable: Variable) -> int:
    """The least size of a variable's message, since building that takes a hundred times as much."""
    if isinstance(variable, Assignment):
        return _LEAST_VALUE_BYTES * sum(map(len, variable.lists))
    return _LEAST_VALUE_BYTES * variable.width if isinstance(variable, Permutation) else 0


def _variable_message(variable: Variable) -> pb.Variable:
    message = pb.Variable(name=variable.name)
    if isinstance(variable, Bits):
        message.bits = variable.width
    elif isinstance(variable, Permutation):
        for label in variable.labels:
            write_value(message.permutation.labels.add(), label)
    elif isinstance(variable, Assignment):
        for choices in variable.lists:
            listed = message.assignment.lists.add()
            for choice in choices:
                write_value(listed.choices.add(), choice)
    elif isinstance(variable, Choice):
        for choice in variable.choices:
            write_value(message.choice.choices.add(), choice)
    elif isinstance(variable, Range):
        span = pb.Range(low=variable.low, high=variable.high, step=variable.step, log=variable.log)
        (message.integer if variable.integer else message.real).CopyFrom(span)
    if variable.size and not isinstance(variable, Bits | Permutation | Assignment):
        message.size = variable.size
    return message
