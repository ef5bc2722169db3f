"""A job's process, as the server sees it."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from typing import IO, cast

from asktell_proto import optimizer_pb2 as pb
from asktell_server.jobs import pipe
from asktell_server.jobs.pipe import Kind

_LAST_WORDS = 5.0  # seconds for the last report of a search that is told to stop


class DiedError(Exception):
    """The process is gone without a word. The message says how."""


class CrashedError(Exception):
    """The process has said why it cannot go on."""


class RefusedError(CrashedError):
    """The job's definition is at fault."""


class Child:
    """A job's process. One thread talks to it and closes it, but any thread may `stop` or `kill` it."""

    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                # Out of reach of Ctrl-C. In a session of its own, Linux would ignore its low priority.
                process_group=None if sys.platform == "win32" else 0,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise DiedError(f"could not be started: {error.strerror}") from None
        self.pid = self._process.pid
        self._input, self._output = cast(
            tuple[IO[bytes], IO[bytes]], (self._process.stdin, self._process.stdout)
        )
        self._sending = threading.Lock()
        self._searching = False

    def prepare(self, spec: pb.JobSpec) -> pb.Job:
        self._send(Kind.SPEC, spec.SerializeToString())
        return self.report()[0]

    def begin(self, job: pb.Job, best: bytes) -> None:
        self._send(Kind.BEST, best)
        self._send(Kind.JOB, job.SerializeToString())
        self._searching = True

    def report(self) -> tuple[pb.Job, bytes | None]:
        """Waits for the next report, and returns the job's state with its best if that has changed."""
        best = None
        try:
            while (frame := pipe.receive(self._output))[0] is Kind.BEST:
                best = frame[1]
        except EOFError:
            raise DiedError(_fate(self._process.wait())) from None
        kind, content = frame
        if kind is not Kind.JOB:
            raise (RefusedError if kind is Kind.REFUSAL else CrashedError)(content.decode())
        return pb.Job.FromString(content), best

    def stop(self) -> None:
        threading.Thread(target=self._stop, name="asktell-job-stop", daemon=True).start()

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._output.close()
        with self._sending, contextlib.suppress(OSError):
            self._input.close()

    def _stop(self) -> None:
        if self._searching:
            self._send(Kind.STOP)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_LAST_WORDS)
        self.kill()

    def _send(self, kind: Kind, content: bytes = b"") -> None:
        with self._sending, contextlib.suppress(OSError, ValueError):  # if it is gone, `report` says how
            pipe.send(self._input, kind, content)


def _fate(status: int) -> str:
    if status >= 0xC0000000:  # Windows' codes for a crash are known by their hexadecimal form
        return f"crashed with code 0x{status:08X}" + (" (access violation)" if status == 0xC0000005 else "")
    if status >= 0:
        return f"exited with status {status}"
    hint = ", as when memory runs out" if -status == getattr(signal, "SIGKILL", None) else ""
    return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"
