"""Time limits that do not run while this process is stopped, as by Ctrl-Z or a batch system."""

import threading
import time

_STEP = 0.1  # seconds between looks at the clock
_LONGEST_STEP = 0.3  # seconds; in a step that took longer, this process was not running


class Countdown:
    """The time that a run has left. Several waits in turn may share it."""

    def __init__(self, seconds: float) -> None:
        self._left = seconds

    def wait(self, done: threading.Event) -> bool:
        """Returns True once `done` is set, or False if the time runs out first."""
        while self._left > 0 and not done.is_set():
            began, step = time.monotonic(), min(_STEP, self._left)
            done.wait(step)
            # No clock leaves out a stop, but it shows as a long step. That still counts for a
            # little, so that a run that hangs is ended however busy the machine is.
            took = time.monotonic() - began
            self._left -= took if took < _LONGEST_STEP else step
        # The last step may have held a stop, and the thread that sets `done` has only just woken too.
        return done.wait(_STEP)
