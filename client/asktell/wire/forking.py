"""Guards against using gRPC after a `fork`, which its threads and locks do not survive.

A child that touched them could hang for good, so it gets an error instead.
"""

import os

from asktell.errors import Error

_used_in: int | None = None  # the process that first opened a channel


def prepare_grpc() -> None:
    """Turns off gRPC's handlers for `fork`, which can hang a process. Call it before importing gRPC."""
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")


def note_use_of_grpc() -> None:
    global _used_in
    _used_in = _used_in or os.getpid()


def is_forked() -> bool:
    """Whether this process was forked from one that had used gRPC."""
    return _used_in not in (None, os.getpid())


def check_not_forked() -> None:
    if is_forked():
        raise Error(
            "this process was forked from one that had already called an asktell server, and gRPC does not "
            "survive that; use multiprocessing.get_context('spawn'), or connect only after the fork"
        )
