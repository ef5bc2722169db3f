"""Whether a run that exited well has succeeded, by what it wrote."""

import re
from collections.abc import Iterable

from asktell.errors import about
from asktell.simulator.base import STDERR, STDOUT, Attempt, TrialError
from asktell.simulator.outputs.patterns import first_match
from asktell.simulator.outputs.run_files import RunFiles
from asktell.simulator.placeholders import Placeholders
from asktell.simulator.settings import Sign, SimulatorSettings

_TAIL = 2**17  # bytes; what stops a run is among its last words
_LAST_LINES = 3
_JUST_A_NUMBER = r"[ \t]*[-+.0-9eE]+[ \t]*$"
# Messages, and not results such as `error = 1e-6`, `0 errors` or the heading of a column.
_ERRORS = [
    rf"(?:\*|-->|[\[<!]) ?(?:ERROR|Error|Fatal|Severe)\b(?![ \t]*=|:?{_JUST_A_NUMBER})",  # *** ERROR
    r"^[ \t]*(?:[\w./-]+: )?\w*(?:ERROR|[Ee]rror)(?: ?\w*[0-9])?[ \t]*(?:[:!]| -)[ \t]*[^\s0-9.+-]",
    rf"^[ \t]*(?:ERROR|Error) (?:in|on|at|while)\b(?!.*[=:]{_JUST_A_NUMBER})",
    r"\bFATAL\b(?! ERRORS?\W+0\b)|\b[Ff]atal error\b",
    r"^Traceback \(most recent|[Ss]egmentation fault|^forrtl: severe|E r r o r +t e r m",
    r"(?i:(?:error|abnormal) termination|terminated abnormally|has not been completed)",
]
_ERROR = re.compile("|".join(_ERRORS), re.MULTILINE)
_HINTS = ("error", "fatal", "severe", "traceback", "segmentation", "e r r", "abnormal", "completed")
# A solver may say these of a step that it then tries again, so they count only at the very end.
_GAVE_UP = re.compile(
    r"\b(?:(?:not|no|non-?|fail(?:ed|s) to(?: \w+){0,2}|without) ?converge|convergence (?:failed|failure|not)"
    r"|diverge[ds]\b|divergence detected|abort(?:ed|ing)\b|halted\b|time ?step too small)",
    re.IGNORECASE,
)


class Judge:
    def __init__(self, settings: SimulatorSettings, placeholders: Placeholders) -> None:
        self._needed, self._forbidden = settings.must_appear, settings.must_not_appear
        self._placeholders = placeholders
        self.files = [sign.file for sign in (*self._needed, *self._forbidden) if sign.file]
        with about("simulator"):
            for file in self.files:
                placeholders.check(file)

    def check(self, attempt: Attempt, files: RunFiles) -> None:
        """Raises `TrialError` unless the run has left the signs that the user named."""
        for sign in self._forbidden:
            if place := self._place_of(sign, attempt, files, must_exist=False):
                raise TrialError(f"{sign.pattern} must not appear, but it does in {place}")
        for sign in self._needed:
            if not self._place_of(sign, attempt, files, must_exist=True):
                raise TrialError(
                    f"{sign.pattern} must appear in {sign.file or 'what is printed'}, but it does not"
                )

    def suspicion(self, files: RunFiles) -> str | None:
        """The first sign of trouble in what was printed or read. A user who names signs knows better."""
        if self._needed or self._forbidden:
            return None
        for name in filter(files.written, dict.fromkeys([STDOUT, STDERR, *files.opened])):
            if files.size(name) and (line := _troubling_line(files.tail(name, _TAIL))):
                advice = "if that means failure, name it in must_not_appear"
                return f"the run ended normally, but {name} says {line.strip()[:200]!r}; {advice}"
        return None

    def _place_of(self, sign: Sign, attempt: Attempt, files: RunFiles, must_exist: bool) -> str | None:
        names: Iterable[str] = filter(files.written, (STDOUT, STDERR))
        if sign.file:
            wanted = self._placeholders.fill(sign.file, attempt.values)
            names = files.matching(wanted) or ([files.find(wanted)] if must_exist else [])
        for name in names:
            with files.open(name) as file:
                if reading := first_match(file, sign.pattern):
                    return f"{name} {reading.place}"
        return None


def _troubling_line(text: str) -> str | None:
    lower = text.lower()
    if any(hint in lower for hint in _HINTS) and (match := _ERROR.search(text)):  # the pattern alone is slow
        return text[text.rfind("\n", 0, match.start()) + 1 :].partition("\n")[0]
    last = [line for line in text[-2000:].split("\n") if line.strip()][-_LAST_LINES:]
    return next(filter(_GAVE_UP.search, last), None)
