"""What a user may have to say about a file."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FileOptions:
    first_machine: Literal[0, 1] | None = None  # in a file that numbers its machines
    entry: Hashable | None = None  # in a file of several instances, the name of one or its place from 1
    decimal: Literal[".", ","] | None = None  # where a number such as 1,250 could mean two things
