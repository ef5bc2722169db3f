"""The lock that gives a data folder one owner at a time, and tells others that owner's address."""

import contextlib
import json
import os
import secrets
import socket
import sys
import threading
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from asktell_server.errors import StoreError

LOCK_NAME = "server.lock"
STORE_NAME = "studies.sqlite"
_RENEWAL = 1.0  # seconds between an owner's touches of the lock file
_WATCHING = 3.0  # seconds for which another host's claim is watched for such a touch
_LAPSE = 60.0  # seconds after which another machine's claim is void; a network disk may lag
_NETWORK_FILE_SYSTEMS = (
    *("nfs", "cifs", "smb", "afs", "9p", "virtiofs", "lustre", "gpfs", "beegfs", "ceph", "panfs", "wekafs"),
    *("fuse.sshfs", "fuse.glusterfs", "fuse.ceph"),
)


@dataclass(frozen=True)
class Owner:
    """The process that serves a data folder, as its lock file describes it."""

    address: str
    host: str
    pid: int
    brief: bool  # a command that will be gone in a moment, such as `status`
    url: str | None = None  # of its dashboard
    tls: bool = False


class FolderLock:
    """The lock on a data folder. The operating system releases it when the process ends, however it ends.

    On a network disk that lock may hold on one machine only. So the file also has a claim, which names the
    owner's host and counts for as long as the owner keeps touching the file.
    """

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_NAME
        self._descriptor: int | None = None
        self._claim = {"host": socket.gethostname(), "boot": _boot_id(), "claim": secrets.token_hex(8)}
        self._released = threading.Event()

    def acquire(self) -> bool:
        """Takes the lock, or returns False if a process holds it.

        Raises `StoreError` if the lock is free but another host has a claim.
        """
        with contextlib.ExitStack() as undo:
            undo.callback(os.close, descriptor := os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666))
            if not _try_lock(descriptor):
                return False
            self.refuse_if_claimed_elsewhere()
            undo.pop_all()
        self._descriptor, self._released = descriptor, threading.Event()
        self.withdraw()
        threading.Thread(target=self._renew, args=[self._released], name="asktell-claim", daemon=True).start()
        return True

    def refuse_if_claimed_elsewhere(self) -> None:
        """Raises `StoreError` if another host's claim is still alive, which may take seconds to see."""
        claim = self._read()
        if (host := claim.get("host", self._claim["host"])) == self._claim["host"]:
            return
        in_use = f"the data folder {self._path.parent} is in use on {host}; run this there, or give --server"
        touched, give_up = self._touched(), time.monotonic() + _WATCHING
        while time.monotonic() < give_up:  # which needs no clocks to agree
            time.sleep(0.1)
            if not self._read():
                return
            if self._touched() != touched:
                raise StoreError(in_use)
        # Containers on one machine share its locks, so there the silence is a killed owner's.
        is_this_machine = self._claim["boot"] and claim.get("boot") == self._claim["boot"]
        if not is_this_machine and (left := touched + _LAPSE - time.time()) > 0:
            raise StoreError(
                f"{in_use}. If that process has ended, try again in {left:.0f} s, or delete {self._path}"
            )

    def is_free(self) -> bool:
        """Whether no process holds the lock, whatever text a killed owner has left. It writes nothing."""
        with self._path.open("rb") as file:
            return _try_lock(file.fileno(), shared=True)

    def announce(self, address: str, brief: bool, url: str | None = None, tls: bool = False) -> None:
        """Writes the owner's address into the file, so that other commands can call its server."""
        try:
            owner = Owner(address, socket.gethostname(), os.getpid(), brief, url, tls)
            self._write(json.dumps(self._claim | asdict(owner)))
        except OSError as error:
            if not brief:  # others wait for a brief one to go, and on a full disk it can still read
                raise StoreError(
                    f"cannot use {self._path.parent} as the data folder: {error.strerror}"
                ) from None

    def withdraw(self) -> None:
        """Takes back the address. The claim stays until `release`."""
        with contextlib.suppress(OSError):
            self._write(json.dumps(self._claim))

    def owner(self) -> Owner | None:
        """The owner that the file names. It is None while the owner is starting or stopping."""
        fields = self._read()
        try:
            return Owner(**{name: fields[name] for name in Owner.__annotations__ if name in fields})
        except TypeError:
            return None

    def release(self) -> None:
        if self._descriptor is not None:
            self._released.set()
            with contextlib.suppress(OSError):
                self._write("")
            os.close(self._descriptor)
            self._descriptor = None

    def _renew(self, released: threading.Event) -> None:
        """Keeps touching the file, and ends this process if another host has taken the folder over."""
        while not released.wait(_RENEWAL):
            claim = self._read()
            if claim.get("claim") not in (None, self._claim["claim"]) and not released.is_set():
                # This process was suspended until its claim lapsed. Even an orderly stop would write to
                # the store, whereas a kill is always safe.
                said = f"error: {claim.get('host')} has taken over the data folder {self._path.parent}\n"
                with contextlib.suppress(OSError):
                    os.write(2, said.encode(errors="replace"))
                os._exit(2)
            with contextlib.suppress(OSError):
                os.utime(self._path)

    def _read(self) -> dict[str, Any]:
        try:
            fields = json.loads(self._path.read_bytes())
        except (OSError, ValueError):
            return {}
        return fields if isinstance(fields, dict) else {}

    def _touched(self) -> float:
        with self._path.open("rb") as file:  # opening it gets past what NFS has cached
            return os.fstat(file.fileno()).st_mtime

    def _write(self, text: str) -> None:
        if self._descriptor is not None:
            os.ftruncate(self._descriptor, 0)
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            os.write(self._descriptor, text.encode())


def _boot_id() -> str:
    """The same in all containers on one Linux machine, and empty elsewhere."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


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
