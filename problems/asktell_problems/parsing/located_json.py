"""JSON whose objects know their lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from asktell_algorithms.errors import require
from asktell_files.names import composed
from asktell_files.numerals import parse_number
from asktell_problems.parsing.tokens import error_at

MAX_OBJECTS = 5_000_000  # more than the largest file can hold, if they say anything
_COMMENT = re.compile(r"^[ \t]*(//|#|```).*", re.MULTILINE)
_START = re.compile(r'(?:\s*+(?://|#|```).*+)*+\s*+(\{\s*("|\'|\}|$)|\[\s*([\[{\]]|$))')
_ESCAPED_LETTER = re.compile(r"\\\\|\\u((?!00[0-7]|d[89a-f])[0-9a-f]{4})", re.IGNORECASE)
_BRACE_OR_TEXT = re.compile(r'[{}\n]|"(?:[^"\\]++|\\.)*+"')


class Object(dict[str, Any]):
    __slots__ = ("line",)  # or each would have a second dictionary
    line: int


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def parsed(text: str) -> Any:
    text = composed(_ESCAPED_LETTER.sub(_unescaped, _COMMENT.sub("", text)))
    objects = text.count("{")
    require(objects <= MAX_OBJECTS, f"the JSON has {objects:,} objects; the limit is {MAX_OBJECTS:,}")
    lines = _lines_of_objects(text)

    def located(pairs: list[tuple[str, Any]]) -> Object:
        found = Object(pairs)
        found.line = next(lines)
        if len(found) < len(pairs):
            raise error_at(found.line, "an object has the same key twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=located, parse_int=_numeral, parse_float=_numeral)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends early; is it cut off?" if cut else f"it is not valid JSON: {error.msg}"
        raise error_at(error.lineno, cause) from None
    except RecursionError:
        raise error_at(1, "the JSON is nested too deeply") from None


def unquoted(value: Any) -> Any:
    """The number that a text spells, as converters from CSV write it. Any other value stays as it is."""
    number = parse_number(value.strip()) if isinstance(value, str) else None
    return value if number is None else number


def _unescaped(match: re.Match[str]) -> str:
    return chr(int(match[1], 16)) if match[1] else match[0]


def _numeral(word: str) -> int | float:
    """Some programs write every number with a point."""
    value = float(word)
    if word.lstrip("-").isdigit() and len(word) < 30:  # a long number of an order keeps all its digits
        return int(word)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _lines_of_objects(text: str) -> Iterator[int]:
    """The line where each object opens.

    They come in the order in which they close, which is how the parser hands them over.
    """
    line, opened = 1, []
    for match in _BRACE_OR_TEXT.finditer(text):
        if match[0] == "\n":
            line += 1
        elif match[0] == "{":
            opened.append(line)
        elif match[0] == "}":
            yield opened.pop()
