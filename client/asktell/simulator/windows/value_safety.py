"""`engines.value_safety` for Windows' names of programs, and for its own interpreters."""

import re
from collections.abc import Sequence

from asktell.simulator.engines import value_safety
from asktell.simulator.engines.value_safety import INTERPRETER, MARK

_ALIASES = {"py": "python", "pythonw": "python", "rscript": "Rscript"}
POWERSHELL = {"powershell", "pwsh"}
_RUNS_ITS_ARGUMENTS = {"cmd", "forfiles", "wsl", *POWERSHELL}


def program_name(word: str) -> str:
    r"""`python` for `C:\Python\PYTHON.EXE`."""
    name = re.split(r"[\\/]", word)[-1].lower().removesuffix(".exe")
    return _ALIASES.get(name, name)


def check(commands: Sequence[Sequence[str]], special: Sequence[str]) -> None:
    """Raises `TrialError`. The words of each command are `marked`."""
    printed = False
    for words in commands:
        names = [program_name(word) for word in words]
        if (
            printed
            and len(words) == 1
            and (names[0] in _RUNS_ITS_ARGUMENTS or INTERPRETER.fullmatch(names[0]))
        ):
            raise value_safety.refusal(special, f"it is printed before {words[0]!r}")
        for position in (position for position, word in enumerate(words) if MARK.search(word)):
            before = set(names[:position])
            if "-file" in before:  # PowerShell has its script, and the rest is data
                before -= POWERSHELL
            if runners := before & _RUNS_ITS_ARGUMENTS:
                raise value_safety.refusal(special, f"it follows {min(runners)!r}")
            printed |= names[0] == "echo"
        value_safety.check(_as_on_posix(words, names), None, special)


def _as_on_posix(words: Sequence[str], names: Sequence[str]) -> list[str]:
    plain = [
        name if INTERPRETER.fullmatch(name) or name == "ssh" else word.replace("\\", "/")
        for word, name in zip(words, names, strict=True)
    ]
    if not MARK.search(words[0]):  # a path such as C:\Program Files (x86) is no sign of code
        plain[0] = re.sub(r"[^\w.-]", "_", names[0]) or "_"
    return plain
