"""The `[cluster]` table."""

from typing import Annotated, Literal, Self

import pydantic
from pydantic import Field

from asktell.defining.schema import Seconds, Table, many

Line = Annotated[str, Field(pattern=r"^[^\r\n]+$")]
Lines = Annotated[list[Line], many(str)]
Count = Annotated[int, Field(ge=1, le=10_000)]


class ClusterSettings(Table):
    """Makes `asktell run` evaluate in jobs of a batch queue."""

    kind: Literal["slurm", "pbs", "sge", "lsf", "htcondor"]
    queue: Line | None = None
    account: Line | None = None
    """To charge the jobs to."""
    jobs: Count = 1
    """How many are kept queued or running."""
    cores: Count = 1
    """Of each job."""
    workers: Count | None = None
    """That a job makes at once. The default is one for each core."""
    memory: Annotated[str, Field(pattern=r"^[0-9]+(\.[0-9]+)? ?[kKMGT]i?B$")]
    """Of each job, such as "8GB"."""
    wall_time: Seconds
    """Of each job, such as "4h". One that reaches it is replaced."""
    setup: Lines = []
    """Shell commands that each job runs first, such as "module load solver"."""
    directives: Lines = []
    """Further options for the queue, such as "--constraint=avx512"."""
    interface: Annotated[str, Field(pattern=r"^[\w.:-]+$")] | None = None
    """The network interface on which the jobs reach this machine, such as "ib0"."""
    folder: Line | None = None
    """For the jobs' logs and keys, on a disk that they share. The default is `cluster` in the data folder."""

    @pydantic.model_validator(mode="after")
    def _fits_the_queue(self) -> Self:
        if self.kind == "htcondor" and (self.queue or self.account):
            raise ValueError("HTCondor has no queue or account; use directives")
        if self.kind == "htcondor" and not all("=" in line for line in self.directives):
            raise ValueError('HTCondor\'s directives are like "request_disk = 10GB"')
        if self.wall_time < 60:
            raise ValueError("wall_time must be at least a minute")
        return self
