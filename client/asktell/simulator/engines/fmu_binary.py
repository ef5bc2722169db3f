"""Unpacks an FMU, and makes sure that this machine can run it."""

import contextlib
import ctypes
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import fmpy
import psutil

from asktell.errors import InputError


def unpack(file: str, scratch: str) -> str:
    """Into a folder of this process's own. Those of the processes that it replaces go."""
    for folder in Path(scratch).iterdir():
        if not psutil.pid_exists(int(folder.name.partition("-")[0])):
            shutil.rmtree(folder, ignore_errors=True)
    return str(fmpy.extract(file, tempfile.mkdtemp(prefix=f"{os.getpid()}-", dir=scratch)))


def interface_of(description: Any) -> Any:
    """The one that FMPy uses."""
    if not (interface := description.coSimulation or description.modelExchange):
        raise InputError("the FMU is neither for co-simulation nor for model exchange")
    return interface


def prepare_binary(folder: str, description: Any) -> None:
    is_fmi3 = description.fmiVersion.startswith("3")
    platform, binaries = fmpy.platform_tuple if is_fmi3 else fmpy.platform, Path(folder, "binaries")
    library = (
        binaries / platform / f"{interface_of(description).modelIdentifier}{fmpy.sharedLibraryExtension}"
    )
    if library.is_file():
        try:
            with contextlib.chdir(library.parent):  # as FMPy does, for the libraries beside it
                fmpy.freeLibrary(ctypes.CDLL(str(library))._handle)
        except OSError as error:
            cause = str(error).replace(f"{folder}{os.sep}", "")
            raise InputError(f"the FMU's binary cannot be loaded on this machine: {cause}") from None
        return
    # FMPy runs some other platforms' binaries through a helper, such as 32-bit ones on 64-bit Windows.
    _, remote = fmpy.util.can_simulate(fmpy.supported_platforms(folder))
    if remote and description.fmiVersion == "2.0":
        fmpy.util.add_remoting(folder, fmpy.platform, remote)
        return
    others = ", ".join(sorted(path.name for path in binaries.glob("*") if path != library.parent))
    raise InputError(
        f"the FMU has no binary for this platform ({library.relative_to(folder).as_posix()})"
        f"{f', only for {others}' if others else ''}; export or compile it for {platform}"
    )
