"""The study file that `asktell init` writes."""

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from asktell.cli.fit_scaffold import FitGuess, toml_key
from asktell.cli.quoting import quoted
from asktell.defining.reading import read_text
from asktell_files.workbooks import split_sheet

_PLACEHOLDER = re.compile(r"(?<!\$)\{([^\W\d]\w*)(?:\[([0-9]{1,5})\])?(?::([^\s{}]{0,20}))?\}")
_SPICE_PARAMETER = re.compile(r"^\s*\.param\b(.*)", re.IGNORECASE | re.MULTILINE)
_SPICE_TABLE = re.compile(r"^\s*wrdata[ \t]+([\w.-]+)[ \t]+\S+[ \t\r]*$", re.IGNORECASE | re.MULTILINE)

_TEXT = """\
# Try it with `asktell check {file}`, then start it with `asktell run {file}`.
budget = 200  # simulator runs, failed ones included
{objective}\
constraints = []  # such as ["stress <= 250e6", "abs(tip) <= 0.002"]
# start = [{{ {start} }}]  # today's design, tried first
stop = {{ converged = true }}  # or else the rest of the budget goes on restarts. Also: time = "8h"
# warm_start = "earlier-runs.csv"

{fit}\
# Also: log = true, step = 0.5, integer = true, or {{ choices = ["steel", "oak"] }}.
[variables]
{variables}

[simulator]
command = {command}  # {command_note}runs in each trial's own folder, without a shell
templates = {templates}  # {{name}} in these is replaced by the variable's value
files = []  # copied as they are
timeout = "1h"

{outputs}\
"""
_OBJECTIVE = 'minimize = "cost"  # EDIT: an output, or arithmetic on outputs and variables; or use maximize\n'
_OUTPUTS = """\
# Without this table, outputs come from results.json, or from printed lines such as `cost = 1.5`.
# [simulator.outputs]
# cost = { file = "out.txt", pattern = 'total cost\\s+(\\S+)' }
# stress = { file = "members.csv", column = "stress", reduce = "all" }  # a vector, with every row
"""
_CURVES = """\
# EDIT: say where the simulated values are, unless results.json has them. A column may be a heading.
{off}[simulator.outputs]
"""
_OF_DATA = (".csv", ".tsv", ".xlsx", ".xlsm")


def measurements_among(files: Sequence[Path]) -> list[Path]:
    """The files that are measurements: tables and workbooks with no placeholders in them."""
    return [
        file
        for file in files
        if Path(split_sheet(file.name)[0]).suffix.lower() in _OF_DATA
        and (".xls" in file.name.lower() or not placeholders_in([file], ""))
    ]


def placeholders_in(decks: Sequence[Path], command: str) -> dict[str, str]:
    """Each variable that the decks or the command name, with a declaration that fits its use."""
    texts = [command]
    for deck in decks:
        texts += map(read_text, sorted(filter(Path.is_file, deck.rglob("*"))) if deck.is_dir() else [deck])
    sizes: dict[str, int] = {}
    kinds: dict[str, str] = {}
    for text in (text for text in texts if "\0" not in text):
        own = {
            name
            for line in _SPICE_PARAMETER.findall(text)
            for name in re.findall(r"(\w+)\s*=(?!\s*\{\1\W)", line)
        }
        for name, index, style in _PLACEHOLDER.findall(text):
            if name != "trial_id" and name not in own:
                sizes[name] = max(sizes.get(name, 0), int(index or -1) + 1)
                kinds[name] = style[-1:] if style[-1:] in ("d", "s") else kinds.get(name, "")
    forms = {"": "low = 0, high = 1", "d": "low = 0, high = 10, integer = true", "s": 'choices = ["a", "b"]'}
    return {name: forms[kinds[name]] + (f", size = {size}" if size else "") for name, size in sizes.items()}


def study_text(
    file: Path, decks: Sequence[Path], command: str | None, variables: dict[str, str], fit: FitGuess | None
) -> str:
    templates = [_path_from(file.parent, deck) for deck in decks]
    declared = variables or {"x": "low = 0, high = 1"}
    guess = " ".join(["solver", *map(quoted, templates[:1])]) + ("" if variables else " {x}")
    return _TEXT.format(
        file=file.name,
        objective="" if fit else _OBJECTIVE,
        fit=fit.tables(_path_from(file.parent, fit.file)) if fit else "",
        outputs=_curves(fit.outputs, decks) if fit else _OUTPUTS,
        start=f"{toml_key(next(iter(declared)))} = 0.5",
        variables="\n".join(f"{toml_key(name)} = {{ {form} }}  # EDIT" for name, form in declared.items()),
        command=json.dumps(command or guess, ensure_ascii=False),
        command_note="" if command else "EDIT: ",
        templates=json.dumps(templates, ensure_ascii=False),
    )


def _curves(names: list[str], decks: Sequence[Path]) -> str:
    """The lines that read curves. They are comments, unless a SPICE deck shows where its curve is."""
    written = [file for deck in decks if deck.is_file() for file in _SPICE_TABLE.findall(read_text(deck))]
    file, off = (written[0], "") if len(written) == 1 and len(names) == 2 else ("out.txt", "# ")
    return _CURVES.format(off=off) + "".join(
        f'{off}{toml_key(name)} = {{ file = "{file}", column = {number}, reduce = "all" }}\n'
        for number, name in enumerate(names, 1)
    )


def _path_from(folder: Path, deck: Path) -> str:
    """A deck's path from a folder, with forward slashes, which every system takes."""
    try:
        return Path(os.path.relpath(deck, folder)).as_posix()
    except ValueError:  # it is on another of Windows' drives
        return deck.absolute().as_posix()
