"""What programs may rely on, beside the contract, as lines of text. Each line is one promise."""

import dataclasses
import enum
import importlib
import inspect
import itertools
import pkgutil
import re
import typing
from importlib.metadata import entry_points

import typer

import asktell
from asktell.cli import app
from asktell.defining.study_file import json_schema
from asktell.logs import SILENT
from asktell_problems.registry import PROBLEMS
from asktell_problems.searches import SOLVERS
from asktell_server.service import Service
from asktell_server.stores.sqlite import SqliteStore
from asktell_server.transports.dashboard import Dashboard
from asktell_server.transports.metrics import Metrics, PrometheusMeters
from support import ROOT

FILE = ROOT / "tests/release/surface.txt"
FOR_PLUG_INS = {
    "asktell_algorithms.about": ["About", "preset"],
    "asktell_algorithms.compiled": ["CompiledMethod"],
    "asktell_algorithms.errors": ["require"],
    "asktell_algorithms.generational": ["Method", "Results"],
    "asktell_algorithms.interface": ["Algorithm", "Candidates"],
    "asktell_algorithms.ranking": ["best_first", "better"],
    "asktell_algorithms.space": ["Space"],
    "asktell_algorithms.task": ["Task"],
    "asktell_algorithms.terms": ["Part", "Terms", "worst_of"],
    "asktell_problems.problem": ["Problem", "from_file"],
}
TYPES_FOR_PLUG_INS = ["asktell_algorithms.generational.Iteration"]  # aliases, with no signature or docstring
FOR_OUR_OWN_PROBLEMS = re.compile(r"\.Problem(\.|\((?![0-5]:))")  # all but its first six arguments
# Users get these from other calls, and never make them.
HANDED_OUT = {"Batch", "Client", "Job", "Space", "Study", "Task", "Trial"}
RECORDS = {
    "Answer",
    "Bound",
    "Element",
    "Fit",
    "Margin",
    "Part",
    "Result",
    "Results",
    "Slope",
    "Slopes",
    "Solution",
    "SolveStatus",
    "Status",
    "TrialRecord",
}


def lines():
    modules = {"asktell": [*asktell.__all__, "OptunaSampler"], "asktell.aio": asktell.aio.__all__}
    for module, names in (modules | FOR_PLUG_INS).items():
        for name in names:
            found = _python(f"{module}.{name}", getattr(importlib.import_module(module), name))
            yield from itertools.filterfalse(FOR_OUR_OWN_PROBLEMS.search, found)
    yield from (name for name in TYPES_FOR_PLUG_INS if pkgutil.resolve_name(name))
    yield from _command("asktell", typer.main.get_command(app))
    for tool in entry_points(group="asktell.tools"):
        yield from _command(f"asktell apply {tool.name}", typer.main.get_command(tool.load().app))
    schema = json_schema()
    yield from _keys("study file ", schema, schema["$defs"])
    for kind, catalogue in (("algorithm", SOLVERS), ("problem", PROBLEMS)):
        for name in catalogue.names():
            yield from (
                f"{kind} {name}{option}" for option in ["", *(f":{o}" for o in catalogue.defaults(name))]
            )
    service = Service(SqliteStore(), SILENT, meters=PrometheusMeters())
    pages = Dashboard(service)
    yield from (
        f"GET {path}"
        for path in pages.public | pages.private
        if not path.startswith("/api/") and "." not in path
    )
    yield from (f"{metric.type} {metric.name}" for metric in Metrics(service).collect())


def _python(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from _signature(name, thing)
    elif issubclass(thing, Exception):
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-3])
    else:
        ours = [base for base in thing.__mro__ if base.__module__.startswith("asktell")]
        if thing.__name__ not in HANDED_OUT | RECORDS and not getattr(thing, "_is_protocol", False):
            yield from _signature(name, thing)
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for member in {*(field.name for field in fields), *(key for base in ours for key in vars(base))}:
            if not member.startswith("_"):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from _signature(f"{name}.{member}", method)


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name}() needs [{', '.join(p.name for p in named if p.default is p.empty)}]"
    for place, p in enumerate(named):
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({'' if p.kind is p.KEYWORD_ONLY else f'{place}: '}{p.name}{default})"


def _command(name, command):
    yield f"{name} needs {sum(p.required for p in command.params)}"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"{name} argument {place}" for place, _ in enumerate(arguments, 1))
    for option in (p for p in command.params if p not in arguments):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in _choices(command, option))
        if option.envvar:
            yield f"{name} ${option.envvar}"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", subcommand)


def _choices(command, option):
    hint = typing.get_type_hints(command.callback)[option.name]
    kinds = [kind for kind in (hint, *typing.get_args(hint)) if isinstance(kind, enum.EnumType)]
    return [member.value for kind in kinds for member in kind]


def _keys(path, schema, definitions):
    schema = definitions.get(schema.get("$ref", "").rpartition("/")[2], schema)
    yield from (f"{path[:-1]} = {choice}" for choice in schema.get("enum", ()))
    for key, inner in schema.get("properties", {}).items():
        yield path + key
        yield from _keys(f"{path}{key}.", inner, definitions)
    for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), schema.get("items", {})):
        yield from _keys(path, inner, definitions) if inner else ()
    if isinstance(values := schema.get("additionalProperties"), dict):
        yield from _keys(f"{path}*.", values, definitions)


def recorded():
    return set(FILE.read_text().splitlines())


if __name__ == "__main__":  # it only ever adds
    FILE.write_text("".join(f"{line}\n" for line in sorted({*lines(), *recorded()})))
