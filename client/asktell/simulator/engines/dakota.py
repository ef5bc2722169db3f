"""An analysis driver written for Dakota: it gets a parameters file and writes a results file."""

import io
import json
import os
import re
from collections.abc import Container, Iterator, Mapping
from typing import Any

from asktell.defining.definition import Variable
from asktell.simulator.base import Attempt, TrialError
from asktell.simulator.engines.commands import Commands
from asktell.simulator.formats import as_text
from asktell.simulator.outputs import json_paths
from asktell.simulator.outputs.collecting import Returned
from asktell.simulator.outputs.readings import value_of
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.settings import Dakota
from asktell_files.numerals import parse_number

# Dakota's order of design variables. Drivers that read by position rely on it.
CONTINUOUS, INTEGER_RANGE, INTEGER_SET, STRING_SET, REAL_SET = range(5)

Entries = list[tuple[str, Any]]


class DakotaDriver:
    takes_all_variables = True

    def __init__(
        self,
        settings: Dakota,
        driver: str,
        commands: Commands,
        variables: Mapping[str, Variable],
        states: Container[str] = (),
    ) -> None:
        """The `states` among the variables come after all others, as Dakota's state variables do."""
        self._settings, self._driver, self._commands = settings, driver, commands
        kinds = {name: _kind(variable) for name, variable in variables.items()}
        self._kinds = dict(sorted(kinds.items(), key=lambda item: (item[0] in states, item[1])))
        self._files = [settings.parameters_file, settings.results_file]

    def check_installed(self) -> None:
        self._commands.check_installed()

    def describe(self, attempt: Attempt) -> list[str]:
        return [*self._commands.describe(attempt, self._files), *self._parameters(attempt).splitlines()]

    def lay_out(self, attempt: Attempt) -> list[str]:
        """Writes the parameters file, and returns the commands."""
        self._write_parameters(attempt)
        return self._commands.describe(attempt, self._files)

    def run(self, attempt: Attempt, environment: Mapping[str, str], files: RunFiles) -> Returned:
        parameters, results = self._files
        self._write_parameters(attempt)
        names = {"DAKOTA_PARAMETERS_FILE": parameters, "DAKOTA_RESULTS_FILE": results}
        first = [str(attempt.folder), environment["ASKTELL_STUDY_DIR"]]  # drivers count on Dakota doing so
        names["PATH"] = os.pathsep.join([*first, environment.get("PATH", os.environ.get("PATH", os.defpath))])
        self._commands.run(attempt, {**environment, **names}, files, self._files)
        try:
            return self._read(results, files)
        except TrialError as error:  # the driver's exit code may be the cause
            raise TrialError("; ".join([*attempt.warnings, str(error)])) from None

    def _read(self, results: str, files: RunFiles) -> Returned:
        with files.open(files.find(results)) as file:
            text = file.read()
        try:
            if text.lstrip().startswith("{"):
                return _json_results(json_paths.load(io.StringIO(text))), results
            return _results(text, self._settings.responses), results
        except ValueError as error:
            raise TrialError(f"{results}: {error}") from None

    def close(self) -> None:
        self._commands.close()

    def _variables(self, params: Mapping[str, Any]) -> Iterator[tuple[str, Any, int]]:
        for name, kind in self._kinds.items():
            value = params[name]
            elements = (
                {f"{name}_{i}": v for i, v in enumerate(value)} if isinstance(value, list) else {name: value}
            )
            for label, element in elements.items():
                if kind in (STRING_SET, REAL_SET):
                    element = as_text(element) if kind == STRING_SET else float(element)
                yield label, element, kind

    def _write_parameters(self, attempt: Attempt) -> None:
        (attempt.folder / self._files[0]).write_text(self._parameters(attempt), encoding="utf-8")

    def _parameters(self, attempt: Attempt) -> str:
        settings, variables = self._settings, list(self._variables(attempt.params))
        continuous = [label for label, _, kind in variables if kind == CONTINUOUS]
        if settings.parameters_format == "json":
            document = {
                "analysis_components": [
                    {"component": c, "driver": self._driver} for c in settings.analysis_components
                ],
                "derivative_variables": list(range(1, len(continuous) + 1)),
                "eval_id": str(attempt.trial_id),
                "metadata": [],
                "responses": [{"active_set": 1, "label": label} for label in settings.responses],
                "variables": [{"label": label, "value": value} for label, value, _ in variables],
            }
            return json.dumps(document, indent=4, ensure_ascii=False)
        blocks: list[tuple[str, str, Entries]] = [
            ("variables", "VARS", [(label, value) for label, value, _ in variables]),
            ("functions", "FNS", [(f"ASV_{n}:{label}", 1) for n, label in enumerate(settings.responses, 1)]),
            (
                "derivative_variables",
                "DER_VARS",
                [(f"DVV_{n}:{label}", n) for n, label in enumerate(continuous, 1)],
            ),
            (
                "analysis_components",
                "AN_COMPS",
                [(f"AC_{n}:{self._driver}", c) for n, c in enumerate(settings.analysis_components, 1)],
            ),
        ]
        aprepro, entries = settings.parameters_format == "aprepro", []
        for standard, short, block in blocks:
            entries += [(f"DAKOTA_{short}" if aprepro else standard, len(block)), *block]
        for tag, number in (("eval_id", attempt.trial_id), ("metadata", 0)):
            entries.append((f"DAKOTA_{tag.upper()}" if aprepro else tag, number))
        return "".join(_line(tag, value, aprepro) for tag, value in entries)


def _kind(variable: Variable) -> int:
    if not variable.members:
        whole = variable.integer or variable.low is None
        return (
            (INTEGER_SET if whole else REAL_SET) if variable.step else INTEGER_RANGE if whole else CONTINUOUS
        )
    types = {type(member) for member in variable.members}
    return INTEGER_SET if types == {int} else REAL_SET if types <= {int, float} else STRING_SET


def _line(tag: str, value: Any, aprepro: bool) -> str:
    text = str(value)
    if isinstance(value, float):  # Dakota's 16 digits, unless the double needs its seventeenth
        text = f"{value:.15e}" if float(f"{value:.15e}") == value else f"{value:.16e}"
    if not aprepro:
        return f"{'':21}{text:>22} {tag}\n"
    if isinstance(value, str):
        quote = "'" if '"' in value else '"'
        text = f"{quote:>22}{value}{quote}"
    return f"{'':20}{{ {tag:<15} = {text:>22} }}\n"


def _results(text: str, responses: list[str]) -> dict[str, Any]:
    """By position, as in Dakota; but by label if the labels are the responses in another order."""
    if text.lstrip()[:4].lower() == "fail":
        raise ValueError(f"the driver reported a failure: {text.strip()[:200]}")
    values: list[Any] = []
    labels: dict[int, str] = {}
    before_gradients = re.split(r"(?<!\S)\[", text, maxsplit=1)[0]
    for word in before_gradients.split():
        if parse_number(word) is not None:
            values.append(parse_number(word))
        elif not values or len(values) in labels or (word[0] in "-+.*0123456789" and word not in responses):
            line = next(line for line in text.splitlines() if word in line.split())
            raise ValueError(f"{word[:60]!r} is not a number, in the line: {line.strip()[:200]}")
        else:
            labels[len(values)] = word
    if len(values) != len(responses):
        raise ValueError(f"it holds {len(values)} numbers, but there are {len(responses)} responses")
    by_label = {name.casefold(): name for name in responses} | {name: name for name in responses}
    named = {place: by_label.get(label) or by_label.get(label.casefold()) for place, label in labels.items()}
    names = [name for name in named.values() if name]
    if sorted(names) != sorted(responses):
        names = responses
        for place, label in labels.items():
            if named[place] not in (None, responses[place - 1]) or label.lower() in ("fail", "failed"):
                raise ValueError(
                    f"value {place} should be {responses[place - 1]!r}, but is labelled {label!r}"
                )
    return dict(zip(names, values, strict=True))


def _json_results(content: dict[str, Any]) -> dict[str, Any]:
    if content.get("fail") in (True, "true"):
        raise ValueError("the driver reported a failure")
    functions, metadata = content.get("functions"), content.get("metadata") or {}
    if not isinstance(functions, dict) or not isinstance(metadata, dict):
        raise ValueError('it needs an object "functions" of values by name')
    return {
        name: value_of(value) if isinstance(value, str) else value
        for name, value in (metadata | functions).items()
    }
