"""The files that each trial's folder starts with."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

from asktell.errors import ConflictError, InputError, about
from asktell.schema import nearest
from asktell.simulator.base import TrialError
from asktell.simulator.placeholders import Placeholders, Template
from asktell.simulator.settings import SimulatorSettings


class Inputs:
    """Templates are read once. Other files are read for each trial, so they are watched for changes."""

    def __init__(self, settings: SimulatorSettings, home: Path, placeholders: Placeholders) -> None:
        self.templates: dict[PurePath, tuple[Template, int]] = {}  # with the file's mode
        self.copies: dict[PurePath, Path] = {}
        self._digests: dict[str, str] = {}
        self._watched: dict[Path, tuple[tuple[int, int], str]] = {}
        with about("simulator.files"):
            for place, source in _listed(settings.files, home):
                self.copies[place] = source
                self.watch(str(place), source)
        with about("simulator.templates"):
            for place, source in _listed(settings.templates, home):
                self.copies.pop(place, None)
                with about(source.name):
                    content = _readable(source).read_bytes()
                    self.templates[place] = (
                        Template(content, placeholders),
                        source.stat().st_mode & 0o777 | 0o200,
                    )
                self._digests[f"template {place}"] = hashlib.sha256(content).hexdigest()

    def __contains__(self, name: str) -> bool:
        return PurePath(name) in self.templates or PurePath(name) in self.copies

    @property
    def digests(self) -> dict[str, str]:
        return dict(sorted(self._digests.items()))

    def watch(self, name: str, path: Path) -> None:
        """Makes a file part of the model."""
        self._watched[path] = _stamp(_readable(path)), _digest(path)
        self._digests[name] = self._watched[path][1]

    def lay_out(self, folder: Path, values: Mapping[str, Any]) -> None:
        for path, (stamp, digest) in list(self._watched.items()):
            if _stamp(path) != stamp:
                if _digest(path) != digest:
                    raise ConflictError(
                        f"{path} has changed while the study was running; stopped, to keep two models apart"
                    )
                self._watched[path] = _stamp(path), digest
        for parent in {place.parent for place in (*self.copies, *self.templates)} - {PurePath()}:
            (folder / parent).mkdir(parents=True, exist_ok=True)
        for place, source in self.copies.items():
            shutil.copy(source, folder / place)
        for place, (template, mode) in self.templates.items():
            try:
                (folder / place).write_bytes(template.filled(values))
            except UnicodeEncodeError as error:
                raise TrialError(
                    f"{error.object[error.start]!r} cannot be written into {place}; save it as UTF-8"
                ) from None
            (folder / place).chmod(mode)


def _listed(names: list[str], home: Path) -> Iterator[tuple[PurePath, Path]]:
    """Each file's place in a trial's folder, which is as given unless that would lead out of it."""
    places: dict[PurePath, Path] = {}
    for name in names:
        source, place = home / os.path.expanduser(name), PurePath(os.path.normpath(name))  # noqa: PTH111
        if not source.exists():
            match = nearest(
                source.name, [p.name for p in source.parent.iterdir()] if source.parent.is_dir() else []
            )
            raise InputError(
                f"{name} does not exist in {home}" + (f"; did you mean {match!r}?" if match else "")
            )
        if place.is_absolute() or ".." in place.parts or name.startswith("~"):
            place = PurePath(source.resolve().name if place.name == ".." else place.name)
        for file in sorted(source.rglob("*")) if source.is_dir() else [source]:
            inner = place / file.relative_to(source)
            if file.is_file() and places.setdefault(inner, file) != file:
                raise InputError(f"{places[inner]} and {file} would both become {inner}")
    yield from places.items()


def _readable(path: Path) -> Path:
    if not os.access(path, os.R_OK):
        raise InputError(f"cannot read {path}")
    return path


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
