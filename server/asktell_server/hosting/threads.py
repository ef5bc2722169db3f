"""The threads on which proposal tasks run.

While there is any, the interpreter switches threads more often, so that a busy algorithm does not slow the
other calls.
"""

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
    """Calls `run_task` with the task on a new thread.

    The thread is a daemon, so a server that stops does not wait for it. That loses nothing, since nothing of
    a task is stored before it ends.
    """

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
