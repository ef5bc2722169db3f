"""The threads on which sources think."""

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# A call takes the interpreter's lock a dozen times, and by default waits 5 ms each time for a busy thread.
_SWITCH_INTERVAL = 2e-5  # seconds

_lock = threading.Lock()
_count, _usual_interval = 0, 0.0


def start_task_thread(run_task: Callable[[T], None], task: T) -> None:
    """It is a daemon, so a server that stops does not wait for it. Nothing that it has done is stored yet."""

    def run() -> None:
        _count_threads(+1)
        try:
            run_task(task)
        finally:
            _count_threads(-1)

    threading.Thread(target=run, name="asktell-thinking", daemon=True).start()


def _count_threads(change: int) -> None:
    global _count, _usual_interval
    with _lock:
        if not _count:
            _usual_interval = sys.getswitchinterval()
        _count += change
        sys.setswitchinterval(_SWITCH_INTERVAL if _count else _usual_interval)
