"""Keeps linear algebra on one thread.

Our matrices are small and simulators hold the other cores, so a BLAS's threads only wait for each other:
on a busy machine that makes a step ten to thirty times as slow.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator
from typing import Any

import threadpoolctl

_limiting = threading.Lock()


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """The limit holds for the whole process, so only the first thread to come sets it, and puts it back."""
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _libraries("scipy.linalg" in sys.modules).limit(limits=1):
            yield
    finally:
        _limiting.release()


@functools.cache
def _libraries(with_scipy: bool) -> Any:
    """Those loaded so far. Finding them takes milliseconds, and scipy brings one of its own."""
    return threadpoolctl.ThreadpoolController().select(user_api="blas")
