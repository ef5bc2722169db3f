"""What the server and a job's process say to each other: frames of a kind, a length and a content.

The server sends SPEC, and gets JOB or REFUSAL. To begin the search it sends BEST and JOB as it has them, and
then gets JOB now and then, after BEST if that has changed, until a JOB is finished or there is a FAILURE.
"""

import enum
import errno
import struct
from typing import IO

_HEADER = struct.Struct("<BQ")


class Kind(enum.IntEnum):
    """What a frame holds."""

    SPEC = 1  # a `JobSpec`
    JOB = 2  # a `Job`
    BEST = 3  # a `GetJobBestResponse` with all designs, and nothing else
    REFUSAL = 4  # a text
    FAILURE = 5  # a text
    STOP = 6  # empty: report once more, and end


def send(pipe: IO[bytes], kind: Kind, content: bytes = b"") -> None:
    """Writes one frame. Raises `BrokenPipeError` once the other side is gone."""
    try:
        pipe.write(_HEADER.pack(kind, len(content)))
        pipe.write(content)
        pipe.flush()
    except OSError as error:
        if error.errno == errno.EINVAL:  # as Windows puts it
            raise BrokenPipeError from None
        raise


def receive(pipe: IO[bytes]) -> tuple[Kind, bytes]:
    """Waits for one frame. Raises `EOFError` once the other side is gone."""
    kind, length = _HEADER.unpack(_exactly(pipe, _HEADER.size))
    return Kind(kind), _exactly(pipe, length)


def _exactly(pipe: IO[bytes], length: int) -> bytes:
    if len(content := pipe.read(length)) < length:
        raise EOFError
    return content
