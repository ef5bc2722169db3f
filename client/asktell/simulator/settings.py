"""The `[simulator]` table."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from asktell.schema import Seconds, Table, one_or_many

Paths = Annotated[list[str], BeforeValidator(one_or_many, json_schema_input_type=str | list[str])]


def _command(value: Any) -> Any:
    if not value or not all(isinstance(part, str) for part in one_or_many(value)):
        raise ValueError(f"must be a command line, or a list of its arguments, not {value!r}")
    return value


def _delimiters(value: Any) -> Any:
    pair = value.split() if isinstance(value, str) else value
    if not isinstance(pair, list) or len(pair) != 2 or not all(pair):
        raise ValueError(f'must be an opening and a closing one, such as ["<<", ">>"], not {value!r}')
    return pair


class SimulatorSettings(Table):
    command: Annotated[str | list[str], BeforeValidator(_command)]
    """Run in each trial's folder, without a shell."""
    templates: Paths = []
    """Filled in and written into each trial's folder."""
    files: Paths = []
    """Copied there as they are."""
    timeout: Seconds | None = None
    """For one trial, such as "10m"."""
    delimiters: Annotated[list[str], BeforeValidator(_delimiters, json_schema_input_type=str | list[str])] = [
        "{",
        "}",
    ]
    """Around placeholders."""
