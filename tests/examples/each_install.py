"""Every other way to install it, and each extra on its own. `make test-installs` runs these."""

import shutil
import subprocess
import tomllib

import pytest

from support import ROOT
from support.installing import check_the_main_job_and_the_dashboard, check_the_tutorial, install, quietly
from support.study_files import write_study

OPTIMIZE = "import asktell; r = asktell.optimize(lambda p: p['x'], {'x': asktell.Real(0, 1)}, budget=3, algorithm='random')"
# A use of each extra, with something that it says only once the extra is there.
USES = {
    "city": (["asktell", "apply", "superblock", "--budget", "20", "--json"], '"front"'),
    "dask": (["asktell", "run", "queued.toml"], "needs the command condor_submit"),
    "fmu": (["asktell", "check", "fmu.toml"], "zip"),
    "optuna": (["python", "-c", "import asktell; print(asktell.OptunaSampler())"], "OptunaSampler"),
    "pandas": (["python", "-c", f"{OPTIMIZE}; print(r.dataframe().shape)"], "(3,"),
    "postgres": (
        ["asktell", "tokens", "list", "--database", "postgresql:///?host=/nowhere"],
        "cannot be opened",
    ),
    "rocks": (["asktell", "apply", "rock-cnn", "predict", "empty", "empty"], "empty"),
    "seismic": (["asktell", "apply", "fpsf", "empty"], "empty"),
}


@pytest.mark.parametrize("source", ["sdist", "git"])
def test_it_works_from(shell, source):
    programs = install(shell.folder, source)
    check_the_main_job_and_the_dashboard(shell, programs)
    check_the_tutorial(shell.folder / "sink", programs)


def test_no_extra_is_left_out():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert extras.keys() - {"test", "test-all", "bench", "lint"} == USES.keys()


@pytest.mark.parametrize("extra", USES)
def test_a_missing_extra_is_named_and_then_installs_on_its_own(shell, extra):
    def output():
        done = subprocess.run(
            [programs / program, *arguments], cwd=shell.folder, capture_output=True, text=True
        )
        assert program == "python" or "Traceback" not in done.stderr
        return done.stdout + done.stderr

    study = write_study(shell).read_text()
    shell.write("queued.toml", f'{study}[cluster]\nkind = "htcondor"\nmemory = "1GB"\nwall_time = "1h"\n')
    shell.write("fmu.toml", study.partition("[simulator]")[0] + '[simulator.fmu]\nfile = "empty"\n')
    shell.write("empty", "")
    programs, ((program, *arguments), sign) = install(shell.folder, "wheel"), USES[extra]
    assert f'pip install "asktell[{extra}]"' in output()
    quietly(programs / "pip", "install", "--no-compile", f"asktell[{extra}]")
    said = output()
    assert (sign in said, "pip install" in said) == (True, False), said
    shutil.rmtree(programs.parent)  # PyTorch takes gigabytes
