"""Data files of problems: the user's own, or those in a folder that the user names."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_files.instances import Instance
from asktell_files.text import decoded

SEEDED = "this is a seeded instance, not the organisers' data; name that by --instances or ASKTELL_INSTANCES"


def instance_rng(*key: int) -> np.random.Generator:
    """Never the stream of an algorithm with the same seed, whose first point would then know the optimum."""
    return np.random.default_rng(np.random.SeedSequence(key, spawn_key=[1]))


class MissingInstanceError(InputError):
    def __init__(self, folder: Path | None, file: str) -> None:
        super().__init__(f"{folder} has no {file}" if folder else f"it needs {file}; give --instances DIR")
        self.file = file


@dataclass(frozen=True)
class Instances:
    """A problem's factory gets one if it has the attribute `reads_instances`."""

    folder: Path | None = None
    required: bool = False  # a seeded instance will not do
    given: Instance | None = None  # the user's own file, for a factory with the attribute `takes_file`

    def has_folder(self, first_file: str) -> bool:
        """Whether the published data are at hand.

        If not, the problem makes a seeded instance, and says so in `Problem.warning`.
        """
        if self.folder is None and self.required:
            raise MissingInstanceError(None, first_file)
        return self.folder is not None

    def numbers(self, file: str, least: int) -> Floats:
        """All numbers of a file, as one vector. White space, commas or semicolons may part them."""
        path = (self.folder or Path()) / file
        try:
            content = path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            raise MissingInstanceError(self.folder, file) from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        text = decoded(content).replace('"', "")
        if re.search(r"\d,\d+([eE][-+]?\d+)?[ \t;]+[-+]?\d", text):
            raise InputError(f"{path} has decimal commas; it needs points")
        if re.search(r"(^|[,;])[ \t]*[,;]+[ \t]*[^\s,;]", text, re.MULTILINE):
            raise InputError(f"{path} has an empty cell")
        words = re.findall(r"[^\s,;\x1a]+", text)
        try:
            numbers = np.array(words, dtype=np.float64)
        except ValueError as error:
            raise InputError(f"{path} should hold only numbers: {str(error)[:100]}") from None
        require(np.isfinite(numbers).all(), f"{path} should hold only finite numbers")
        require(len(numbers) >= least, f"{path} should hold {least} finite numbers, not {len(numbers)}")
        return numbers
