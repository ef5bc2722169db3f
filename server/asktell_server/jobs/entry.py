"""One job in the server's memory. Callers see nothing of it that is not on disk."""

import threading
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_server.errors import RefusalError
from asktell_server.jobs.child import Child
from asktell_server.stores.interface import JobChange, Store

CANCELLED = "it was cancelled"


class Entry:
    """One job's state, which changes only once the store has the change."""

    def __init__(self, store: Store, job: pb.Job, false_starts: int = 0) -> None:
        self._store = store
        self.name, self.uid = job.name, job.uid
        self.job = job  # replaced, never changed, so that it can be read without the lock
        self.false_starts = false_starts  # how often it has begun since it last reported
        self.changed = threading.Condition()  # its lock guards all that follows, and the job's rows
        self.child: Child | None = None
        self.cancelled = self.deleted = False

    @property
    def over(self) -> bool:
        return self.deleted or self.job.state in (pb.JOB_STATE_FINISHED, pb.JOB_STATE_FAILED)

    def check_there(self) -> None:
        if self.deleted:
            raise RefusalError("NOT_FOUND", f"the job {self.name!r} has been deleted")

    def spec(self) -> pb.JobSpec:
        with self.changed:
            self.check_there()
            return pb.JobSpec.FromString(self._store.job_spec(self.name))

    def best(self) -> tuple[pb.Job, bytes]:
        with self.changed:
            self.check_there()
            return self.job, self._store.job_best(self.name)

    def record(self, news: pb.Job | None = None, best: bytes | None = None, **fields: Any) -> None:
        """Stores and then shows a new state: `news` or else the present one, with `fields` set in it.

        Raises `StoreError` if it cannot be stored.
        """
        with self.changed:
            if self.over:
                return
            job = pb.Job()
            job.CopyFrom(news or self.job)
            job.spec.CopyFrom(self.job.spec)
            job.create_time.CopyFrom(self.job.create_time)
            job.name, job.uid, job.revision = self.name, self.uid, self.job.revision + 1
            for field, value in fields.items():
                setattr(job, field, value)
            self._store.save_job(JobChange(self.name, job.SerializeToString(), self.false_starts, best=best))
            self.job = job
            self.changed.notify_all()

    def record_cancelled(self) -> None:
        self.record(state=pb.JOB_STATE_FINISHED, stop_reason=pb.STOP_REASON_CANCELLED, stop_detail=CANCELLED)

    def delete(self) -> None:
        with self.changed:
            if not self.deleted:
                self._store.delete_job(self.name)
            self.deleted = True
            if self.child:
                self.child.kill()
            self.changed.notify_all()
