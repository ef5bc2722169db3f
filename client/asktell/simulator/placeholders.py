"""`{web}`, `{web:.6f}`, `{shape[3]}` and `{trial_id}`, in templates and commands."""

import difflib
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from asktell.errors import InputError
from asktell_files.text import losslessly_decoded

_MOST_OTHERS = 200


class Placeholders:
    def __init__(self, example: Mapping[str, Any], delimiters: Sequence[str]) -> None:
        """`example` has a value of the right type and size for every variable."""
        self._example = {**example, "trial_id": 1}
        self.used: set[str] = set()  # in all that has been checked
        opening, closing = map(re.escape, delimiters)
        names = "|".join(map(re.escape, self._example))
        self._pattern = re.compile(
            rf"{opening}({names})(?:\[([0-9]{{1,9}})\])?(?::([^\s{{}}]{{0,20}}?))?{closing}"
        )
        self._lookalike = re.compile(rf"{opening} ?([^\W\d]\w{{2,79}}) ?{closing}")
        self._others: dict[str, str] = {}  # that have been seen, each with the word in it

    def check(self, text: str) -> set[str]:
        """Returns the names that it uses. Raises `InputError` for a placeholder that cannot be filled."""
        names = set()
        for match in self._pattern.finditer(text):
            try:
                _formatted(match, self._example)
            except (IndexError, OverflowError, TypeError, ValueError) as error:
                line = f"line {text.count(chr(10), 0, match.start()) + 1}: " if "\n" in text else ""
                raise InputError(f"{line}{match[0]} cannot be filled in: {error}") from None
            names.add(match[1])
        self.used |= names
        if len(self._others) < _MOST_OTHERS:
            found = itertools.islice(self._lookalike.finditer(text), _MOST_OTHERS)
            self._others |= {match[0]: match[1] for match in found if not self._pattern.match(match[0])}
        return names

    def misspelt(self) -> dict[str, str]:
        """Texts that stay as they are, but are very like a variable's placeholder; each with that name."""
        by_lower = {name.lower(): name for name in self._example}
        return {
            text: by_lower[near]
            for text, word in self._others.items()
            for near in difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.8)
        }

    def fill(self, text: str, values: Mapping[str, Any]) -> str:
        return self._pattern.sub(lambda match: _formatted(match, values), text)

    def split(self, text: str, values: Mapping[str, Any]) -> Iterator[tuple[str, str | None]]:
        """The text in pieces, each with the value that follows it; the last with None."""
        end = 0
        for match in self._pattern.finditer(text):
            yield text[end : match.start()], _formatted(match, values)
            end = match.end()
        yield text[end:], None

    def as_wildcards(self, text: str) -> str:
        return self._pattern.sub("*", text)


class Template:
    """A file with placeholders. Every byte outside them is written back as it was."""

    def __init__(self, text: str, encoding: str, placeholders: Placeholders) -> None:
        self._text, self._encoding, self._placeholders = text, encoding, placeholders

    @classmethod
    def of(cls, content: bytes, placeholders: Placeholders) -> "Template | None":
        """None for a file with nothing to fill in, or one that is no text."""
        text, encoding = losslessly_decoded(content)
        return cls(text, encoding, placeholders) if "\0" not in text and placeholders.check(text) else None

    def filled(self, values: Mapping[str, Any]) -> bytes:
        """Raises `UnicodeEncodeError` for a value that the file's encoding does not have."""
        return self._placeholders.fill(self._text, values).encode(self._encoding)

    def filled_lines(self, values: Mapping[str, Any]) -> list[str]:
        """Those with a placeholder, numbered."""
        lines = (
            (n, line, self._placeholders.fill(line, values))
            for n, line in enumerate(self._text.split("\n"), 1)
        )
        return [f"{number:>4}: {filled.strip()}" for number, line, filled in lines if filled != line]


def as_text(value: Any, style: str = "") -> str:
    """With no style, a real keeps every digit."""
    if isinstance(value, list):
        return " ".join(as_text(element, style) for element in value)
    return str(value).lower() if isinstance(value, bool) and not style else format(value, style)


def _formatted(match: re.Match[str], values: Mapping[str, Any]) -> str:
    name, index, style = match.groups()
    value = values[name]
    if any(len(digits.lstrip("0")) > 3 for digits in re.findall(r"\d+", style or "")):
        raise ValueError("a width or a precision may be at most 999")
    if index is not None:
        if not isinstance(value, list):
            raise TypeError(f"{name} is not a vector")
        if int(index) >= len(value):
            raise IndexError(f"the last index of {name} is {len(value) - 1}")
        value = value[int(index)]
    return as_text(value, style or "")
