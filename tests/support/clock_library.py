"""Compiles clock.c. As a script, it makes each library for Windows: clock_library.py COMPILER FMPY FOLDER."""

import itertools
import re
import subprocess
import sys
import tempfile
from pathlib import Path

_SOURCE = Path(__file__).with_name("clock.c")


def compiled(compiler, fmpy_folder, version, once, *options):
    header = Path(fmpy_folder, "c-code", f"fmi{version}Functions.h").read_text()
    command = [compiler, f"-DFMI={version}", f"-DONCE={once}", _SOURCE]
    defined = re.findall(r"\bfmi\w+", subprocess.check_output([*command, "-E"], text=True))
    # An FMU must export every function of the standard. Those that the source leaves out do nothing.
    missing = set(re.findall(rf"FMI{version}_Export\s+\w+\s+(fmi\w+);", header)) - set(defined)
    with tempfile.TemporaryDirectory() as folder:
        stubs, library = Path(folder, "stubs.c"), Path(folder, "clock.library")
        stubs.write_text("".join(f"int {name}() {{ return 0; }}\n" for name in sorted(missing)))
        subprocess.run([*command, stubs, "-shared", "-fPIC", *options, "-o", library], check=True)
        return library.read_bytes()


def file_name(version, once):
    return f"clock-{version}-{once}.dll"


if __name__ == "__main__":
    compiler, fmpy_folder, target = sys.argv[1:]
    for kind in itertools.product((2, 3), range(3)):
        Path(target, file_name(*kind)).write_bytes(compiled(compiler, fmpy_folder, *kind))
