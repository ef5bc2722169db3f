"""The `[simulator]` table."""

import re
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BeforeValidator, Field

from asktell.defining.schema import Seconds, Table, many, one_or_many, or_text

Reduction = Literal["last", "first", "all", "min", "max", "mean"]
Kept = Literal["all", "failed", "best", "none"]
Texts = Annotated[list[str], many(str)]
Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def _command(value: Any) -> Any:
    if not value or not all(isinstance(part, str) for part in one_or_many(value)):
        raise ValueError(f"must be a command line, or a list of its arguments, not {value!r}")
    return value


def _delimiters(value: Any) -> Any:
    pair = value.split() if isinstance(value, str) else value
    if not isinstance(pair, list) or len(pair) != 2 or not all(pair):
        raise ValueError(f'must be an opening and a closing one, such as ["<<", ">>"], not {value!r}')
    return pair


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"the pattern is no regular expression: {error}") from None


CommandLine = Annotated[str | list[str], BeforeValidator(_command)]
ExitCodes = Annotated[list[int], many(int), Field(min_length=1)]


class Step(Table):
    """One of several commands. What it leaves out is taken from `[simulator]`."""

    command: CommandLine
    stdin: str | None = None
    shell: bool | None = None
    exit_codes: ExitCodes | None = None
    wait: bool | None = None

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"command": value}


class Output(Table):
    """Give one of `pattern`, `json`, `column` and `signal`. A text alone is a pattern on standard output."""

    file: str | None = None
    """In the trial's folder; may hold placeholders and `*`. The default is standard output."""
    pattern: str | None = None
    """A regular expression whose one group is the value."""
    path: Annotated[str | None, Field(alias="json")] = None
    """A path into a JSON file, such as "cases[0].stress" or "cases[*].stress"."""
    column: pydantic.StrictInt | str | None = None
    """A heading, or a number from 1; -1 is the last."""
    signal: str | None = None
    """A variable of the FMU."""
    reduce: Reduction | None = None
    """What to make of several values. The default is the last; for `json`, all."""
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    """Between columns, if it cannot be told from the file."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if it cannot be told from the file."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"pattern": value}

    @pydantic.model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.pattern, self.path, self.column, self.signal)) != 1:
            raise ValueError("give just one of: pattern, json, column, signal")
        if self.column == 0:
            raise ValueError("columns are numbered from 1")
        if self.pattern is not None:
            groups = _compiled(self.pattern).groups
            if groups > 1:
                advice = r"write all but the value's as (?:...), and brackets that are printed as \( and \)"
                raise ValueError(f"the pattern has {groups} groups; {advice}")
        return self


class Sign(Table):
    """What shows how a run has ended. A text alone is a pattern on standard output and standard error."""

    pattern: Annotated[str, Field(min_length=1)]
    """A regular expression."""
    file: str | None = None
    """In the trial's folder; may hold placeholders and `*`."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"pattern": value}

    @pydantic.model_validator(mode="after")
    def _is_a_pattern(self) -> Self:
        if _compiled(self.pattern).fullmatch(""):
            raise ValueError("the pattern matches an empty text, and so every run")
        return self


class Dakota(Table):
    """Calls `command` as Dakota calls an analysis driver."""

    responses: Annotated[Texts, Field(min_length=1)]
    """The names of what the driver returns, in its order."""
    parameters_format: Literal["standard", "aprepro", "json"] = "standard"
    parameters_file: str = "params.in"
    results_file: str = "results.out"
    analysis_components: Texts = []


class Fmu(Table):
    """A Functional Mock-up Unit. A text alone is its file."""

    file: str
    parameters: dict[str, bool | int | float | str] = {}
    """By the FMU's name: one of the study's variables, or a constant. Others go by their own names."""
    start_time: Number | None = None
    stop_time: Number | None = None
    output_interval: Positive | None = None
    relative_tolerance: Positive | None = None
    may_end_early: bool = False
    """Accepts a run that the FMU itself ends before `stop_time`."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"file": value}


class UmBridge(Table):
    """A model served over UM-Bridge."""

    url: Annotated[str, Field(pattern="^https?://")]
    model: str | None = None
    """Needed if the server has several."""
    inputs: Texts = []
    """The variables that fill the model's input vectors, in turn. The default is all, in the file's order."""
    outputs: Annotated[Texts, Field(min_length=1)]
    """A name for each output vector, or for each element of them all."""
    config: dict[str, pydantic.JsonValue] = {}


class SimulatorSettings(Table):
    """Give one of `command`, `commands`, `function`, `fmu` and `umbridge`."""

    command: CommandLine | None = None
    """Run in each trial's folder."""
    commands: Annotated[list[Annotated[Step, or_text(Step)]], Field(min_length=1)] | None = None
    """Run in turn, until one fails."""
    function: Annotated[str, Field(pattern=r"^[^:]+:[\w.]+$")] | None = None
    """A Python function, as "module:function"."""
    fmu: Annotated[Fmu, or_text(Fmu)] | None = None
    umbridge: UmBridge | None = None
    dakota: Dakota | None = None
    stdin: str | None = None
    """A template to feed to `command`."""
    shell: bool = False
    """Run commands through /bin/sh. Values are quoted."""
    exit_codes: ExitCodes = [0]
    """Those that mean success."""
    wait: bool = False
    """For a command that starts the solver and returns at once: wait for all that it has started."""
    must_appear: Annotated[list[Sign], many(str | Sign)] = []
    """Patterns without which a run has failed, such as "Normal termination"."""
    must_not_appear: Annotated[list[Sign], many(str | Sign)] = []
    """Patterns with which it has failed, such as "ERROR"."""
    env: dict[Annotated[str, Field(pattern=r"^[^=\x00]+$")], str | int | float] = {}
    """Environment variables; they may hold placeholders."""
    templates: Texts = []
    """Files or folders, filled in and written into each trial's folder."""
    files: Texts = []
    """Copied there as they are."""
    links: Texts = []
    """Linked there instead: large files that the simulator only reads."""
    delimiters: Annotated[list[str], BeforeValidator(_delimiters, json_schema_input_type=str | list[str])] = [
        "{",
        "}",
    ]
    """Around placeholders."""
    timeout: Seconds | None = None
    """For one run, such as "10m"."""
    retries: Annotated[int, Field(ge=0, le=100)] = 0
    """How often a failed run is tried again before its trial fails."""
    keep: Annotated[list[Kept], many(Kept)] = ["all"]
    """Which trials' folders stay."""
    outputs: dict[str, Annotated[Output, or_text(Output)]] = {}

    @property
    def steps(self) -> list[Step]:
        steps = [Step(command=self.command, stdin=self.stdin)] if self.command else self.commands or []
        return [
            step.model_copy(
                update={
                    "shell": self.shell if step.shell is None else step.shell,
                    "exit_codes": step.exit_codes or self.exit_codes,
                    "wait": self.wait if step.wait is None else step.wait,
                }
            )
            for step in steps
        ]

    @pydantic.model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.command, self.commands, self.function, self.fmu, self.umbridge))) != 1:
            raise ValueError("give just one of: command, commands, function, fmu, umbridge")
        if (self.dakota or self.stdin) and not self.command:
            raise ValueError(f"{'dakota' if self.dakota else 'stdin'} goes with a single command")
        if not self.steps and {"shell", "exit_codes", "wait"} & self.model_fields_set:
            raise ValueError("shell and exit_codes go with commands, and so does wait")
        if not self.fmu and any(output.signal for output in self.outputs.values()):
            raise ValueError("an output's signal goes with an fmu")
        return self
