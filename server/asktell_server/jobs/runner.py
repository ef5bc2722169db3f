"""Gives jobs their turns, a few at a time, and sees each through to its end."""

import collections
import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_server.errors import RefusalError, StoreError
from asktell_server.jobs.child import Child, CrashedError, DiedError
from asktell_server.jobs.entry import Entry

MOST_DEATHS = 3  # of a job's process, under one server
MOST_FALSE_STARTS = 5  # it may be this job that brings the server down
_RETRY = 1.0  # seconds between tries at a store that cannot be written


class Runner:
    """The queue of jobs. It runs `at_once` of them, each with a thread that watches its child process."""

    def __init__(self, at_once: int, log: Any) -> None:
        self._at_once, self._log = at_once, log
        self._lock = threading.Lock()
        self._queue = collections.deque[Entry]()
        self._threads: set[threading.Thread] = set()
        self._children: set[Child] = set()
        self._closing = threading.Event()

    def new_child(self) -> Child:
        """Starts a child process, which the caller must then pass to `add` or to `dismiss`."""
        with self._lock:
            self.check_open()
            self._children.add(child := Child())
        return child

    def dismiss(self, child: Child) -> None:
        child.close()
        with self._lock:
            self._children.discard(child)

    def check_open(self) -> None:
        if self._closing.is_set():
            raise RefusalError("UNAVAILABLE", "the server is stopping")

    def add(self, entry: Entry, prepared: Child | None = None) -> bool:
        """Runs or queues a job, and returns whether it begins at once.

        If so, it goes on in the `prepared` child, which has read its instance already.
        """
        with self._lock:
            if len(self._threads) >= self._at_once or self._closing.is_set():
                self._queue.append(entry)
                return False
            thread = threading.Thread(
                target=self._work, args=(entry, prepared), name="asktell-job", daemon=True
            )
            self._threads.add(thread)
            thread.start()
        return True

    def close(self) -> None:
        """Stops the running jobs after one more report, and leaves them for the next server."""
        with self._lock:
            self._closing.set()
            threads, children = list(self._threads), list(self._children)
        for child in children:
            child.stop()
        for thread in threads:
            thread.join()

    def _work(self, entry: Entry, prepared: Child | None) -> None:
        while True:
            self._run_to_end(entry, prepared)
            with self._lock:
                if not self._queue or self._closing.is_set():
                    self._threads.discard(threading.current_thread())
                    return
                entry, prepared = self._queue.popleft(), None

    def _run_to_end(self, entry: Entry, prepared: Child | None) -> None:
        """Runs a job until it is over or the server stops, with a new process whenever one dies."""
        log, deaths, failure = self._log.bind(job=entry.name), 0, ""
        if entry.false_starts >= MOST_FALSE_STARTS:
            failure = f"the server died {entry.false_starts} times in a row while this job was starting"
        while not (entry.over or self._closing.is_set()):
            child, prepared = prepared, None
            try:
                if entry.cancelled:
                    entry.record_cancelled()
                elif failure:
                    entry.record(state=pb.JOB_STATE_FAILED, stop_detail=failure)
                    log.error("job failed", cause=failure)
                else:
                    self._attempt(entry, child, log)
            except CrashedError as error:
                failure = f"its search could not go on: {error}"
            except DiedError as error:
                if not (entry.cancelled or entry.over or self._closing.is_set()):
                    log.warning("a job's process died", cause=f"it {error}")
                    deaths += 1
                if deaths >= MOST_DEATHS:
                    failure = f"its process died {deaths} times; the last {error}"
            except RefusalError:
                pass  # it is deleted, or the server is stopping
            except StoreError as error:
                log.error("store failed", cause=str(error))
                self._closing.wait(_RETRY)
            except Exception as error:
                log.exception("a job could not be run")
                failure = f"the server failed: {type(error).__name__}: {error}"
            finally:
                if child:
                    self.dismiss(child)
        if prepared:
            self.dismiss(prepared)
        with contextlib.suppress(StoreError):  # an orderly stop is no fault of the job's
            entry.false_starts = 0
            entry.record_cancelled() if entry.cancelled else entry.record(state=pb.JOB_STATE_QUEUED)

    def _attempt(self, entry: Entry, prepared: Child | None, log: Any) -> None:
        with self._child_for(entry, prepared) as child:
            log.info("job running", pid=child.pid, evaluations=entry.job.evaluations)
            if not prepared:
                child.prepare(entry.spec())
            child.begin(*entry.best())
            while not entry.over:
                news, best = child.report()
                entry.false_starts = 0
                if news.stop_reason == pb.STOP_REASON_CANCELLED and not entry.cancelled:
                    entry.record(news, best, state=pb.JOB_STATE_QUEUED, stop_reason=0, stop_detail="")
                    return
                entry.record(news, best)
            log.info("job over", reason=entry.job.stop_detail or "it was deleted")

    @contextlib.contextmanager
    def _child_for(self, entry: Entry, prepared: Child | None) -> Iterator[Child]:
        child = prepared or self.new_child()
        try:
            with entry.changed:
                entry.child = child
                if entry.cancelled or entry.over:
                    child.kill()
                entry.false_starts += 1
                entry.record(state=pb.JOB_STATE_RUNNING)
            yield child
        finally:
            with entry.changed:
                entry.child = None
            self.dismiss(child)
