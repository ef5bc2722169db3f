"""Files and folders that a user names."""

import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from asktell.errors import InputError
from asktell_files.instance_files import InstanceError, read_instance
from asktell_files.instances import Instance
from asktell_files.text import decoded


def read_text(path: Path) -> str:
    try:
        return decoded(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


@contextmanager
def reading_a_table() -> Iterator[None]:
    """Turns what its readers raise into an `InputError`. The caller names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError, csv.Error) as error:  # JSON may be nested too deeply
        raise InputError(str(error)) from None


def instances_folder(given: str | os.PathLike[str] | None = None) -> Path | None:
    """Where the data files of built-in problems are. The default is `ASKTELL_INSTANCES`."""
    name = given or os.environ.get("ASKTELL_INSTANCES")
    if name and not Path(name).is_dir():
        raise InputError(f"{'instances' if given else 'ASKTELL_INSTANCES'}: there is no folder {name}")
    return Path(name).absolute() if name else None


def instance_at(name: str | os.PathLike[str], folder: Path | None, beside: Path = Path()) -> Instance:
    try:
        return read_instance(os.fspath(name), folder, beside)
    except InstanceError as error:
        raise InputError(str(error)) from None
