"""Runs the cases of designs side by side, and those of one design before any of the next."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from asktell.errors import CaseError, Error, StoppedError
from asktell.study import Study

T = TypeVar("T")


class FanOut:
    """Shares a number of workers among the cases of the designs in flight. It is thread-safe."""

    def __init__(self, study: Study, uses_threads: bool = True) -> None:
        """Unless it `uses_threads`, it runs one case after another in the caller's thread."""
        self._uses_threads = uses_threads
        self._study, self._cases = study, len(study.cases)
        self._workers, self._busy, self._stopping = 1, 0, study._calls.stopping
        self._turn = threading.Lock()  # held for the design whose cases are being started
        self._changed = threading.Condition()

    def designs_for(self, workers: int) -> int:
        """Sets the number of workers, and returns how many designs to have in flight.

        A search needs more runs when it must choose more designs before it has results. So it gets the fewest
        that fill the workers. If the order of results makes no difference to the search, one more design
        fills the gaps that another's last cases would leave.
        """
        with self._changed:
            self._workers = max(1, workers)
            self._changed.notify_all()
        designs, left_over = divmod(workers, self._cases)
        if left_over and workers > 1:
            with contextlib.suppress(Error):  # the threads that ask will report it
                designs += self._study._describe().order_free
        return designs + bool(left_over)

    def run(self, runs: Sequence[Callable[[], T]]) -> list[T]:
        """Makes these runs as workers come free, and returns their results in order.

        Once one has raised, no more are begun, and the error is raised when the others have ended. An error
        that is not a mere failed case goes first.
        """
        results: dict[int, T] = {}
        errors: dict[int, BaseException] = {}

        def perform(place: int) -> None:
            try:
                if self._stopping.is_set():
                    raise StoppedError("the worker is stopping")
                results[place] = runs[place]()
            except BaseException as error:
                errors[place] = error
            finally:
                self._give_back()

        begun = 0
        with self._turn:
            while begun < len(runs):
                with self._changed:
                    self._wait_until(lambda: self._busy < self._workers or bool(errors))
                    if errors:
                        break
                    self._busy += 1
                if self._uses_threads:
                    threading.Thread(target=perform, args=(begun,), name="asktell-case", daemon=True).start()
                else:
                    perform(begun)
                begun += 1
        with self._changed:
            self._wait_until(lambda: len(results) + len(errors) == begun)
        if errors:
            raise errors[min(errors, key=lambda place: (isinstance(errors[place], CaseError), place))]
        return [results[place] for place in range(begun)]

    def _wait_until(self, condition: Callable[[], bool]) -> None:
        """Waits in short steps, since a signal is handled only when the main thread wakes."""
        while not self._changed.wait_for(condition, 0.2):
            pass

    def _give_back(self) -> None:
        with self._changed:
            self._busy -= 1
            self._changed.notify_all()
