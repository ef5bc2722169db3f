"""Gathers a run's outputs, and says of each where it came from or why there is none."""

import collections
import itertools
import math
import os
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, TextIO

from asktell.defining.schema import nearest
from asktell.errors import InputError, about
from asktell.simulator.base import STDOUT, Attempt, Outcome, TrialError
from asktell.simulator.outputs import json_paths
from asktell.simulator.outputs.columns import column_readings
from asktell.simulator.outputs.patterns import assignments, matching
from asktell.simulator.outputs.readings import Reading, reduced
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.settings import Output, SimulatorSettings

RESULTS, SIGNALS = "results.json", "signals.csv"

Returned = tuple[dict[str, Any], str]  # outputs that an engine has in hand, and what gave them


class Collector:
    def __init__(self, settings: SimulatorSettings, placeholders: Placeholders) -> None:
        self._placeholders = placeholders
        self._declared = {
            name: output.model_copy(update={"file": SIGNALS, "column": output.signal})
            if output.signal
            else output
            for name, output in settings.outputs.items()
        }
        files = [RESULTS, *([settings.dakota.results_file] if settings.dakota else [])]
        for name, output in self._declared.items():
            with about(f"simulator.outputs.{name}"):
                json_paths.parse_path(output.path or "")
                placeholders.check(output.file or "")
            files += [output.file] if output.file else []
        for file in files:
            if PurePath(file).is_absolute() or ".." in PurePath(file).parts or "**" in file:
                raise InputError(f"simulator: {file} must be a file in the trial's own folder")
        self.files = [os.path.normpath(placeholders.as_wildcards(file)) for file in files]

    def collect(self, attempt: Attempt, files: RunFiles, returned: Returned | None) -> Outcome:
        outputs, sources, searched = {}, {}, "[simulator.outputs]"
        if returned or not self._declared or not self._declared.keys() >= set(attempt.required):
            readings, searched = _undeclared(attempt, files, returned)
            for name, reading in readings.items():
                outputs[name] = reading.value
                sources[name] = f"{STDOUT} {reading.place}" if reading.line else reading.place
            searched = f"[simulator.outputs] and {searched}" if self._declared else searched
        extremes = {}
        for name, output in self._declared.items():
            outputs.pop(name, None)
            try:
                reading, sources[name] = self._read(output, attempt, files)
            except TrialError as error:
                sources[name] = str(error)
            else:
                outputs[name] = reading.value
                if reading.among > 1:
                    extremes[name] = reading.among
        complaints = (_complaint(name, outputs, sources, searched, attempt) for name in attempt.required)
        return Outcome(outputs, next(filter(None, complaints), None), sources, extremes=extremes)

    def _read(self, output: Output, attempt: Attempt, files: RunFiles) -> tuple[Reading, str]:
        name = files.find(self._placeholders.fill(output.file or STDOUT, attempt.values))
        try:
            with files.open(name) as file:
                reading = _reading(file, output, files, name)
        except (ValueError, OverflowError) as error:
            raise TrialError(f"{name} cannot be read: {error}") from None
        if reading is None:
            wanted = (
                "row" if output.column is not None else "value at" if output.pattern is None else "match for"
            )
            raise TrialError(f"{name} has no {wanted} {output.pattern or output.path or 'of numbers'}")
        return reading, f"{name} {reading.place}" if reading.line else f"{name}: {reading.place}"


def _reading(file: TextIO, output: Output, files: RunFiles, name: str) -> Reading | None:
    if output.path is not None:
        return json_paths.read_path(file, output.path, output.reduce, files.size(name))
    if output.pattern is not None:
        return reduced(matching(file, output.pattern, output.decimal), output.reduce or "last")
    readings = column_readings(itertools.chain(files.headings(name), file), output)
    reading = reduced(readings, output.reduce or "last")
    collections.deque(readings, maxlen=0)  # whether a number was read rightly may show only at the end
    return reading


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
        return {name: Reading(value, 0, returned[1]) for name, value in returned[0].items()}, returned[1]
    with files.open(files.find(STDOUT)) as file:
        return assignments(file, attempt.required), "the `name = value` lines on standard output"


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
            return f"the output {name!r} is {repr(element)[:60]}, not a finite number ({sources[name]})"
    return ""
