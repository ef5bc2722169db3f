"""The contract's `JobSpec`: what can be checked without its problem, and comparing two."""

import secrets

from asktell_algorithms.errors import require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import seconds_of
from asktell_server.errors import RefusalError
from asktell_server.spec import check_budget

MAX_THREADS = 1_024
MAX_NAME = 255  # characters
MAX_OPTION_BYTES = 2**18  # they are in every reply


def completed(given: pb.JobSpec, seed: int | None = None) -> pb.JobSpec:
    """A copy with an algorithm and a seed. The default limits depend on the problem."""
    spec = pb.JobSpec()
    spec.CopyFrom(given)
    spec.DiscardUnknownFields()
    require(spec.problem, "spec.problem must name a built-in problem")
    names = {"problem": spec.problem, "algorithm": spec.algorithm, "instance.name": spec.instance.name}
    for field, name in names.items():
        require(len(name) <= MAX_NAME, f"{field} is over {MAX_NAME} characters")
    size = sum(len(key.encode()) + value.ByteSize() for key, value in spec.options.items())
    require(size <= MAX_OPTION_BYTES, "the options take over 256 KiB")
    check_budget(spec.budget or 1)
    require(seconds_of(spec.time) > 0 or not spec.HasField("time"), "time must be positive")
    require(0 <= spec.threads <= MAX_THREADS, f"threads must be from 0 to {MAX_THREADS}, not {spec.threads}")
    spec.algorithm = spec.algorithm or "auto"
    if not spec.HasField("seed"):
        spec.seed = secrets.randbits(31) if seed is None else seed
    return spec


def check_same(name: str, stored: pb.JobSpec, given: pb.JobSpec) -> None:
    spec = completed(given, stored.seed)
    for field in spec.DESCRIPTOR.fields_by_name:
        if getattr(spec, field) != getattr(stored, field):
            raise RefusalError(
                "ALREADY_EXISTS",
                f"the job {name!r} exists, and differs in its {field}. Choose a new name, or delete it",
            )
