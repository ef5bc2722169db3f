"""The files that a run has written, as opposed to those that it was given."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import TextIO

from asktell.schema import nearest
from asktell.simulator.base import STDERR, STDOUT, TrialError
from asktell.text import open_text

_LONG_AGO = 946_684_800  # a time of writing that no run can leave


class RunFiles:
    def __init__(self, folder: Path, given: Iterable[PurePath]) -> None:
        """Make it before the run. `given` are inputs that outputs may be read from."""
        self._folder = folder
        self._given = {folder / place: (folder / place).read_bytes() for place in given}
        for path in self._given:
            os.utime(path, (_LONG_AGO, _LONG_AGO))

    def written(self, name: str) -> bool:
        path = self._folder / name
        return path.is_file() and not (path in self._given and path.stat().st_mtime == _LONG_AGO)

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
            raise TrialError(f"the run did not write {name}, which came with its inputs")
        place = (self._folder / name).parent
        match = nearest(
            PurePath(name).name, [path.name for path in place.iterdir()] if place.is_dir() else []
        )
        raise TrialError(f"the run wrote no {name}" + (f", but there is {match}" if match else ""))

    def size(self, name: str) -> int:
        return (self._folder / name).stat().st_size

    def open(self, name: str) -> TextIO:
        """Of a given file that the run has added to, only what it added."""
        path = self._folder / name
        before = self._given.get(path, b"")
        with path.open("rb") as file:
            appended = file.read(len(before)) == before and file.read(1)
        return open_text(path, len(before) if appended else 0)

    def last_words(self) -> list[str]:
        lines = []
        for name in filter(self.written, (STDOUT, STDERR)):
            with open_text(self._folder / name, (self.size(name) - 4096) // 4 * 4) as file:
                lines += [line.strip()[:300] for line in file.read(8192).split("\n") if line.strip()][-3:]
        return lines
