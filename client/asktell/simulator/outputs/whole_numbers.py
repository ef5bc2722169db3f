"""The number that a pattern's group points at, where the group may take only a part of it.

`([\\d.]+)` would take 1.5 from `1.5D+03` and 4.7 from `4.7k`. But `^.{10}(.{10})` means just those columns.
"""

import re
from typing import Any

from asktell.simulator.outputs.readings import MAY_GO_ON, Warn, going_on, value_of
from asktell_files.numerals import parse_number

_ATOM = re.compile(
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\{[0-9]*,?[0-9]*\}|\(\?(?:P<\w+>|<[=!]|[a-zA-Z-]*[:=!)])|.", re.DOTALL
)
_COUNT = re.compile(r"\{[0-9]+\}")
_COUNTED_GROUP = re.compile(r"(?:\.|\[.*\]|\\[sSdw])\{[0-9]*,?[0-9]+\}|\.\.+")

_WORD_END = re.compile(r"[\w.+\-\N{MINUS SIGN}]{0,40}")
_WORD_START = re.compile(r"[\w.+\-\N{MINUS SIGN}]{0,40}\Z")
_GOES_ON = re.compile(r"[\w*#]|[.'][0-9]|\.#")  # 1.#INF is what Windows prints
_EXPONENT = re.compile(r"[eEdD][-+]?[0-9]")
_SHORT_EXPONENT = re.compile(r"\+[0-9]|-[0-9]++(?!\.)")
_DASHES = {"-", "\N{MINUS SIGN}", "\N{EN DASH}"}
_UNFINISHED = re.compile(r"[0-9.][eEdD][-+]?\Z")
_COMMA_AND_DIGIT, _DIGIT_AND_COMMA = re.compile(r",[0-9]"), re.compile(r"(?<![\w.])[0-9]+[,']\Z")
_BEFORE_A_COMMA = re.compile(r"[-+]?([0-9]+|[0-9]{1,3}(\.[0-9]{3})+)")  # what a decimal comma could follow
_AFTER_A_COMMA = re.compile(r"[0-9]+([eEdD].*)?|[0-9]{3}\..*")


class Group:
    """What a pattern says about the edges of its group."""

    def __init__(self, pattern: re.Pattern[str], decimal: str | None, warn: Warn) -> None:
        self._number, self._commas, self._warn = pattern.groups, decimal == ",", warn
        atoms = _ATOM.findall(pattern.pattern)
        opening = next(
            (i for i, atom in enumerate(atoms) if atom == "(" or atom.startswith("(?P<")), len(atoms)
        )
        closing = next((i for i in range(opening, len(atoms)) if atoms[i] == ")"), len(atoms))
        line_start = max((i for i in range(opening) if atoms[i] in ("^", r"\n", "\n")), default=None)
        before = (
            [atom for atom in atoms[line_start or 0 : opening] if atom[0] not in "()"] if self._number else []
        )
        after, previous = atoms[closing + 1 :], "".join(before[-1:])

        self._counted = bool(_COUNTED_GROUP.fullmatch("".join(atoms[opening + 1 : closing])))
        skips = any(map(_COUNT.fullmatch, before)) or ".." in "".join(before)
        anchored = line_start is not None and not {"*", "+", "?"} & {*before}
        from_the_end = self._counted and after[-1:] == ["$"] and not {"*", "+", "?"} & {*after}
        self._fixed_end = from_the_end or (
            self._counted and (anchored or skips) and previous not in ("*", "+")
        )
        self._fixed_start = (
            self._fixed_end or bool(_COUNT.fullmatch(previous)) or previous == "." or previous.isdigit()
        )
        self._after_a_label = (
            self._fixed_end and not (skips or from_the_end) and previous not in ("^", r"\n", "\n")
        )

        # What it spells out right beside its group, such as a unit or a comma, the user has meant.
        self._spelt_before = previous[-1:]
        tail = "".join(atom[-1] for atom in after if not re.fullmatch(r"\\[a-zA-Z]|\[.+|\{.+|\(\?.+", atom))
        self._spelt_after = [way.lstrip("*?( ")[:1] for way in tail.split("|")]

    def value(self, match: re.Match[str]) -> Any:
        """A number, or else the text that is there."""
        text, (start, end) = match.string, match.span(self._number)
        word = text[start:end].strip()
        value = value_of(word.translate({ord(","): ".", ord("."): ","}) if self._commas else word)
        if isinstance(value, str):
            return word[:1000]
        if text[end : end + 1].isspace() and text[start - 1 : start] in " \t\n=":
            is_whole = text[end + 1 : end + 2] not in MAY_GO_ON or self._fixed_end or match.end() > end
            return value if is_whole else going_on(value, text, end)
        start = text.index(word, start)
        return self._where_cut(text, start, start + len(word), value, match.end() > end)

    def _where_cut(self, text: str, start: int, end: int, value: Any, more_follows: bool) -> Any:
        spelt_after = self._spelt_after if more_follows else []
        before, after = _WORD_START.search(text, max(0, start - 40), start), _WORD_END.match(text, end)
        assert before  # both may match nothing
        assert after
        first = start if self._fixed_start else before.start()
        joined = text[first : after.end()].rstrip(".")
        whole = parse_number(joined, short_exponent=text[end : end + 1] not in spelt_after)
        # A field may touch the next one, but none starts with an exponent or ends with its sign.
        if self._fixed_end:
            if whole is not None and whole != value and self._after_a_label:
                self._warn(f"the pattern takes {text[start:end]} from {joined}")
            goes_on = bool(_EXPONENT.match(text, end))
        elif whole is not None:
            if whole != value and (self._counted or re.search(r"[0-9.]-[0-9]{1,2}$", joined)):
                self._warn(
                    f"the pattern matches {text[start:end]}, but all of {joined} is read, as {whole:g}"
                )
            value, start, end = whole, first, after.end()
            goes_on = _has_comma_after(text, start, end) or bool(
                _GOES_ON.match(text, end) and not text[end].isalnum()
            )
        else:
            short_exponent = re.fullmatch(r"[-+]?[0-9]*\.[0-9]*", text[start:end]) and _SHORT_EXPONENT.match(
                text, end
            )
            goes_on = bool(_has_comma_after(text, start, end) or _GOES_ON.match(text, end) or short_exponent)
        if goes_on and text[end] not in spelt_after:
            return text[start : end + 20].split()[0]
        if self._starts_late(text, start, end) and text[start - 1] != self._spelt_before:
            return text[max(0, start - 20) : end].split()[-1]
        return value

    def _starts_late(self, text: str, start: int, end: int) -> bool:
        """Whether what stands right before the number is a part of it."""
        word, reach = text[start:end], max(0, start - 40)
        if (text[start - 1 : start] in _DASHES and word[0] not in "+-") or _UNFINISHED.search(
            text, reach, start
        ):
            return True
        if self._fixed_start:
            return False
        within_digits = word[0] not in "+-" and re.search(r"[0-9]\.?\Z", text[reach:start])
        return bool(
            within_digits or (_AFTER_A_COMMA.fullmatch(word) and _DIGIT_AND_COMMA.search(text, reach, start))
        )


def _has_comma_after(text: str, start: int, end: int) -> bool:
    return bool(_BEFORE_A_COMMA.fullmatch(text[start:end]) and _COMMA_AND_DIGIT.match(text, end))
