"""Splits a command line as Windows' programs do. `subprocess.list2cmdline` is the reverse."""

import re

from asktell.errors import InputError

# A quote is escaped by an odd number of backslashes. Anywhere else a backslash is only itself.
_QUOTED = r'"(?:\\\\|\\"|[^"])*+"'
_WORD = re.compile(rf'(?:\\\\|\\"|{_QUOTED}|[^ \t\r\n"])++|"')
_QUOTES = re.compile(r'(\\*)("+)')


def split(line: str) -> list[str]:
    r"""The arguments: `solver "my deck" in\a.dat` has three."""
    return [unquoted(word) for word in words_of(line)]


def words_of(line: str) -> list[str]:
    """Each argument as it is written, with its quotes."""
    words = _WORD.findall(line)
    if '"' in words:
        hint = '; a backslash before a quote must be doubled, as in "out\\\\"' if '\\"' in line else ""
        raise InputError(f"no closing quotation in {line}{hint}")
    return words


def unquoted(word: str) -> str:
    inside = False

    def read(match: re.Match[str]) -> str:
        nonlocal inside
        backslashes, escaped = divmod(len(match[1]), 2)
        text, left = "\\" * backslashes + '"' * escaped, len(match[2]) - escaped
        while left:
            if inside and left > 1:  # within quotes, two stand for one
                text, left = text + '"', left - 2
            else:
                inside, left = not inside, left - 1
        return text

    return _QUOTES.sub(read, word)
