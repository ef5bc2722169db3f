"""Finds a program as the prompt would. Windows itself adds only `.exe`, and ignores the trial's folder."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

_BATCH = (".bat", ".cmd")
_SUFFIXES = (".com", ".exe", *_BATCH)
_CMDS_OWN = {"call", "cd", "copy", "del", "dir", "echo", "for", "if", "md", "mkdir", "move", "rd", "ren"}
_CMDS_OWN |= {"rmdir", "set", "start", "type"}


def file_names(name: str) -> list[str]:
    """What `name` may stand for, in the order of trying."""
    if name.lower().endswith(_SUFFIXES):
        return [name]
    return [name + suffix for suffix in _SUFFIXES] + ([name] if Path(name).suffix else [])


def find_in(folder: Path, name: str) -> str | None:
    """The name with its suffix."""
    return next((file for file in file_names(name) if _can_start(folder / file)), None)


def find(name: str, folder: Path, path: str) -> str | None:
    """The whole path of a program in `folder` or, if it is a bare name, in one of the folders of `path`."""
    # Study files are shared with systems where it is python3. Here only some installers make that name.
    is_python = name.lower() in ("python", "python3")
    for place in _places(name, folder, path):
        if is_python and place.name == "WindowsApps":  # that python.exe only advertises the Store
            continue
        if file := find_in(place, name) or (is_python and find_in(place, "python")):
            return os.path.abspath(place / file)  # noqa: PTH100 (it drops the dot of `a.bat.`, as Windows will)
    return sys.executable if is_python else None


def is_batch_file(program: str) -> bool:
    return program.lower().endswith(_BATCH)


def why_not_found(name: str, folder: Path) -> str:
    if os.path.isfile(folder / name):
        return "is no .exe, .bat or .cmd file; put its interpreter before it, as in `python solver.py`"
    if name.lower() in _CMDS_OWN:
        return "is one of cmd's own commands, so it needs shell = true"
    return f"is neither on the PATH nor in {folder}"


def _places(name: str, folder: Path, path: str) -> Iterator[Path]:
    yield folder
    if not {"\\", "/", ":"} & set(name):
        yield from (folder / entry.strip('"') for entry in path.split(";") if entry)


def _can_start(path: Path) -> bool:
    if path.name.lower().endswith(_SUFFIXES):
        return os.path.isfile(path)
    try:
        with path.open("rb") as file:
            return file.read(2) == b"MZ"  # a program, whatever its name
    except (OSError, ValueError):
        return False
