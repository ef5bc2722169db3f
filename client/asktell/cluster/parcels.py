"""Files on their way to another machine, as a zip archive."""

import io
import zipfile
from collections.abc import Iterable
from pathlib import Path


def packed(root: Path, paths: Iterable[Path]) -> bytes:
    """A folder is packed without what it holds."""
    with zipfile.ZipFile(
        content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for path in sorted({*paths} - {root}):
            archive.write(path, path.relative_to(root))
    return content.getvalue()


def unpack(parcel: bytes, root: Path) -> None:
    """Nothing can land outside `root`."""
    with zipfile.ZipFile(io.BytesIO(parcel)) as archive:
        for entry in archive.infolist():
            path = Path(archive.extract(entry, root))
            path.chmod(entry.external_attr >> 16 & 0o777 | (0o700 if entry.is_dir() else 0o600))
