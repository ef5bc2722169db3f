"""Reads what a run has left in its folder."""

import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from asktell.numerals import parse_number
from asktell.simulator.base import TrialError
from asktell.text import open_text

STDOUT, STDERR, RESULTS = "stdout.txt", "stderr.txt", "results.json"
MAX_SPARE_OUTPUTS = 1_000  # beyond those that the study needs; a log may hold any number of `name = value`
_BLOCK = 2**20
_ASSIGNMENT = re.compile(r"^[ \t]*([^\W\d][\w.]*+)[ \t]*=(?!=)[ \t]*(.*)", re.MULTILINE)


def default_outputs(folder: Path, required: Collection[str]) -> tuple[dict[str, Any], str]:
    """The outputs, and where they were looked for."""
    if (folder / RESULTS).is_file():
        return _results_file(folder / RESULTS), RESULTS
    texts: dict[str, str] = {}
    for block in _blocks(folder / STDOUT):
        for name, text in dict(_ASSIGNMENT.findall(block)).items():
            if name in texts or name in required or len(texts) < MAX_SPARE_OUTPUTS:
                texts[name] = text
    return {name: _value(text) for name, text in texts.items()}, "`name = value` lines on standard output"


def last_lines(path: Path, count: int) -> list[str]:
    with open_text(path) as file:
        file.buffer.seek(max(file.buffer.tell(), (path.stat().st_size - 4096) // 4 * 4))
        return [line.strip()[:300] for line in file.read(8192).split("\n") if line.strip()][-count:]


def _blocks(path: Path) -> Iterator[str]:
    """Whole lines, a megabyte at a time."""
    with open_text(path) as file:
        while block := file.read(_BLOCK):
            yield block + file.readline(_BLOCK)


def _value(text: str) -> Any:
    words = text.split()
    number = parse_number(words[0].rstrip(",;")) if words else None
    return text.strip()[:1000] if number is None else number


def _results_file(path: Path) -> dict[str, Any]:
    try:
        with open_text(path) as file:
            content = json.load(file)
    except (ValueError, RecursionError) as error:
        raise TrialError(f"{path.name} is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise TrialError(f"{path.name} must hold an object of outputs by name")
    return content
