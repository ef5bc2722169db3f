"""The files that a run has written, as opposed to those that it was given."""

import glob
import io
import re
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import TextIO

from asktell.defining.schema import nearest
from asktell.simulator.base import STDERR, STDOUT, TrialError
from asktell_files.cells import has_figures
from asktell_files.text import decoded, open_text
from asktell_files.workbooks import is_workbook, sheet_text


class RunFiles:
    def __init__(self, folder: Path, given: Iterable[PurePath], originals: Path | None = None) -> None:
        """`given` are inputs that outputs may be read from. After the run, give their `originals` too."""
        self._folder = folder
        self._given = {folder / place: ((originals or folder) / place).read_bytes() for place in given}
        self._unfinished: dict[Path, str] = {}
        self.opened: list[str] = []  # as text, so far

    def mark_unfinished(self, paths: Iterable[Path], cause: str) -> None:
        """Notes that no output may be read from these files.

        Any process inherits standard output, so that being open is no sign.
        """
        for path in paths:
            if path.name not in (STDOUT, STDERR):
                self._unfinished.setdefault(path, cause)

    def written(self, name: str) -> bool:
        path = self._folder / name
        if not path.is_file() or path not in self._given:
            return path.is_file()
        return self.size(name) != len(self._given[path]) or path.read_bytes() != self._given[path]

    def matching(self, name: str) -> list[str]:
        """The written files of this name, which may hold `*`."""
        if self.written(name):
            return [name]
        matches = self._folder.glob(glob.escape(name).replace("[*]", "*")) if "*" in name else ()
        return sorted(filter(self.written, (str(path.relative_to(self._folder)) for path in matches)))

    def find(self, name: str) -> str:
        """The one that is `matching`."""
        found = self.matching(name)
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

    def open(
        self, name: str, sheet: str | None = None, is_wanted: Callable[[str], bool] | None = None
    ) -> TextIO:
        """A file that the run has written, as text.

        Of a given file that the run has added to, it is only what was added. Of a workbook, it is one sheet
        as CSV.
        """
        path = self._folder / name
        if self._unfinished and (cause := self._unfinished.get(path.resolve())):
            raise TrialError(f"{name} is not finished: {cause}")
        if self.is_workbook(name):
            return io.StringIO(sheet_text(path.read_bytes(), sheet, is_wanted))
        self.opened.append(name)
        file = open_text(path)
        file.read(len(self._kept_text(name)))
        return file

    def is_workbook(self, name: str) -> bool:
        """Many programs write plain text into a file called .xls."""
        if not PurePath(name).suffix.lower().startswith(".xls"):
            return False
        with (self._folder / name).open("rb") as file:
            return is_workbook(file.read(8))

    def headings(self, name: str) -> list[str]:
        """The lines with no numbers in what `open` passes over, since a table's header may be there."""
        lines = self._kept_text(name).splitlines(keepends=True)
        return [line for line in lines if not has_figures(re.split(r"[\s,;|]+", line))]

    def tail(self, name: str, size: int) -> str:
        """At most so many bytes from the end of what the run wrote."""
        with (self._folder / name).open("rb") as file:
            file.seek(max(len(self._kept(name)), (self.size(name) - size) // 4 * 4))
            return decoded(file.read(2 * size))

    def last_words(self) -> list[str]:
        lines = []
        for name in filter(self.written, (STDOUT, STDERR)):
            lines += [line.strip()[:300] for line in self.tail(name, 2**16).split("\n") if line.strip()][-3:]
        return lines

    def _kept_text(self, name: str) -> str:
        return decoded(kept) if (kept := self._kept(name)) else ""

    def _kept(self, name: str) -> bytes:
        if not (before := self._given.get(self._folder / name)):
            return b""
        with (self._folder / name).open("rb") as file:
            return before if file.read(len(before)) == before else b""
