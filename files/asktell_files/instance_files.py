"""Finding and reading the file that holds a problem's data."""

from pathlib import Path

from asktell_files.instances import Instance
from asktell_files.workbooks import WorkbookError, split_sheet, text_in

MAX_BYTES = 48 * 2**20


class InstanceError(ValueError):
    pass


class InstanceNotFoundError(InstanceError):
    pass


def read_instance(name: str, folder: Path | None, beside: Path = Path()) -> Instance:
    """The text of a problem's data file.

    `name` is a path from `beside`, or else the name of a file anywhere in `folder`, with any ending.
    """
    file_name, sheet = split_sheet(name)
    try:
        path = _found(file_name, folder, beside)
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InstanceError(f"cannot read {name}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InstanceError(f"{name} is larger than {MAX_BYTES >> 20} MiB")
    try:
        return Instance(path.name, text_in(content, sheet))
    except WorkbookError as error:
        raise InstanceError(f"{name}: {error}") from None


def _found(name: str, folder: Path | None, beside: Path) -> Path:
    for place in filter(None, (beside, folder)):
        if (place / name).exists():
            return place / name
    files = sorted(folder.rglob("*")) if folder else []
    matches = [file for file in files if name in (file.name, file.stem) and file.is_file()]
    matches = [file for file in matches if file.name == name] or matches
    if len(matches) > 1:
        raise InstanceError(f"{name} could be {' or '.join(map(str, matches[:5]))}")
    if not matches:
        raise InstanceNotFoundError(f"there is no file {name}" + (f", here or in {folder}" if folder else ""))
    return matches[0]
