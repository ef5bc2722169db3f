"""Puts values into a shell command so that each stays one plain word.

The shell never parses a value: it is passed in an environment variable, and the command refers to that.
Whether another program might parse it is for `value_safety` to say.
"""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[A-Za-z0-9_.+-]+")
_SYNTAX = re.compile(r"""\\.|\$\(|['"()`]|(?<!\S)#""", re.DOTALL)


def shell_text(pieces: Iterable[tuple[str, str | None]], environment: dict[str, str]) -> str:
    """Adds the variables that the command needs to `environment`."""
    parts: list[str] = []
    open_marks: list[str] = []
    for text, value in pieces:
        _follow_quotes(text, open_marks)
        parts.append(text)
        if value is not None and _PLAIN.fullmatch(value):  # as it is, it also works in $((...))
            parts.append(value)
        elif value is not None:
            name = f"ASKTELL_VALUE_{len(environment)}"
            environment[name] = value
            forms = {'"': f"${{{name}}}", "'": f"'\"${{{name}}}\"'"}
            parts.append(forms.get("".join(open_marks[-1:]), f'"${{{name}}}"'))
    return "".join(parts)


def _follow_quotes(text: str, open_marks: list[str]) -> None:
    position = 0
    while match := _SYNTAX.search(text, position):
        token, position, inside = match[0], match.end(), open_marks[-1] if open_marks else ""
        if token == "#" and inside not in ("'", '"'):
            position = text.find("\n", position) + 1 or len(text)
        elif inside == "'":
            if token.endswith("'"):  # a backslash means nothing here
                open_marks.pop()
        elif token == inside != "(" or (token == ")" and inside == "("):
            open_marks.pop()
        elif token in ("$(", "`") or (inside != '"' and token in ("(", "'", '"')):
            open_marks.append(token[-1])
