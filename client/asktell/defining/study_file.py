"""Reads a study file."""

import re
import tomllib
from pathlib import Path
from typing import Any, Self

import pydantic

from asktell.cluster.settings import ClusterSettings
from asktell.defining.definition import Definition
from asktell.defining.misplaced_keys import refuse_misplaced_keys
from asktell.defining.reading import read_text
from asktell.defining.schema import Name
from asktell.errors import InputError, about
from asktell.simulator.settings import SimulatorSettings

_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_BACKSLASHES = "\nPut a pattern or a path that has backslashes in single quotes, which keep them as they are."


class StudyFile(Definition):
    name: Name
    """Defaults to the file's name or, for `study.toml`, its folder's."""
    simulator: SimulatorSettings | None = None
    """Read by workers only; never sent to the server."""
    cluster: ClusterSettings | None = None
    """Read by `asktell run` only."""

    @pydantic.model_validator(mode="after")
    def _complete(self) -> Self:
        if self.problem and self.simulator:
            raise ValueError("a problem brings its own evaluator; leave out [simulator]")
        if not self.problem and not self.variables:
            raise ValueError("[variables] is missing")
        return self


def read_study_file(path: Path, *, searches: bool = True, **overrides: Any) -> StudyFile:
    """Reads and checks a study file.

    Only a command that `searches` needs the file to have an objective and a budget.
    """
    try:
        text = read_text(path)
    except InputError as error:
        if path.suffix:
            raise
        # It may be a folder, or the study's name, which other commands take.
        raise InputError(f"{error}; give a study file, such as study.toml") from None
    with about(path):
        try:
            content = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            if _UNDECODED in text:
                raise InputError(f"not valid TOML, and not UTF-8; save the file as UTF-8 ({error})") from None
            advice = _BACKSLASHES if "Unescaped" in str(error) or "hex value" in str(error) else ""
            raise InputError(f"not valid TOML: {error}{_quoted_line(text, str(error))}{advice}") from None
        except ValueError:
            raise InputError("not valid TOML: a number has thousands of digits") from None
        except RecursionError:
            raise InputError("not valid TOML: nested too deeply") from None
        if _UNDECODED in repr(content):  # in a comment it does no harm
            raise InputError("a value holds a character that is not UTF-8; save the file as UTF-8")
        refuse_misplaced_keys(content, StudyFile.model_fields)
        name = path.resolve().parent.name if path.stem == "study" else path.stem
        given = {key: value for key, value in overrides.items() if value is not None}
        file = StudyFile.checked({"name": name, **({} if searches else {"budget": 1}), **content, **given})
        if searches and not (file.problem or file.minimize or file.maximize or file.fit):
            raise InputError("minimize or maximize is missing, or else [fit]")
        return file


def json_schema() -> dict[str, Any]:
    schema = StudyFile.model_json_schema()
    schema["required"].remove("name")
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "asktell study file",
    }


def _quoted_line(text: str, error: str) -> str:
    match, lines = re.search(r"at line (\d+)", error), text.split("\n")
    return f": {lines[int(match[1]) - 1].strip()[:200]}" if match else ""
