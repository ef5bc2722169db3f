"""What the tables of a study file share: strict keys, and errors that name their place."""

import dataclasses
import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import pydantic
from pydantic import AfterValidator, BeforeValidator

from asktell.defining.durations import parse_duration
from asktell.errors import InputError
from asktell_files.names import with_accents_joined

Name = Annotated[str, AfterValidator(with_accents_joined)]  # or a text that holds names
Seconds = Annotated[float, BeforeValidator(parse_duration, json_schema_input_type=float | str)]


def nearest(name: str, known: Iterable[str]) -> str | None:
    by_lower = {candidate.lower(): candidate for candidate in known}
    return next((by_lower[match] for match in difflib.get_close_matches(name.lower(), by_lower, n=1)), None)


def one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def many(item: Any) -> BeforeValidator:
    """A validator for a list that may be given as its one item."""
    return BeforeValidator(one_or_many, json_schema_input_type=item | list[item])


def or_text(table: Any) -> BeforeValidator:
    """Tells the JSON Schema that a text may stand for this table."""
    return BeforeValidator(lambda value: value, json_schema_input_type=str | table)


class Table(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    @classmethod
    def checked(cls, data: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(data)
        except pydantic.ValidationError as error:
            raise InputError("\n".join(map(_sentence, error.errors()[:10]))) from None

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        """The table that some other kind of value stands for."""
        raise ValueError(f"must be a table, not {value!r}")

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if dataclasses.is_dataclass(data):
            data = {field.name: getattr(data, field.name) for field in dataclasses.fields(data)}
        if not isinstance(data, Mapping):
            data = cls.from_shorthand(data)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data if cls.model_config["extra"] == "forbid" else ():
            if key not in known:
                match = nearest(str(key), known)
                hint = f"did you mean {match!r}?" if match else f"the keys here are {', '.join(known)}"
                raise ValueError(f"unknown key {key!r}; {hint}")
        return data


def _sentence(error: Any) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if error["type"] == "missing":
        return f"{place} is missing"
    problem = error["msg"].removeprefix("Value error, ")
    if error["type"] == "literal_error" and (
        match := nearest(str(error["input"]), re.findall("'(.*?)'", problem))
    ):
        return f"{place}: unknown value {error['input']!r}; did you mean {match!r}?"
    if error["type"] != "value_error":
        problem = f"{problem.removeprefix('Input ')}, not {repr(error['input'])[:80]}"
    return f"{place}: {problem}" if place else str(problem)
