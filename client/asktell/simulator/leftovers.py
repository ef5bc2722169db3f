"""What a command has left running."""

from pathlib import Path
from typing import NamedTuple


class Leftover(NamedTuple):
    """A process that was still running when the command that started it had ended."""

    command: str
    writing: list[Path]  # the files that it had open for writing
