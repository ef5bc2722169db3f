"""One run of a `[simulator]`: lay out its folder, run its engine, and collect its outputs."""

import contextlib
import dataclasses
import hashlib
import json
import re
import tempfile
from collections.abc import Collection, Container, Mapping
from pathlib import Path
from typing import Any, Protocol

from asktell.defining.definition import Variable
from asktell.errors import InputError, about
from asktell.simulator.base import Attempt, Outcome, TrialError
from asktell.simulator.engines.commands import Commands
from asktell.simulator.engines.dakota import DakotaDriver
from asktell.simulator.engines.fmu_parameters import examples
from asktell.simulator.engines.hosted import Hosted
from asktell.simulator.inputs import Inputs
from asktell.simulator.outputs.collecting import Collector, Returned
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.read_back import ReadBack
from asktell.simulator.settings import SimulatorSettings
from asktell_files.names import with_accents_joined
from asktell_proto import optimizer_pb2 as pb

# These change how a model is run, not what it gives. Files count by their content instead of their names.
_NOT_THE_MODEL: dict[str, Any] = dict.fromkeys(
    ("timeout", "retries", "keep", "templates", "files", "links"), True
)
_NOT_THE_MODEL["umbridge"] = {"url"}
_ONLY_FORMATS = " A placeholder takes a format after a colon, but no default and no arithmetic"


class Engine(Protocol):
    takes_all_variables: bool  # with no placeholders

    def check_installed(self) -> None: ...

    def describe(self, attempt: Attempt) -> list[str]: ...

    def run(self, attempt: Attempt, environment: Mapping[str, str], files: RunFiles) -> Returned | None:
        """Raises `TrialError`. Returns None if the outputs are only in the folder."""

    def close(self) -> None: ...


class Coupling:
    def __init__(
        self,
        settings: SimulatorSettings,
        variables: Mapping[str, Variable],
        home: Path,
        of_cases: Collection[str] = (),
        in_goal: Collection[str] = (),
        taken_for_curves: Mapping[str, str] | None = None,
    ) -> None:
        """Some `variables` may be values `of_cases`. The model need not take those that are `in_goal`.

        `taken_for_curves` is the result of the function of that name in `whole_curves`.
        """
        self._taken_for_curves = taken_for_curves or {}
        self._settings, self._home, self._of_cases, self._optional = settings, home, of_cases, in_goal
        self._example = {name: variable.example() for name, variable in variables.items()}
        self._placeholders = Placeholders(self._example, settings.delimiters)
        self._collector = Collector(settings, self._placeholders)
        self._placeholders.found.clear()  # a variable in the name of an output file has reached nothing
        self._inputs = Inputs(settings, home, self._placeholders, self._collector.files)
        self._fixed_environment = {"ASKTELL_STUDY_DIR": str(home)}
        for name, value in settings.env.items():
            with about(f"simulator.env.{name}"):
                if not self._placeholders.check(str(value)):
                    self._fixed_environment[name] = str(value)
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._engine = self._make_engine(variables)
        self.sources = self._inputs.sources
        reached = variables if self._engine.takes_all_variables else self._placeholders.used
        self.unused = [name for name in variables if name not in reached and name not in in_goal]
        self._read_back = ReadBack(self._placeholders.found.values(), variables)
        self.warnings = self._read_back.warnings + [
            f"{text} is not filled in; did you mean {name}?"
            + _ONLY_FORMATS * (len(re.findall(r"\w+", text)) > 1)
            for text, name in self._placeholders.misspelt().items()
        ]
        self.warnings += [
            f"${text} is filled in too, and keeps its $; if it is the deck's own variable, set delimiters"
            for text in sorted(self._placeholders.after_a_dollar)
        ]
        self.model_hash, self.model_parts = self.identity()

    def identity(self, only_rules: Container[str] | None = None) -> tuple[str, pb.ModelParts]:
        model = self._settings.model_dump(exclude=_NOT_THE_MODEL, exclude_defaults=True)
        outputs = model.pop("outputs", {}).items()
        rules = {
            name: its
            for name, its in outputs
            if only_rules is None or with_accents_joined(name) in only_rules
        }
        parts = pb.ModelParts(inputs=_fingerprint([model, self._inputs.digests])[:32])
        parts.rules.update({with_accents_joined(name): _fingerprint(its)[:12] for name, its in rules.items()})
        return _fingerprint([model | ({"outputs": rules} if rules else {}), self._inputs.digests]), parts

    def check_installed(self) -> None:
        self._engine.check_installed()

    def describe(self, attempt: Attempt) -> list[tuple[str, list[str]]]:
        files = [
            (f"Filled in {place}", t.filled_lines(attempt.values))
            for place, (t, _) in self._inputs.templates.items()
        ]
        environment = self._environment(attempt)
        settings = [f"{name}={environment[name]}" for name in self._settings.env]
        unknown = self._placeholders.unknown()
        return [
            *files,
            *([("Not filled in, since the study has no such name", unknown)] if unknown else []),
            *([("Environment", settings)] if settings else []),
            ("Ran", self._engine.describe(attempt)),
        ]

    def lay_out(self, attempt: Attempt) -> list[str]:
        self._inputs.lay_out(attempt.folder, attempt.values)
        if isinstance(self._engine, DakotaDriver):
            return self._engine.lay_out(attempt)
        environment = self._environment(attempt)
        settings = [f"(with {name}={environment[name]})" for name in self._settings.env]
        return [*self._engine.describe(attempt), *settings] if isinstance(self._engine, Commands) else []

    def evaluate(self, attempt: Attempt) -> Outcome:
        files = RunFiles(attempt.folder, ())
        try:
            self._inputs.lay_out(attempt.folder, attempt.values)
            attempt.warnings.extend(self._read_back.warnings_for(attempt.params))
            files = RunFiles(attempt.folder, self._inputs.rewritten)
            outcome = self._collector.collect(
                attempt, files, self._engine.run(attempt, self._environment(attempt), files)
            )
        except TrialError as error:
            outcome = Outcome(failure=str(error))
        attempt.warnings.extend(
            f"{name} is only the last of {outcome.among[name]} values, also in {call}. "
            'Write reduce = "all", or reduce = "last" if that is meant'
            for name, call in self._taken_for_curves.items()
            if name in outcome.among
        )
        outcome = dataclasses.replace(outcome, warnings=attempt.warnings)
        if outcome.failure is None:
            return outcome
        last_words = f". Last printed: {' | '.join(lines)}" if (lines := files.last_words()) else ""
        return dataclasses.replace(outcome, failure=f"{outcome.failure}{last_words} (in {attempt.folder})")

    def read_again(self, attempt: Attempt) -> dict[str, Any]:
        with tempfile.TemporaryDirectory(prefix="asktell-inputs-") as inputs:
            if self._inputs.rewritten:  # what the run has added to them shows only beside the originals
                self._inputs.lay_out(Path(inputs), attempt.values)
            files = RunFiles(attempt.folder, self._inputs.rewritten, Path(inputs))
        for required in (attempt.required, ()):  # a function leaves no standard output to look for others in
            with contextlib.suppress(TrialError):
                return self._collector.collect(
                    dataclasses.replace(attempt, required=required), files, None
                ).outputs
        return {}

    def close(self) -> None:
        self._engine.close()
        if self._scratch:
            self._scratch.cleanup()

    def _environment(self, attempt: Attempt) -> dict[str, str]:
        filled = {
            name: self._placeholders.fill(str(value), attempt.values)
            for name, value in self._settings.env.items()
        }
        return {**self._fixed_environment, "ASKTELL_TRIAL_ID": str(attempt.trial_id), **filled}

    def _make_engine(self, variables: Mapping[str, Variable]) -> Engine:
        settings, home = self._settings, self._home
        if settings.steps:
            commands = Commands(settings, home, self._inputs, self._placeholders)
            driver = (
                settings.command if isinstance(settings.command, str) else " ".join(settings.command or ())
            )
            if not settings.dakota:
                return commands
            return DakotaDriver(settings.dakota, driver, commands, variables, self._of_cases)
        if settings.umbridge:
            kind, title = "umbridge", f"the model at {settings.umbridge.url}"
            options = {**settings.umbridge.model_dump(), "example": self._example}
        elif settings.fmu:
            kind, title, path = "fmu", settings.fmu.file, home / settings.fmu.file
            if not path.is_file():
                raise InputError(f"simulator.fmu: {title} does not exist in {home}")
            self._inputs.watch("fmu", path)
            self._scratch = tempfile.TemporaryDirectory(prefix="asktell-fmu-")
            signals = [output.signal for output in settings.outputs.values() if output.signal]
            options = settings.fmu.model_dump() | {"file": str(path), "scratch": self._scratch.name}
            options |= {"examples": examples(variables), "signals": signals, "optional": list(self._optional)}
            options["reductions"] = [output.reduce for output in settings.outputs.values() if output.reduce]
        else:
            kind, title = "function", settings.function or ""
            module, attribute = title.split(":")
            path = home / (module if module.endswith(".py") else f"{module.replace('.', '/')}.py")
            if path.is_file():
                self._inputs.watch("function", path)
            folder, module = (path.parent, path.stem) if module.endswith(".py") else (home, module)
            options = {"module": module, "attribute": attribute, "folder": str(folder)}
        return Hosted(kind, title, options, home, settings.timeout, self._fixed_environment)


def _fingerprint(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
