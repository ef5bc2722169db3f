"""Whether a value with special characters is known to stay data where a command has it.

That is so for an argument by itself, of a program that is not waiting for code. All else is refused.
"""

import itertools
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence

from asktell.simulator.base import TrialError

SHELL = re.compile(r"(r?ba|da|a|z|m?k|po|ya)?sh")
INTERPRETER = re.compile(
    rf"({SHELL.pattern}|t?csh|fish|python[\d.]*|pypy3?|perl|ruby|node|julia|Rscript|octave(-cli)?)(\.exe)?"
)
SCRIPT = re.compile(r"[^{}]*\.(py|sh|bash|pl|rb|m?js|jl|R|m)")

# Words and spaces mean nothing to a shell. Any other value is checked, as one of two marks.
_WORDS, _WITH_BRACKETS = re.compile(r"[\w.,:/+=%@ -]*"), re.compile(r"[\w.,:/+=%@() -]*")
_PHRASE, _TEXT = "\1", "\0"
MARK = re.compile("[\0\1]")

_BY_ITSELF = re.compile(r"[\w.,:/+=%@~*\[\]\0\1<>-]*")  # or with a label, as in --alloy={alloy}
_BEFORE_A_PROGRAM = re.compile(r"if|then|elif|else|while|until|do|!|\{|time|export|[A-Za-z_]\w*=(?s:.*)")
_PROGRAM = re.compile(r"[\w./ +~${}-]+")
# These only print or compare a value, unless they have an option that names a variable or compares numbers.
_READS_TEXT = {"echo", "printf", "cd", "case", "test", "[", "[["}
_EVALUATING_OPTIONS = {"-v", "-eq", "-ne", "-lt", "-le", "-gt", "-ge"}
# The rest of a shell's own commands that take arguments.
_BUILTIN = re.compile(
    r"\.|alias|bind|builtin|command|compgen|complete|coproc|declare|enable|eval|fc|for|function|getopts"
    r"|hash|let|local|mapfile|read|readarray|readonly|select|set|source|trap|typeset|unset|wait"
)
_RUNS_ITS_ARGUMENTS = re.compile(r"eval|ssh|rsh|su|runuser|xargs|parallel|watch|bsub")
_FILTER = re.compile(r"[gmn]?awk|sed")  # its first argument is code, and its input is not
_CODE_OPTION = re.compile(r"-[A-Za-z]*[ceS]|-m|--(command|eval|wrap)|-batch")


def marked(pieces: Iterable[tuple[str, str | None]], special: list[str]) -> str:
    """A text with its values filled in, or marked if they have special characters. Those join `special`."""
    parts = []
    for text, value in pieces:
        if value is not None and not _WORDS.fullmatch(value):
            special.append(value)
            value = _PHRASE if _WITH_BRACKETS.fullmatch(value) else _TEXT
        parts += [text, value or ""]
    return "".join(parts)


def check(arguments: list[str], shell_text: int | None, special: Sequence[str]) -> None:
    """Raises `TrialError`. The arguments are `marked`, and the one at `shell_text` is for our own shell."""
    doubts = _doubts(arguments)
    if shell_text is not None and not any(map(_RUNS_ITS_ARGUMENTS.fullmatch, _names(arguments[:shell_text]))):
        doubts = _doubts_in(arguments[shell_text])
    for doubt in doubts:
        raise refusal(special, doubt)


def refusal(special: Sequence[str], doubt: str) -> TrialError:
    return TrialError(f"the value {special[0]!r} might be run as code, since {doubt}; pass it in env")


def _doubts(words: list[str]) -> Iterator[str]:
    """About one command."""
    leading = list(itertools.takewhile(_BEFORE_A_PROGRAM.fullmatch, words))
    words = words[len(leading) :]
    for position, word in enumerate(words):
        program, before = words[0], words[:position]
        if not MARK.search(word):
            continue
        if program in _READS_TEXT:
            if re.search(r"`|\$[({\[]", word) or not _EVALUATING_OPTIONS.isdisjoint(words):
                yield "it is in an expression"
        elif not _PROGRAM.fullmatch(program) or _BUILTIN.fullmatch(program):
            yield "it is not an argument of a program"
        elif _waits_for_code(before, unknown_too=_TEXT in word):
            yield f"it follows {MARK.sub('...', ' '.join(before))[-60:]!r}"
        elif _TEXT in word and not _BY_ITSELF.fullmatch(word):
            yield "it is part of a longer text"


def _doubts_in(text: str) -> Iterator[str]:
    """About a shell's text."""
    text, _ = _with_variables_marked(re.sub(r"(?m)^\s*#.*|\\\n", "", text))
    while inner := re.search(r"\$\(([^()]*)\)", text):
        yield from _doubts_in(inner[1])
        text = text.replace(inner[0], _TEXT if MARK.search(inner[1]) else "$_")  # it may print its values
    text, names = _with_variables_marked(text)  # again, for those that were given what is printed
    if re.search(rf"(\(\(|\$[{{\[]|declare|let\b).*\b({'|'.join(names) or '(?!)'})\b", text):
        yield "a variable that holds it is in an expression"
    if re.search(r"(<<|`|[<=]\(|\(\)).*[\0\1]", text, re.DOTALL):
        yield "it follows a here-document, a substitution, an array or a function"
    if not MARK.search(text):
        return
    lexer = shlex.shlex(text, posix=True, punctuation_chars=";&|()\n")
    lexer.whitespace, lexer.whitespace_split, lexer.commenters = " \t", True, ""
    try:
        parts = itertools.groupby(lexer, lambda word: bool(re.fullmatch("[;&|()\n]+", word)))
        commands = [list(words) for is_operator, words in parts if not is_operator]
    except ValueError:
        commands = []
        yield "the shell's quotes do not pair up"
    printed = False
    for words in commands:
        yield from _doubts(words)
        programs = _names(words)
        runs = any(SHELL.fullmatch(name) or name in (".", "source", "read") for name in programs)
        if printed and (runs or (not _FILTER.fullmatch(programs[0]) and _waits_for_code(words))):
            yield f"it is printed before {words[0]!r}"
        printed |= bool({"echo", "printf"} & {*programs} and MARK.search("".join(words)))


def _with_variables_marked(text: str) -> tuple[str, list[str]]:
    """With a mark for each use of a variable that is given a marked value. Also returns their names."""
    names: list[str] = []
    while new := {*re.findall(r"(?<![\w-])([A-Za-z_]\w*)=[^\s;]*[\0\1]", text)} - {*names}:
        names += new
        text = re.sub(rf"\$({'|'.join(new)})\b|\$\{{({'|'.join(new)})\}}", _TEXT, text)
    return text, names


def _waits_for_code(words: Sequence[str], unknown_too: bool = False) -> bool:
    """Whether the word after these may be code. An unknown program shows that by an option such as `-c`."""
    for position, name in enumerate(_names(words)):
        if _RUNS_ITS_ARGUMENTS.fullmatch(name):
            return True
        if INTERPRETER.fullmatch(name) or _FILTER.fullmatch(name):
            return not any(map(_gives_code, ["-c", *words[position + 1 :]], words[position + 1 :]))
    return unknown_too and bool(_CODE_OPTION.fullmatch(words[-1]))


def _gives_code(previous: str, word: str) -> bool:
    """Whether an interpreter has its code or its script with this word, so that the later ones are data."""
    return not word.startswith(("-", "+")) and bool(
        _CODE_OPTION.fullmatch(previous) or SCRIPT.fullmatch(word)
    )


def _names(words: Iterable[str]) -> list[str]:
    return [word.rpartition("/")[2] for word in words]
