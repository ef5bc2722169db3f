"""Gathers a run's outputs, and says of each where it came from or why there is none."""

import collections
import contextlib
import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any, TextIO

from asktell.defining.schema import nearest
from asktell.errors import InputError, about
from asktell.simulator.base import STDOUT, Attempt, Outcome, TrialError
from asktell.simulator.outputs import json_paths
from asktell.simulator.outputs.assignments import assignments
from asktell.simulator.outputs.columns import column_readings, has_column
from asktell.simulator.outputs.endings import Judge
from asktell.simulator.outputs.patterns import matching
from asktell.simulator.outputs.readings import Reading, Warn, reduced
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.settings import Output, SimulatorSettings
from asktell_files.names import with_accents_joined
from asktell_files.non_data import is_marker
from asktell_files.tables import TableError
from asktell_files.workbooks import split_sheet

RESULTS, SIGNALS = "results.json", "signals.csv"
_SEVERAL_NUMBERS = re.compile(r"[(\[].*[0-9]|[0-9].*[ /\N{PLUS-MINUS SIGN}].*[0-9]|[0-9][ij]$")

Returned = tuple[dict[str, Any], str]  # outputs that an engine has in hand, and what gave them


class Collector:
    def __init__(self, settings: SimulatorSettings, placeholders: Placeholders) -> None:
        self._placeholders, self._function = placeholders, settings.function
        self._judge = Judge(settings, placeholders)
        self._declared = {
            with_accents_joined(name): output.model_copy(update={"file": SIGNALS, "column": output.signal})
            if output.signal
            else output
            for name, output in settings.outputs.items()
        }
        files = [RESULTS, *self._judge.files, *([settings.dakota.results_file] if settings.dakota else [])]
        for name, output in self._declared.items():
            with about(f"simulator.outputs.{name}"):
                json_paths.parse_path(output.path or "")
                placeholders.check(output.file or "")
            files += [split_sheet(output.file)[0]] if output.file else []
        for file in files:
            if PurePath(file).is_absolute() or ".." in PurePath(file).parts or "**" in file:
                raise InputError(f"simulator: {file} must be a file in the trial's own folder")
        self.files = [os.path.normpath(placeholders.as_wildcards(file)) for file in files]

    def collect(self, attempt: Attempt, files: RunFiles, returned: Returned | None) -> Outcome:
        self._judge.check(attempt, files)
        outputs, sources, searched = {}, {}, "[simulator.outputs]"
        if returned or not self._declared or not self._declared.keys() >= set(attempt.required):
            readings, searched = _undeclared(attempt, files, returned)
            for name, reading in readings.items():
                outputs[name] = reading.value
                sources[name] = f"{STDOUT} {reading.place}" if reading.line else reading.place
            searched = f"[simulator.outputs] and {searched}" if self._declared else searched
        among = {}
        for name, output in self._declared.items():
            outputs.pop(name, None)
            try:
                reading, sources[name] = self._read(output, attempt, files, _warning_once(name, attempt))
            except TrialError as error:
                sources[name] = str(error)
            else:
                outputs[name] = reading.value
                if reading.among > 1:
                    among[name] = reading.among
        complaints = (_complaint(name, outputs, sources, searched, attempt) for name in attempt.required)
        failure = next(filter(None, complaints), None)
        if failure and self._function and not returned:
            failure = f"{self._function} returned None, and {failure}"
        if not failure:
            attempt.warnings.extend(filter(None, [self._judge.suspicion(files)]))
            for name in attempt.required:
                _look_for_markers(outputs[name], sources[name], _warning_once(name, attempt))
        return Outcome(outputs, failure, sources, among=among)

    def _read(self, output: Output, attempt: Attempt, files: RunFiles, warn: Warn) -> tuple[Reading, str]:
        wanted, sheet = split_sheet(self._placeholders.fill(output.file or STDOUT, attempt.values))
        name, heading = files.find(wanted), output.column if isinstance(output.column, str) else None
        try:
            with files.open(
                name, sheet, (lambda text: has_column(text, heading)) if heading else None
            ) as file:
                reading = _reading(file, output, files, name, warn)
        except (ValueError, OverflowError) as error:
            raise TrialError(f"{name} cannot be read: {error}") from None
        if reading is None:
            wanted = (
                "row" if output.column is not None else "value at" if output.pattern is None else "match for"
            )
            raise TrialError(f"{name} has no {wanted} {output.pattern or output.path or 'of numbers'}")
        return reading, f"{name} {reading.place}" if reading.line else f"{name}: {reading.place}"


def _reading(file: TextIO, output: Output, files: RunFiles, name: str, warn: Warn) -> Reading | None:
    if output.path is not None:
        return json_paths.read_path(file, output.path, output.reduce, files.size(name))
    if output.pattern is not None:
        readings = matching(file, output.pattern, output.decimal, warn)
    else:
        output = output.model_copy(update={"delimiter": ","}) if files.is_workbook(name) else output
        readings = column_readings(itertools.chain(files.headings(name), file), output, warn)
    reading = reduced(
        _watched(readings, warn) if output.reduce == "mean" else readings, output.reduce or "last"
    )
    if output.column is not None:
        # Whether a comma was read rightly may show only at the end. Where the table ends no longer matters.
        with contextlib.suppress(TableError):
            collections.deque(readings, maxlen=0)
    return reading


def _warning_once(name: str, attempt: Attempt) -> Warn:
    """Only about outputs that the study needs."""
    said: list[str] = []

    def warn(doubt: str) -> None:
        if name in attempt.required and not said:
            said.append(doubt)
            attempt.warnings.append(f"the output {name!r}: {doubt}")

    return warn


def _watched(readings: Iterable[Reading], warn: Warn) -> Iterator[Reading]:
    """A mean would hide a marker."""
    for reading in readings:
        if not isinstance(reading.value, str) and is_marker(reading.value):
            _look_for_markers(reading.value, reading.place, warn)
        yield reading


def _look_for_markers(value: Any, source: str, warn: Warn) -> None:
    marker = next(filter(is_marker, value if isinstance(value, list) else [value]), None)
    if marker is not None:
        advice = "if so, name it in must_not_appear"
        warn(f"{marker:g} may be the simulator's mark for no value ({source}); {advice}")


def _undeclared(
    attempt: Attempt, files: RunFiles, returned: Returned | None
) -> tuple[dict[str, Reading], str]:
    if not returned and files.written(RESULTS):
        try:
            with files.open(RESULTS) as file:
                returned = json_paths.load(file), RESULTS
        except ValueError as error:
            raise TrialError(f"{RESULTS} cannot be read: {error}") from None
        if not isinstance(returned[0], dict):
            raise TrialError(f"{RESULTS} must hold an object of outputs by name")
    if returned:
        return {
            name: Reading(value, 0, returned[1])
            for name, value in json_paths.with_names_joined(returned[0]).items()
        }, returned[1]
    with files.open(files.find(STDOUT)) as file:
        return assignments(
            file, attempt.required, attempt.warnings.append
        ), "the `name = value` lines on standard output"


def _complaint(
    name: str, outputs: Mapping[str, Any], sources: Mapping[str, str], searched: str, attempt: Attempt
) -> str:
    if name not in sources:
        match = nearest(name, outputs.keys() - set(attempt.required))
        found = (
            f"there is one called {match!r}" if match else f"found {', '.join(list(outputs)[:20]) or 'none'}"
        )
        if not match and (variable := nearest(name, attempt.params)):
            found += f"; there is a variable {variable!r}"
        return f"the output {name!r} is missing from {searched}; {found}"
    if name not in outputs:
        return f"the output {name!r} is missing: {sources[name]}"
    for element in outputs[name] if isinstance(outputs[name], list) else [outputs[name]]:
        if not isinstance(element, int) and not (isinstance(element, float) and math.isfinite(element)):
            advice = (
                "; a pattern can take a part of it" if _SEVERAL_NUMBERS.search(str(element)[:200]) else ""
            )
            return (
                f"the output {name!r} is {repr(element)[:60]}, not a finite number ({sources[name]}){advice}"
            )
    return ""
