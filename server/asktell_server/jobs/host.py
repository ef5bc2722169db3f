"""The server's jobs by name, and what the contract's methods do with them."""

import collections
import difflib
import re
import threading
import time
import uuid
import weakref
from typing import Any

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.errors import RefusalError
from asktell_server.hosting.waiting import CALLER, POLL_INTERVAL, WaitLimiter
from asktell_server.jobs.child import CrashedError, DiedError, RefusedError
from asktell_server.jobs.definition import check_same, completed
from asktell_server.jobs.entry import Entry
from asktell_server.jobs.runner import Runner
from asktell_server.messages import one_reply
from asktell_server.stores.interface import JobChange, Store

DEFAULT_AT_ONCE = 2
MAX_UNFINISHED = 1_000
_CHECKS = 2  # instances that are being read at once
_PAGED_ANSWERS = 8  # answers of several pages that are kept for their readers
_CANCELLING = 30.0  # seconds; only a store that cannot be written takes so long


class JobHost:
    """A server's jobs by name, with a method for each of the contract's calls about jobs."""

    def __init__(self, store: Store, log: Any, waits: WaitLimiter) -> None:
        """No job runs until `open` is called. Until then, those that were running are shown as queued."""
        self._store, self._log, self._waits = store, log, waits
        self._lock = threading.RLock()
        self._loaded: dict[str, Entry] | None = None
        self._runner: Runner | None = None
        self._checks = threading.BoundedSemaphore(_CHECKS)
        self._starting = weakref.WeakValueDictionary[str, threading.Semaphore]()
        self._paged_answers = collections.OrderedDict[str, pb.GetJobBestResponse]()
        self._closing = False

    def open(self, at_once: int) -> None:
        self._runner = Runner(at_once, self._log)
        for entry in sorted(self._entries().values(), key=lambda e: e.job.create_time.ToNanoseconds()):
            if not entry.over:
                self._runner.add(entry)

    def close(self) -> None:
        """Stops the jobs, and makes waiting calls, and all later ones, answer at once."""
        self._closing = True
        if self._runner:
            self._runner.close()
        for entry in list((self._loaded or {}).values()):
            with entry.changed:
                entry.changed.notify_all()

    def start(self, name: str, given: pb.JobSpec) -> pb.StartJobResponse:
        spec = completed(given)
        with self._lock:
            starting = self._starting.setdefault(name, threading.Semaphore())
        # A repeated call waits for the first one, instead of reading the instance again.
        with self._waits.holding(starting):
            if name not in self._entries():
                with self._waits.holding(self._checks):
                    return pb.StartJobResponse(job=self._create(name, spec), created=True)
        entry = self._entry(name)
        check_same(name, entry.spec(), given)
        return pb.StartJobResponse(job=entry.job)

    def watch(self, name: str, uid: str, after: float, seconds: float) -> pb.Job:
        entry, until = self._entry(name, uid), time.monotonic() + seconds
        with self._waits.slot(entry) as granted, entry.changed:
            while granted and CALLER.get().is_there() and (left := until - time.monotonic()) > 0:
                if entry.over or entry.job.revision > after or self._closing:
                    break
                entry.changed.wait(min(left, POLL_INTERVAL))
            entry.check_there()
            return entry.job

    def page(self, after: str, size: int) -> pb.ListJobsResponse:
        with self._lock:
            rest = [entry.job for name, entry in sorted(self._entries().items()) if name > after]
        page = one_reply(rest[:size])
        return pb.ListJobsResponse(jobs=page, next_page_token=page[-1].name if len(page) < len(rest) else "")

    def best(self, name: str, uid: str, token: str, size: int) -> pb.GetJobBestResponse:
        require(
            re.fullmatch(r"(\w+-[0-9]+:[0-9]{1,9})?", token), "page_token is not one that this method gave"
        )
        entry, (version, _, place) = self._entry(name, uid), token.partition(":")
        whole, first = self._paged_answers.get(version), int(place or 0)
        if whole is None or whole.job.uid != entry.uid:
            job, designs = entry.best()
            whole = pb.GetJobBestResponse.FromString(designs)
            whole.job.CopyFrom(job)
        present = f"{entry.uid}-{whole.job.revision}"
        if token and version != present:
            raise RefusalError("FAILED_PRECONDITION", "the job has moved on; read again from the first page")
        reply = pb.GetJobBestResponse(job=whole.job, designs=one_reply(whole.designs[first : first + size]))
        if (end := first + len(reply.designs)) < len(whole.designs):
            reply.next_page_token = f"{present}:{end}"
            with self._lock:
                self._paged_answers[present] = self._paged_answers.pop(present, whole)
                while len(self._paged_answers) > _PAGED_ANSWERS:
                    self._paged_answers.popitem(last=False)
        return reply

    def cancel(self, name: str, uid: str) -> pb.Job:
        entry = self._entry(name, uid)
        with entry.changed:
            entry.child.stop() if entry.child else entry.record_cancelled()
            entry.cancelled = True
            if not entry.changed.wait_for(lambda: entry.over, _CANCELLING):
                raise RefusalError("UNAVAILABLE", f"the end of the job {name!r} cannot be stored yet")
            entry.check_there()
            return entry.job

    def delete(self, name: str, uid: str) -> None:
        with self._lock:
            if uid and (name not in self._entries() or self._entry(name).uid != uid):
                return
            self._entry(name).delete()
            del self._entries()[name]
            for version in [key for key, whole in self._paged_answers.items() if whole.job.name == name]:
                del self._paged_answers[version]
        self._log.info("job deleted", job=name)

    def _create(self, name: str, spec: pb.JobSpec) -> pb.Job:
        """Checks and stores a new job. A child process reads its instance, so that no study waits."""
        if (runner := self._runner) is None:
            raise RefusalError(
                "FAILED_PRECONDITION", "this server runs no jobs; start one with `asktell serve`"
            )
        with self._lock:
            unfinished = sum(not entry.over for entry in self._entries().values())
        require(unfinished < MAX_UNFINISHED, f"at most {MAX_UNFINISHED} jobs may be queued or running")
        child, taken = None, False
        try:
            job = (child := runner.new_child()).prepare(spec)
            job.name, job.uid, job.state, job.revision = name, uuid.uuid4().hex, pb.JOB_STATE_QUEUED, 1
            job.create_time.GetCurrentTime()
            with self._lock:
                self._store.save_job(JobChange(name, job.SerializeToString(), 0, spec.SerializeToString()))
                entry = self._entries()[name] = Entry(self._store, job)
                self._log.info("job created", job=name, problem=spec.problem)
                taken = runner.add(entry, child)
            return job
        except RefusedError as error:
            raise InputError(str(error)) from None
        except CrashedError as error:
            raise RefusalError("INTERNAL", f"the job could not be set up: {error}") from None
        except DiedError as error:
            runner.check_open()
            raise RefusalError("INTERNAL", f"the process that was to set up the job {error}") from None
        finally:
            if child and not taken:
                runner.dismiss(child)

    def _entry(self, name: str, uid: str = "") -> Entry:
        if (entry := self._entries().get(name)) is None:
            near = difflib.get_close_matches(name[:100], list(self._entries())[:1000], n=1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise RefusalError("NOT_FOUND", f"there is no job named {name[:100]!r}{hint}")
        if uid and uid != entry.uid:
            raise RefusalError("NOT_FOUND", f"the job {name!r} has been replaced by another of that name")
        return entry

    def _entries(self) -> dict[str, Entry]:
        with self._lock:
            if self._loaded is None:
                jobs = [
                    (pb.Job.FromString(stored.status), stored.false_starts) for stored in self._store.jobs()
                ]
                for job, _ in jobs:
                    if job.state == pb.JOB_STATE_RUNNING:
                        job.state, job.revision = pb.JOB_STATE_QUEUED, job.revision + 1
                self._loaded = {job.name: Entry(self._store, job, starts) for job, starts in jobs}
            return self._loaded
