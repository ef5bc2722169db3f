"""The help that an editor shows: every public name has a docstring, and every example in one is run."""

import ast
import asyncio
import dataclasses
import doctest
import functools
import inspect
import pkgutil
import re
import socket
import types

import pytest

import asktell
from asktell.defining.definition import Definition
from asktell.keywords import OptimizeKeywords, StudyKeywords
from support import surface
from support.certificates import Certificates
from support.processes import ServerProcess

PACKAGES = ["asktell", "asktell.aio", "asktell_algorithms", "asktell_problems"]
PUBLIC = [
    *(f"asktell.{name}" for name in [*asktell.__all__, "OptunaSampler"]),
    *(f"asktell.aio.{name}" for name in asktell.aio.__all__),
    *(f"{module}.{name}" for module, names in surface.FOR_PLUG_INS.items() for name in names),
    "asktell.in_process.Optimized",  # what `optimize` returns
]
# Users meet these records only inside public ones, whose examples serve for them too.
INNER_RECORDS = [
    *(f"asktell.analyses.fits.{name}" for name in ("Combination", "Curve", "Parameter", "Rival")),
    *(f"asktell.analyses.screens.{name}" for name in ("Effect", "Screened")),
    *(f"asktell.analyses.sweeps.{name}" for name in ("Stretch", "StretchEnd", "Swept")),
    *(f"asktell.analyses.yields.{name}" for name in ("ConstraintYield", "Share", "Tightening")),
    "asktell.shop.Step",
]
# The addresses that examples may connect to, and the fixtures that give the real ones.
ADDRESSES = {
    "localhost:50051": "plain_address",
    "localhost:50443": "tls_address",
    "localhost:50099": "dead_address",
}


def is_ours(cls):
    return cls.__module__.startswith("asktell")


def is_kept(name):
    """Whether later releases keep a member. Of `Problem` they keep only some arguments."""
    return not name.rpartition(".")[2].startswith("_") and not surface.FOR_OUR_OWN_PROBLEMS.search(name)


def documented_things():
    """All that needs a docstring, by name. An inherited method is there once."""
    things = {name: pkgutil.resolve_name(name) for name in PACKAGES + PUBLIC + INNER_RECORDS}
    for name in PUBLIC:
        for base in filter(is_ours, getattr(things[name], "__mro__", ())):
            for key, member in vars(base).items():
                is_code = inspect.isfunction(member) or isinstance(
                    member, property | functools.cached_property
                )
                if is_code and is_kept(f"{name}.{key}") and member not in things.values():
                    things.setdefault(f"{name}.{key}", member)
    return things


THINGS = documented_things()
WITH_EXAMPLES = [
    name
    for name, thing in THINGS.items()
    if (callable(thing) or inspect.ismodule(thing)) and name not in INNER_RECORDS
]


def docstring_of(name):
    """Its own, and never an inherited one."""
    return inspect.cleandoc(pkgutil.resolve_name(name).__doc__ or "")


def entries(docstring, *headings):
    """The names that these sections of a docstring describe."""
    sections = re.findall(rf"(?m)^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", docstring)
    return re.findall(r"(?m)^    \**(\w+): \S", "".join(sections))


def parameters_of(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def flaws_of_class(cls, docstring):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    if cls.__name__ == "Problem":
        needed = fields[:6]  # the others are for our own problems
    elif fields and "\nArgs:\n" in docstring:  # users make it, so they need inherited fields too
        needed = fields
    elif fields or hasattr(cls, "_fields"):
        needed = inspect.get_annotations(cls)
    elif "__init__" in vars(cls) and cls.__name__ not in {*surface.HANDED_OUT, "Algorithm"}:
        needed = parameters_of(cls)
    else:
        needed = []
    described = entries(docstring, "Args", "Attributes")
    yield from (f"does not describe {key}" for key in needed if key not in described and key[0] != "_")
    if fields:
        yield from (f"describes {key}, which is no field" for key in described if key not in fields)


def flaws_of_function(function, docstring):
    if (described := entries(docstring, "Args")) != (parameters := parameters_of(function)):
        yield f"describes the arguments {described}, but takes {parameters}"
    returns_something = inspect.signature(function).return_annotation is not None
    if returns_something and not re.search(r"(?m)^(Returns|Yields)\b", docstring):
        yield "does not say what it returns"


def flaws(name, thing):
    docstring = inspect.cleandoc(thing.__doc__ or "")
    if not re.fullmatch(r"[A-Z].*\.", docstring.partition("\n")[0]):
        yield "does not open with a sentence on a line of its own"
    if inspect.isclass(thing):
        yield from flaws_of_class(thing, docstring)
    elif inspect.isfunction(thing):
        yield from flaws_of_function(thing, docstring)
    if name in WITH_EXAMPLES:
        example = docstring.partition("\nExample:\n")[2]
        if not any(step.want for step in doctest.DocTestParser().get_examples(example)):
            yield "has no example that shows a result"
        if inspect.isfunction(thing) and thing.__name__ not in example:
            yield "is not in its own example"


def test_all_that_is_public_has_a_docstring_with_its_arguments_and_an_example():
    assert [f"{name} {flaw}" for name, thing in THINGS.items() for flaw in flaws(name, thing)] == []


def test_the_keywords_that_an_editor_offers_are_those_that_are_taken_and_described():
    keys = set(Definition.model_fields) - {"variables"}
    assert StudyKeywords.__optional_keys__ == keys
    assert set(entries(docstring_of("asktell.optimize"), "Keyword Args")) == keys
    assert OptimizeKeywords.__optional_keys__ - keys == set(
        inspect.getfullargspec(asktell.optimize).kwonlyargs
    )


@pytest.mark.parametrize("name", sorted(set(asktell.aio.__all__) - {"connect"}))
def test_a_class_for_asyncio_has_the_methods_and_arguments_of_the_plain_one(name):
    def methods_of(cls):
        return {
            key: list(inspect.signature(member).parameters.values()) if callable(member) else "property"
            for key, member in vars(cls).items()
            if not key.startswith("_") and (callable(member) or isinstance(member, property))
        }

    assert methods_of(getattr(asktell.aio, name)) == methods_of(getattr(asktell, name))


@pytest.fixture
def plain_address(client, shared_server):
    """`client` deletes an example's studies after it. Jobs stay, since a new one costs a process."""
    return shared_server.address


@pytest.fixture
def tls_address(shell):
    return ServerProcess(shell, *Certificates(shell.folder).server_options).address


@pytest.fixture
def dead_address():
    with socket.socket() as unused:  # it holds the port, and never listens
        unused.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unused.getsockname()[1]}"


def whole_example(name):
    """Its docstring, after that of any example that it says it continues."""
    docstring = docstring_of(name)
    earlier = re.search(r"This continues the example of\s+`([\w.]+)`", docstring)
    return f"{whole_example(earlier[1])}\n\n{docstring}" if earlier else docstring


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_prints_what_it_shows(name, request, tmp_path, monkeypatch):
    text = whole_example(name)
    code = "".join(step.source for step in doctest.DocTestParser().get_examples(text))
    for address in set(re.findall(r'connect\(("[^"]*"|)', code)):  # any other is a KeyError
        real = request.getfixturevalue(ADDRESSES[address.strip('"')])
        text = text.replace(address, f'"{real}"')
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, None)
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    with asyncio.Runner() as loop:

        def execute(line, names):
            """As `exec`, but a line may `await`, as it may in a notebook."""
            if inspect.iscoroutine(outcome := types.FunctionType(line, names)()):
                loop.run(outcome)

        monkeypatch.setattr(doctest, "exec", execute, raising=False)
        outcome = runner.run(example, ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, report.append, clear_globs=False)
        for value in example.globs.values():
            if isinstance(value, asktell.Client):
                value.close()
            elif isinstance(value, asktell.aio.Client):
                loop.run(value.close())
    assert outcome.attempted
    assert not outcome.failed, "".join(report)
