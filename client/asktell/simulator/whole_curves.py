"""A fit reads its curves whole, where the default is an output's last value. The two must not be mixed up."""

import re
from collections.abc import Container, Iterable

from asktell.defining.study_file import StudyFile
from asktell.errors import InputError
from asktell.simulator.settings import Output, SimulatorSettings
from asktell_files.names import with_accents_joined
from asktell_proto import optimizer_pb2 as pb

_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*+(?!\s*\()")  # in an expression, and not of a function
_NO_OUTPUTS = ("pi", "misfit")
_REDUCTION = re.compile(r"(?<![\w.])(?:max|min|sum|mean)\s*\(")


def with_whole_curves(
    settings: SimulatorSettings, study: StudyFile, of_cases: Container[str]
) -> SimulatorSettings:
    """Raises `InputError` if a constraint would get the last value of what stands beside a curve."""
    curves = _curves(study, of_cases)
    rules = _rules(settings, curves)
    sources = {_source(rules[name]) for name in curves if name in rules}
    used = [
        name
        for constraint in study.constraints
        for name in _NAME.findall(constraint.expr)
        if not (name in curves or name in study.variables or name in of_cases or name in _NO_OUTPUTS)
    ]
    beside = [name for name, rule in _by_default(settings, used).items() if _source(rule) in sources]
    _refuse(beside, settings, "stands beside the curves of [fit], but would give only its last value")
    as_written = {with_accents_joined(name): name for name in settings.outputs}
    whole = {
        as_written.get(name, name): rule.model_copy(update={"reduce": "all"})
        for name, rule in _by_default(settings, curves).items()
    }
    return settings.model_copy(update={"outputs": settings.outputs | whole})


def check_curves_stay_whole(earlier: pb.Study, study: StudyFile, spec: pb.StudySpec) -> None:
    """For a study file, with this `spec`, that is to take over the runs of an `earlier` study."""
    if not study.simulator:
        return
    before, now = _values_of_cases(earlier.spec), _curves(study, _values_of_cases(spec))
    curves = [
        name
        for its in earlier.spec.fit
        if (its.at not in before if its.at else len(its.values) > 1 and not before)
        for name in (its.output, its.at)
        if name and name not in now
    ]
    fault = f"is a whole curve in the fit of {earlier.name!r}, but would now give only its last value"
    _refuse(list(_by_default(study.simulator, curves)), study.simulator, fault)


def taken_for_curves(settings: SimulatorSettings, goal: str) -> dict[str, str]:
    """The outputs that give their last values by default, though the goal treats them as vectors.

    `goal` is the text of all objectives and constraints. Each output comes with the call that treats it so,
    such as `max(abs(stress))`. A call with several arguments or names does not count, since it has a use
    for a single number.
    """
    calls = {}
    for reduction in _REDUCTION.finditer(goal):
        call = _up_to_its_closing_bracket(goal[reduction.start() :])
        names = set(_NAME.findall(with_accents_joined(call))).difference(_NO_OUTPUTS)
        if len(names) == 1 and "," not in call:
            calls[names.pop()] = call
    return {name: calls[name] for name in _by_default(settings, calls)}


def _up_to_its_closing_bracket(call: str) -> str:
    depth = 0
    for bracket in re.finditer(r"[()]", call):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return call[: bracket.end()]
    return call


def _curves(study: StudyFile, of_cases: Container[str]) -> list[str]:
    """With their abscissas."""
    return [
        name
        for output, entries in study.fit.items()
        for its in entries
        if (its.at not in of_cases if its.at else not (of_cases or its.is_one_number))
        for name in (output, its.at)
        if name
    ]


def _values_of_cases(spec: pb.StudySpec) -> set[str]:
    return {name for case in spec.cases for name in case.values}


def _rules(settings: SimulatorSettings, names: Iterable[str]) -> dict[str, Output]:
    """An FMU's signals need no entries."""
    declared = {with_accents_joined(name): rule for name, rule in settings.outputs.items()}
    return {
        name: declared.get(name) or Output(signal=name) for name in names if name in declared or settings.fmu
    }


def _by_default(settings: SimulatorSettings, names: Iterable[str]) -> dict[str, Output]:
    """Those that give their last values, and do not say so."""
    return {name: its for name, its in _rules(settings, names).items() if not its.reduce and its.path is None}


def _source(rule: Output) -> tuple[str | None, bool]:
    """A line that a pattern finds is no part of a table in the same file."""
    return rule.file, rule.pattern is None


def _refuse(names: list[str], settings: SimulatorSettings, fault: str) -> None:
    if names:
        first, *others = names
        advice = 'write reduce = "all" or reduce = "last" in its entry'
        if settings.fmu:
            advice += f', as in {first} = {{ signal = "{first}", reduce = "all" }}'
        likewise = f". The same holds for {', '.join(others[:20])}" if others else ""
        raise InputError(f"simulator.outputs: {first} {fault}; {advice}{likewise}")
