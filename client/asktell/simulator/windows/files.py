"""Links that need no privilege, and files that Windows is slow to let go of."""

import _winapi
import contextlib
import ctypes
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

assert sys.platform == "win32"

_FILE_READ_DATA, _FILE_SHARE_READ_AND_DELETE = 0x1, 0x5
_ERROR_SHARING_VIOLATION = 32
_PAUSES = (0.01, 0.05, 0.2, 0.5)  # seconds; a virus scanner or an indexer holds a new file for a moment

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateFileW.restype = ctypes.c_ssize_t


def link(source: Path, place: Path) -> None:
    """By the first way that this user and these disks allow."""
    if _made(place, lambda: place.symlink_to(source, source.is_dir())):
        return
    if not source.is_dir():
        _link_file(str(source), str(place))
    elif not _made(place, lambda: _winapi.CreateJunction(str(source.resolve()), str(place))):
        shutil.copytree(source, place, copy_function=_link_file)


def _link_file(source: str, place: str) -> None:
    """A hard link to a read-only file could be removed only by making the original writable."""
    if not (os.access(source, os.W_OK) and _made(Path(place), lambda: os.link(source, place))):
        shutil.copy(source, place)


def _made(place: Path, make: Callable[[], object]) -> bool:
    """A junction to a network share, for one, is made without complaint and leads nowhere."""
    with contextlib.suppress(OSError):
        make()
        if place.exists():
            return True
    for undo in (place.rmdir, place.unlink):
        with contextlib.suppress(OSError):
            undo()
    return False


def remove_folder(folder: Path) -> None:
    """As far as it can. Links are removed, and what they lead to is left as it is."""
    for pause in _PAUSES:
        shutil.rmtree(folder, ignore_errors=True)  # it follows neither symbolic links nor junctions
        if not os.path.lexists(folder):
            return
        for path in _contents(folder):  # Windows removes nothing that is read-only
            with contextlib.suppress(OSError):
                if path.is_dir() or path.stat().st_nlink == 1:
                    path.chmod(stat.S_IWRITE)
        time.sleep(pause)
    shutil.rmtree(folder, ignore_errors=True)


def remove_file(path: Path) -> None:
    """If it is there, and unless another process goes on holding it open."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            path.unlink(missing_ok=True)
            return
        time.sleep(pause)


def being_written(folder: Path) -> list[Path]:
    """The files in it that some process has open for writing."""
    return [path.resolve() for path in _contents(folder) if path.is_file() and _has_writer(path)]


def _has_writer(path: Path) -> bool:
    """Then it cannot be opened in a way that keeps writers out."""
    handle = _kernel.CreateFileW(
        str(path), _FILE_READ_DATA, _FILE_SHARE_READ_AND_DELETE, None, _winapi.OPEN_EXISTING, 0, None
    )
    if handle == -1:
        return ctypes.get_last_error() == _ERROR_SHARING_VIOLATION
    _winapi.CloseHandle(handle)
    return False


def _contents(folder: Path) -> Iterator[Path]:
    """All files and folders in it, but for symbolic links and junctions and what they lead to."""
    with contextlib.suppress(OSError):
        for entry in list(os.scandir(folder)):
            tag = entry.stat(follow_symlinks=False).st_reparse_tag
            if tag not in (stat.IO_REPARSE_TAG_SYMLINK, stat.IO_REPARSE_TAG_MOUNT_POINT):
                yield Path(entry)
                if entry.is_dir():
                    yield from _contents(Path(entry))
