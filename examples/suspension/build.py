"""Builds quarter_car.fmu with the C compiler, and the FMI headers that come with FMPy."""

import re
import subprocess
import tempfile
import zipfile
from pathlib import Path

import fmpy

here, headers = Path(__file__).parent, Path(fmpy.__file__).parent / "c-code"
source = here / "quarter_car.c"

# An FMU must export every function of the standard. Those that this model has no use for return an error.
standard = re.findall(r"FMI2_Export\s+\w+\s+(fmi2\w+);", (headers / "fmi2Functions.h").read_text())
unused = [name for name in standard if f"{name}(" not in source.read_text()]

with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(here / "quarter_car.fmu", "w") as fmu:
    stubs, library = Path(folder, "stubs.c"), Path(folder, f"quarter_car{fmpy.sharedLibraryExtension}")
    stubs.write_text("".join(f"int {name}(void) {{ return 3; }}\n" for name in unused))
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", f"-I{headers}", source, stubs, "-o", library, "-lm"], check=True
    )
    fmu.write(library, f"binaries/{fmpy.platform}/{library.name}")
    fmu.write(here / "modelDescription.xml", "modelDescription.xml")
