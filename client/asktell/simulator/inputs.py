"""The files that each trial's folder starts with."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from asktell.defining.schema import nearest
from asktell.errors import ConflictError, InputError, about
from asktell.simulator.base import MARK, PARAMS, STDERR, STDOUT, TrialError, fits_name
from asktell.simulator.folders import link
from asktell.simulator.placeholders import Placeholders, Template
from asktell.simulator.settings import SimulatorSettings

_LARGE = 2**26  # bytes; a larger file is known by its size and by samples
_SAMPLES = 64
_NOT_PART_OF_A_MODEL = {".git", "__pycache__"}


class Inputs:
    """Templates are read once. Other files are read for each trial, so they are watched for changes."""

    def __init__(
        self,
        settings: SimulatorSettings,
        home: Path,
        placeholders: Placeholders,
        outputs: Sequence[str],
    ) -> None:
        self.templates: dict[PurePath, tuple[Template, int]] = {}  # with the file's mode
        self.sources: set[Path] = set()
        self.rewritten: list[PurePath] = []  # inputs that outputs are read from
        self._home = home
        self._outputs = list(map(_comparable, outputs))  # names of files, with `*` where they vary
        self._ours = {STDOUT, STDERR}
        if settings.dakota:
            self._ours.add(_comparable(settings.dakota.parameters_file))
        self._folders: set[PurePath] = set()
        self._copies: dict[PurePath, Path] = {}
        self._links: dict[PurePath, Path] = {}
        self._digests: dict[str, str] = {}
        self._watched: dict[Path, tuple[tuple[int, int], str]] = {}
        with about("simulator.links"):
            for name in settings.links:
                self._link(*self._place(name))
        with about("simulator.files"):
            for name in settings.files:
                self._add(name, None)
        with about("simulator.templates"):
            for name in settings.templates:
                self._add(name, placeholders)
        with about("simulator.stdin"):
            self.stdin = {
                step.stdin: self._add(step.stdin, placeholders) for step in settings.steps if step.stdin
            }

    def __contains__(self, name: str) -> bool:
        place = PurePath(name)
        return place in self.templates or place in self._copies or self._is_linked(place)

    @property
    def digests(self) -> dict[str, str]:
        return dict(sorted(self._digests.items()))

    def watch(self, name: str, path: Path) -> None:
        """Makes a file part of the model."""
        self.sources.add(path)
        self._watched[path] = _stamp(_readable(path)), _digest(path)
        self._digests[name] = self._watched[path][1]

    def lay_out(self, folder: Path, values: Mapping[str, Any]) -> None:
        for path, (stamp, digest) in list(self._watched.items()):
            if _stamp(path) != stamp:
                if _digest(path) != digest:
                    raise ConflictError(
                        f"{path} has changed during the run, which stops to keep two models apart"
                    )
                self._watched[path] = _stamp(path), digest
        for place in self._folders:
            (folder / place).mkdir(parents=True, exist_ok=True)
        for place, source in self._links.items():
            link(source, folder / place)
        for place, source in self._copies.items():
            shutil.copy(source, folder / place)
        for place, (template, mode) in self.templates.items():
            try:
                (folder / place).write_bytes(template.filled(values))
            except UnicodeEncodeError as error:
                character = error.object[error.start]
                raise TrialError(
                    f"{character!r} cannot be written into {place}; save that as UTF-8"
                ) from None
            (folder / place).chmod(mode)

    def _place(self, name: str) -> tuple[PurePath, Path]:
        """Its place in a trial's folder is as given, unless that would lead out of the folder."""
        source, place = self._home / Path(name).expanduser(), PurePath(os.path.normpath(name))
        if not source.exists():
            beside = [path.name for path in source.parent.iterdir()] if source.parent.is_dir() else []
            hint = f"; did you mean {match!r}?" if (match := nearest(source.name, beside)) else ""
            raise InputError(f"{name} does not exist in {self._home}{hint}")
        if place.anchor or ".." in place.parts or name.startswith("~"):
            place = PurePath(source.resolve().name if place.name == ".." else place.name)
        return place, source

    def _is_linked(self, place: PurePath) -> bool:
        return not self._links.keys().isdisjoint([place, *place.parents])

    def _link(self, place: PurePath, source: Path) -> None:
        if place == PurePath() or self._is_linked(place) or place in self._folders:
            raise InputError(f"{place} holds another link, or lies in one")
        self._links[place] = source
        self._folders.update(place.parents)
        for inner, path in _walk(place, source):
            self.sources.add(path)
            if _comparable(inner) in (*self._outputs, *self._ours, PARAMS):
                raise InputError(f"each run writes its own {inner}, which all trials would share")
            if path.is_file():
                self.watch(inner.as_posix(), path)

    def _add(self, name: str, placeholders: Placeholders | None) -> PurePath:
        top, source = self._place(name)
        for place, path in _walk(top, source):
            self.sources.add(path)
            if self._is_linked(place):
                if place == top:  # writing it would write to the original
                    raise InputError(f"{place} is linked as well")
            elif path.is_dir():
                self._folders.add(place)
            else:
                with about(place):
                    self._add_file(place, path, placeholders, by_name=place == top)
        return top

    def _add_file(
        self, place: PurePath, path: Path, placeholders: Placeholders | None, by_name: bool
    ) -> None:
        if self._copies.get(place, path) != path:
            raise InputError(f"both {self._copies[place]} and {path} would go there")
        template = Template.of(_readable(path).read_bytes(), placeholders) if placeholders else None
        name = _comparable(place)
        if name in self._ours and by_name:
            raise InputError("asktell writes a file of this name for each run")
        if name in self._ours or (name in (*self._outputs, PARAMS) and not (by_name or template)):
            return  # left in the folder by some earlier run
        if any(fits_name(name, output) for output in self._outputs):
            self.rewritten.append(place)
        self._folders.add(place.parent)
        if template:
            self._copies.pop(place, None)
            self.templates[place] = template, path.stat().st_mode & 0o777 | 0o200
            self._digests[f"template {place.as_posix()}"] = _digest(path)
        else:
            self._copies[place] = path
            self.watch(place.as_posix(), path)


def _walk(place: PurePath, path: Path, above: tuple[Path, ...] = ()) -> Iterator[tuple[PurePath, Path]]:
    """A file, or a folder with all in it, but for what holds no model: trials' folders, for one."""
    if path.is_file():
        yield place, path
    elif path.is_dir() and path.resolve() not in above and not (above and _is_ours(path)):
        yield place, path
        for inner in sorted(_readable(path).iterdir()):
            if inner.name not in _NOT_PART_OF_A_MODEL and not _is_study_file(inner):
                yield from _walk(place / inner.name, inner, (*above, path.resolve()))


def _comparable(name: str | PurePath) -> str:
    """On Windows, names that differ in case or in the kind of slash are the same."""
    return os.path.normcase(name)


def _is_ours(folder: Path) -> bool:
    return (folder / "server.lock").exists() or (folder / "trials" / MARK).exists()


def _is_study_file(path: Path) -> bool:
    """It has placeholders of its own, and a new budget in it is no new model."""
    return path.suffix == ".toml" and path.is_file() and b"[simulator" in _readable(path).read_bytes()


def _readable(path: Path) -> Path:
    if not os.access(path, os.R_OK):
        raise InputError(f"cannot read {path}")
    return path


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def _digest(path: Path) -> str:
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= _LARGE:
            return hashlib.file_digest(file, "sha256").hexdigest()
        digest, length = hashlib.sha256(str(size).encode()), _LARGE // _SAMPLES
        for sample in range(_SAMPLES):
            file.seek((size - length) * sample // (_SAMPLES - 1))
            digest.update(file.read(length))
        return digest.hexdigest()
