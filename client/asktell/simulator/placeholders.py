"""`{web}`, `{web:.6f}`, `{shape[3]}` and `{trial_id}`, in templates and commands."""

import codecs
import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from asktell.errors import InputError
from asktell.simulator.base import TrialError
from asktell.simulator.formats import as_text
from asktell_files.names import with_accents_joined
from asktell_files.text import encoding_of

_MOST_OTHERS = 200
# A blank may stand for the sign, but `{web: 12}` is YAML or JavaScript.
_STYLE = r"[^\s{}]{0,20}?|[<>=]? [#0-9.]{1,9}[deEfFgG]"
_WORD = re.compile(r"(?<![\w.%])[^\W\d][\w\u0300-\u036f]*")
_NO_FORMULA = re.compile(r"\w\s+\w|:\s")  # a block of the simulator's own language
_SPICE_PARAMETERS = re.compile(r"^[ \t]*\.(?:param|subckt|func)\b.*(?:\n\+.*)*", re.IGNORECASE | re.MULTILINE)


class Placeholder(NamedTuple):
    text: str
    name: str
    element: int | None
    style: str
    in_a_deck: bool  # and not in a command
    around_style: tuple[str, str]

    def with_style(self, style: str) -> str:
        return f":{style}".join(self.around_style)


class Placeholders:
    def __init__(self, example: Mapping[str, Any], delimiters: Sequence[str]) -> None:
        """`example` has a value of the right type and size for every variable."""
        self._example, self._closing = {**example, "trial_id": 1}, delimiters[1]
        self.found: dict[tuple[str, bool], Placeholder] = {}  # in all that has been checked
        opening, closing = map(re.escape, delimiters)
        self.after_a_dollar: set[str] = set()  # as in ${T}, which may be the deck's own variable
        self._names = {
            form: name for name in self._example for form in (unicodedata.normalize("NFD", name), name)
        }
        names = "|".join(map(re.escape, self._names))
        self._pattern = re.compile(rf"{opening}({names})(?:\[([0-9]{{1,9}})\])?(?::({_STYLE}))?{closing}")
        self._lookalike = re.compile(
            rf"(?<!\$){opening}([\w\u0300-\u036f .,:=%!+*/^()\[\]-]{{1,100}}?){closing}"
        )
        self._others: dict[str, str] = {}  # that have been seen, each with what is inside it

    @property
    def used(self) -> set[str]:
        return {placeholder.name for placeholder in self.found.values()}

    def check(self, text: str, in_a_deck: bool = False) -> set[str]:
        """Returns the names that it uses. Raises `InputError` for a placeholder that cannot be filled."""
        names = set()
        for match in self._pattern.finditer(text):
            try:
                self._formatted(match, self._example, in_a_deck)
            except TrialError as error:
                line = f"line {text.count(chr(10), 0, match.start()) + 1}: " if "\n" in text else ""
                raise InputError(f"{line}{error}") from None
            name, index, style = self._names[match[1]], match[2], match[3]
            head = match[0].removesuffix(self._closing).removesuffix("" if style is None else f":{style}")
            self.found[match[0], in_a_deck] = Placeholder(
                match[0], name, int(index) if index else None, style or "", in_a_deck, (head, self._closing)
            )
            names.add(name)
            if in_a_deck and text[match.start() - 1 : match.start()] == "$":
                self.after_a_dollar.add(match[0])
        self._note_others(text)
        return names

    def misspelt(self) -> dict[str, str]:
        """Texts that stay as they are, but name a variable or are very like one; each with that name."""
        by_lower = {name.lower(): name for name in self._example}
        found: dict[str, str] = {}
        for text, inside in self._others.items():
            words = [with_accents_joined(word) for word in _WORD.findall(inside)]
            near = [word for word in words if word in self._example]
            if not near and len(inside.strip()) > 2 and _WORD.fullmatch(inside.strip()):
                near = [
                    by_lower[it]
                    for it in difflib.get_close_matches(words[0].lower(), by_lower, n=1, cutoff=0.8)
                ]
            found |= {text: near[0]} if near else {}
        return found

    def unknown(self) -> list[str]:
        """Texts such as `{freq}`, which have the form of a placeholder but name no variable."""
        return [text for text, inside in self._others.items() if _WORD.fullmatch(inside)]

    def fill(self, text: str, values: Mapping[str, Any], in_a_deck: bool = False) -> str:
        """Raises `TrialError` for a value that its format does not suit."""
        return self._pattern.sub(lambda match: self._formatted(match, values, in_a_deck), text)

    def split(self, text: str, values: Mapping[str, Any]) -> Iterator[tuple[str, str | None]]:
        """The text in pieces, each with the value that follows it; the last with None."""
        end = 0
        for match in self._pattern.finditer(text):
            yield text[end : match.start()], self._formatted(match, values, in_a_deck=False)
            end = match.end()
        yield text[end:], None

    def as_wildcards(self, text: str) -> str:
        return self._pattern.sub("*", text)

    def _note_others(self, text: str) -> None:
        # In a SPICE deck, braces hold formulas of the deck's own parameters.
        own = {
            word.lower()
            for line in _SPICE_PARAMETERS.findall(text)
            for word in re.findall(r"(\w+)\s*=", line)
        }
        others = (match for match in self._lookalike.finditer(text) if not self._pattern.match(match[0]))
        for match in itertools.islice(others, max(0, _MOST_OTHERS - len(self._others))):
            if not _NO_FORMULA.search(match[1].strip()) and own.isdisjoint(_WORD.findall(match[1].lower())):
                self._others[match[0]] = match[1]

    def _formatted(self, match: re.Match[str], values: Mapping[str, Any], in_a_deck: bool) -> str:
        name, index, style = self._names[match[1]], match[2], match[3] or ""
        value = values[name]
        try:
            if any(len(digits.lstrip("0")) > 3 for digits in re.findall(r"\d+", style)):
                raise ValueError("a width or a precision may be at most 999")
            if index is not None and not isinstance(value, list):
                raise TypeError(f"{name} is not a vector")
            if index is not None and int(index) >= len(value):
                raise IndexError(f"the last index of {name} is {len(value) - 1}")
            return as_text(value if index is None else value[int(index)], style, in_a_deck)
        except (IndexError, OverflowError, TypeError, ValueError) as error:
            raise TrialError(f"{match[0]} cannot be filled in: {error}") from None


class Template:
    """A file with placeholders. Every byte outside them is written back as it was."""

    def __init__(self, text: str, encoding: str, placeholders: Placeholders) -> None:
        self._text, self._encoding, self._placeholders = text, encoding, placeholders

    @classmethod
    def of(cls, content: bytes, placeholders: Placeholders) -> "Template | None":
        """None for a file with nothing to fill in, or one that is no text."""
        encoding = encoding_of(content)
        if encoding in ("utf_16", "utf_32"):  # these would write their own mark, in this machine's byte order
            encoding += "_le" if content.startswith(codecs.BOM_UTF16_LE) else "_be"
        text = content.decode(encoding, "surrogateescape")
        is_template = "\0" not in text and placeholders.check(text, in_a_deck=True)
        return cls(text, encoding, placeholders) if is_template else None

    def filled(self, values: Mapping[str, Any]) -> bytes:
        """Raises `UnicodeEncodeError` for a value that the file's encoding does not have."""
        return self._placeholders.fill(self._text, values, in_a_deck=True).encode(
            self._encoding, "surrogateescape"
        )

    def filled_lines(self, values: Mapping[str, Any]) -> list[str]:
        """Those with a placeholder, numbered."""
        text = re.sub("[\udc80-\udcff]", "\N{REPLACEMENT CHARACTER}", self._text)
        lines = (
            (n, line, self._placeholders.fill(line, values, in_a_deck=True))
            for n, line in enumerate(text.split("\n"), 1)
        )
        return [f"{number:>4}: {filled.strip()}" for number, line, filled in lines if filled != line]
