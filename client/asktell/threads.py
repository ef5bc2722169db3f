"""Several workers in one process."""

import queue
import threading
from collections.abc import Callable


def in_parallel(work: Callable[[], None], count: int) -> None:
    """Returns when all have, or raises as soon as one does. The caller then has to stop the others."""
    outcomes: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

    def run() -> None:
        try:
            work()
        except BaseException as error:
            outcomes.put(error)
        else:
            outcomes.put(None)

    for number in range(count):
        threading.Thread(target=run, name=f"asktell-worker-{number + 1}", daemon=True).start()
    while count:
        try:
            # A signal that reaches another thread is handled only when this one wakes.
            error = outcomes.get(timeout=0.2)
        except queue.Empty:
            continue
        if error:
            raise error
        count -= 1
