"""The program that a job's process runs. It ends when its standard input does, and so with the server."""

import contextlib
import os
import queue
import sys
import threading
import traceback
from typing import IO

import psutil

from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_server.jobs import pipe
from asktell_server.jobs.pipe import Kind

_STARTING, _SEARCHING = 10, 19  # nicenesses; even a busy machine must get through compiling
_MAX_REASON = 4_000  # bytes


class _Commands:
    """The frames from the server, which a thread reads.

    That thread ends the process when the server has gone, or says STOP before there is anything to report.
    """

    def __init__(self, source: IO[bytes]) -> None:
        self.contents = queue.SimpleQueue[bytes]()
        self.stopped = self.has_news = False
        threading.Thread(target=self._listen, args=[source], daemon=True).start()

    def _listen(self, source: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError):
            while (frame := pipe.receive(source))[0] is not Kind.STOP or self.has_news:
                self.stopped |= frame[0] is Kind.STOP
                self.contents.put(frame[1])
        os._exit(0)


def _lower_priority(niceness: int) -> None:
    """Lowers the priority of this process. Threads that are made later inherit it."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process()
        if sys.platform == "win32":
            searching = niceness == _SEARCHING
            process.nice(psutil.IDLE_PRIORITY_CLASS if searching else psutil.BELOW_NORMAL_PRIORITY_CLASS)
        elif process.nice() < niceness:
            process.nice(niceness)
    if niceness == _SEARCHING and sys.platform == "linux":
        with contextlib.suppress(OSError):  # or else a study's call would wait out its time slice
            os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def _work(commands: _Commands, replies: IO[bytes]) -> None:
    from asktell_server.jobs.search import Search, setup_of  # slow to load, and the server may die meanwhile

    def send(job: pb.Job, best: bytes | None) -> None:
        first, commands.has_news = not commands.has_news, True
        if best is not None:
            pipe.send(replies, Kind.BEST, best)
        pipe.send(replies, Kind.JOB, job.SerializeToString())
        if first:
            _lower_priority(_SEARCHING)

    setup = setup_of(pb.JobSpec.FromString(commands.contents.get()))
    pipe.send(replies, Kind.JOB, setup.job().SerializeToString())
    best, job = commands.contents.get(), pb.Job.FromString(commands.contents.get())
    _lower_priority(_STARTING)  # only now, since a caller waits for the check
    Search(setup, job, best, send).run(lambda: commands.stopped)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a plug-in prints must not pass for a reply
    commands = os.fdopen(os.dup(0), "rb")
    # On Windows a DLL looks at standard input as it loads, and would wait for as long as a thread reads that.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    try:
        _work(_Commands(commands), replies)
    except BrokenPipeError:
        pass
    except InputError as error:
        pipe.send(replies, Kind.REFUSAL, _text(str(error)))
    except Exception as error:
        traceback.print_exc()
        pipe.send(replies, Kind.FAILURE, _text(f"{type(error).__name__}: {error}"))
    sys.stderr.flush()
    os._exit(0)


def _text(reason: str) -> bytes:
    return reason.encode(errors="replace")[:_MAX_REASON].decode(errors="ignore").encode()


if __name__ == "__main__":
    main()
