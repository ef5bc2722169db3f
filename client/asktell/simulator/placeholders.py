"""`{web}`, `{web:.6f}`, `{shape[3]}` and `{trial_id}`, in templates and commands."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from asktell.errors import InputError
from asktell.text import encoding_of


class Placeholders:
    def __init__(self, example: Mapping[str, Any], delimiters: Sequence[str]) -> None:
        """`example` has a value of the right type and size for every variable."""
        self._example = {**example, "trial_id": 1}
        opening, closing = map(re.escape, delimiters)
        names = "|".join(map(re.escape, self._example))
        self._pattern = re.compile(
            rf"{opening}({names})(?:\[([0-9]{{1,9}})\])?(?::([^\s{{}}]{{0,20}}?))?{closing}"
        )

    def check(self, text: str) -> set[str]:
        """Returns the names that it uses. Raises `InputError` for a placeholder that cannot be filled."""
        names = set()
        for match in self._pattern.finditer(text):
            try:
                _formatted(match, self._example)
            except (IndexError, TypeError, ValueError) as error:
                line = f"line {text.count(chr(10), 0, match.start()) + 1}: " if "\n" in text else ""
                raise InputError(f"{line}{match[0]} cannot be filled in: {error}") from None
            names.add(match[1])
        return names

    def fill(self, text: str, values: Mapping[str, Any], convert: Callable[[str], str] = str) -> str:
        return self._pattern.sub(lambda match: convert(_formatted(match, values)), text)


class Template:
    """A file with placeholders. Every byte outside them is written back as it was."""

    def __init__(self, content: bytes, placeholders: Placeholders) -> None:
        self._placeholders = placeholders
        self._encoding, _ = encoding_of(content)
        try:
            self._text = content.decode(self._encoding)
        except UnicodeDecodeError:
            self._encoding = "latin-1"  # maps every byte to itself, whichever code page is meant
            self._text = content.decode(self._encoding)
        self.names = placeholders.check(self._text)

    def filled(self, values: Mapping[str, Any]) -> bytes:
        """Raises `UnicodeEncodeError` for a value that the file's encoding does not have."""
        return self._placeholders.fill(self._text, values).encode(self._encoding)


def as_text(value: Any, style: str = "") -> str:
    """With no style, a real keeps every digit."""
    if isinstance(value, list):
        return " ".join(as_text(element, style) for element in value)
    return str(value).lower() if isinstance(value, bool) and not style else format(value, style)


def _formatted(match: re.Match[str], values: Mapping[str, Any]) -> str:
    name, index, style = match.groups()
    value = values[name]
    if index is not None:
        if not isinstance(value, list):
            raise TypeError(f"{name} is not a vector")
        if int(index) >= len(value):
            raise IndexError(f"the last index of {name} is {len(value) - 1}")
        value = value[int(index)]
    return as_text(value, style or "")
