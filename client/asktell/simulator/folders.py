"""Links in a trial's folder, and its removal, on any system."""

import shutil
import sys
from pathlib import Path

__all__ = ["link", "remove_file", "remove_folder"]

if sys.platform == "win32":
    from asktell.simulator.windows.files import link, remove_file, remove_folder
else:

    def link(source: Path, place: Path) -> None:
        place.symlink_to(source)

    def remove_file(path: Path) -> None:
        path.unlink(missing_ok=True)

    def remove_folder(folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
