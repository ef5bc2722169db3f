"""A data folder has one owner at a time. Its lock file says who, and at which address."""

import contextlib
import json
import os
import socket
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

from asktell_server.errors import StoreError

LOCK_NAME = "server.lock"
STORE_NAME = "studies.sqlite"
_NETWORK_FILE_SYSTEMS = (
    *("nfs", "cifs", "smb", "afs", "9p", "virtiofs", "lustre", "gpfs", "beegfs", "ceph", "panfs", "wekafs"),
    *("fuse.sshfs", "fuse.glusterfs", "fuse.ceph"),
)


@dataclass(frozen=True)
class Owner:
    address: str
    host: str
    pid: int
    brief: bool  # a command that will be gone in a moment, such as `status`
    url: str | None = None  # of its dashboard
    tls: bool = False


class FolderLock:
    """The operating system lets go of it when the process ends, however that happens."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_NAME
        self._descriptor: int | None = None

    def acquire(self) -> bool:
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        if not _try_lock(descriptor):
            os.close(descriptor)
            return False
        self._descriptor = descriptor
        self.withdraw()
        return True

    def is_free(self) -> bool:
        """A killed owner leaves its text behind. This writes nothing."""
        with self._path.open("rb") as file:
            return _try_lock(file.fileno(), shared=True)

    def announce(self, address: str, brief: bool, url: str | None = None, tls: bool = False) -> None:
        try:
            self._write(
                json.dumps(asdict(Owner(address, socket.gethostname(), os.getpid(), brief, url, tls)))
            )
        except OSError as error:
            if not brief:  # others wait for a brief one to go, and on a full disk it can still read
                raise StoreError(
                    f"cannot use {self._path.parent} as the data folder: {error.strerror}"
                ) from None

    def withdraw(self) -> None:
        with contextlib.suppress(OSError):
            self._write("")

    def owner(self) -> Owner | None:
        """None while the owner is starting or stopping."""
        try:
            fields = json.loads(self._path.read_bytes())
            return Owner(**{name: fields[name] for name in Owner.__annotations__ if name in fields})
        except (OSError, ValueError, TypeError):
            return None

    def release(self) -> None:
        if self._descriptor is not None:
            self.withdraw()
            os.close(self._descriptor)
            self._descriptor = None

    def _write(self, text: str) -> None:
        if self._descriptor is not None:
            os.ftruncate(self._descriptor, 0)
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            os.write(self._descriptor, text.encode())


def _try_lock(descriptor: int, shared: bool = False) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(descriptor, 2**20, os.SEEK_SET)  # past the text, which others must be able to read
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def network_file_system(folder: Path, mounts: dict[str, str] | None = None) -> str | None:
    """The folder's kind of file system, if it is one whose locks and syncs SQLite cannot rely on."""
    if mounts is None:
        import psutil

        mounts = {mount.mountpoint: mount.fstype for mount in psutil.disk_partitions(all=True)}
    folder = folder.resolve()
    kind = next((mounts[str(place)] for place in (folder, *folder.parents) if str(place) in mounts), "")
    return kind if kind.startswith(_NETWORK_FILE_SYSTEMS) else None
