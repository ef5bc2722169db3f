"""The files that a run has written, as opposed to those that it was given."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import TextIO

from asktell.defining.schema import nearest
from asktell.simulator.base import STDERR, STDOUT, TrialError
from asktell_files.tables import has_figures
from asktell_files.text import losslessly_decoded, open_text


class RunFiles:
    def __init__(self, folder: Path, given: Iterable[PurePath]) -> None:
        """Make it before the run. `given` are inputs that outputs may be read from."""
        self._folder = folder
        self._given = {folder / place: (folder / place).read_bytes() for place in given}
        self._unfinished: dict[Path, str] = {}

    def mark_unfinished(self, paths: Iterable[Path], cause: str) -> None:
        """No output may be read from these. Any process inherits standard output, so that is no sign."""
        for path in paths:
            if path.name not in (STDOUT, STDERR):
                self._unfinished.setdefault(path, cause)

    def written(self, name: str) -> bool:
        path = self._folder / name
        if not path.is_file() or path not in self._given:
            return path.is_file()
        return self.size(name) != len(self._given[path]) or path.read_bytes() != self._given[path]

    def find(self, name: str) -> str:
        """The one written file of this name, which may hold `*`."""
        if self.written(name):
            return name
        pattern = glob.escape(name).replace("[*]", "*")
        matches = (str(path.relative_to(self._folder)) for path in self._folder.glob(pattern))
        found = sorted(filter(self.written, matches)) if "*" in name else []
        if len(found) > 1:
            raise TrialError(f"{name} could be any of {', '.join(found[:10])}")
        if found:
            return found[0]
        if self._folder / name in self._given:
            raise TrialError(f"{name} is just as it came with the inputs; if it is no input, do not list it")
        place = (self._folder / name).parent
        match = nearest(
            PurePath(name).name, [path.name for path in place.iterdir()] if place.is_dir() else []
        )
        raise TrialError(f"the run wrote no {name}" + (f", but there is {match}" if match else ""))

    def size(self, name: str) -> int:
        return (self._folder / name).stat().st_size

    def open(self, name: str) -> TextIO:
        """Of a given file that the run has added to, only what it added."""
        if self._unfinished and (cause := self._unfinished.get((self._folder / name).resolve())):
            raise TrialError(f"{name} is not finished: {cause}")
        return open_text(self._folder / name, len(self._kept(name)))

    def headings(self, name: str) -> list[str]:
        """The lines with no numbers in what `open` passes over, since a table's header may be there."""
        text, _ = losslessly_decoded(self._kept(name))
        return [line for line in text.splitlines() if not has_figures(re.split(r"[\s,;|]+", line))]

    def last_words(self) -> list[str]:
        lines = []
        for name in filter(self.written, (STDOUT, STDERR)):
            with open_text(self._folder / name, (self.size(name) - 4096) // 4 * 4) as file:
                lines += [line.strip()[:300] for line in file.read(8192).split("\n") if line.strip()][-3:]
        return lines

    def _kept(self, name: str) -> bytes:
        before = self._given.get(self._folder / name, b"")
        with (self._folder / name).open("rb") as file:
            return before if file.read(len(before)) == before else b""
