"""A small package of kernels, in real processes."""

import os

import pytest

pytestmark = pytest.mark.slow

MAIN = """
from asktell_algorithms.jit import kernel
from inner import scale

@kernel
def outer(x):
    return scale(x) + 1

print(outer(1.0), "cached" if outer.stats.cache_hits else "compiled")
"""
INNER = "from asktell_algorithms.jit import inlined\n@inlined\ndef scale(x):\n    return {} * x\n"


@pytest.fixture
def run(shell):
    shell.write("main.py", MAIN)
    shell.write("inner.py", INNER.format(2))
    shell.environment.pop("NUMBA_CACHE_DIR", None)
    shell.environment["PYTHONDONTWRITEBYTECODE"] = "1"
    return lambda: shell.finish(shell.start("-c", "import main", command=["python"])).stdout.strip()


def forbid_the_usual_folders(shell):
    """A file in a folder's place stops even root."""
    shell.write("__pycache__", "")
    (shell.folder / "tmp").mkdir()
    shell.environment |= {"HOME": str(shell.write("home", "")), "TMPDIR": str(shell.folder / "tmp")}
    shell.environment.pop("XDG_CACHE_HOME", None)


def test_a_change_to_a_kernel_in_another_file_is_noticed(shell, run):
    assert [run(), run()] == ["3.0 compiled", "3.0 cached"]
    shell.write("inner.py", INNER.format(50))
    assert run() == "51.0 compiled"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(shell, run, suffix):
    run()
    for path in shell.folder.glob(f"__pycache__/*.{suffix}"):
        path.write_bytes(path.read_bytes()[:40])
    assert [run(), run()] == ["3.0 compiled", "3.0 cached"]


def test_a_read_only_installation_caches_at_home(shell, run):
    forbid_the_usual_folders(shell)
    shell.environment["HOME"] = str(shell.folder / "real-home")
    assert [run(), run()] == ["3.0 compiled", "3.0 cached"]
    assert list(shell.folder.glob("real-home/**/*.nbc"))


def test_with_no_home_either_it_caches_in_a_temporary_folder_if_that_is_private(shell, run):
    forbid_the_usual_folders(shell)
    assert [run(), run()] == ["3.0 compiled", "3.0 cached"]
    (shell.folder / "tmp" / f"asktell-kernels-{os.getuid()}").chmod(0o777)
    assert run() == "3.0 compiled"


@pytest.mark.parametrize(
    ("how", "use"),
    [
        ("from .inner import FACTOR", "FACTOR * x"),
        ("from kernels import inner", "inner.scale(x)"),
        ("import kernels.inner", "kernels.inner.scale(x)"),
    ],
    ids=["constant", "module", "package"],
)
def test_a_change_to_anything_else_that_a_kernel_imports_is_noticed(shell, run, how, use):
    shell.write("main.py", "import kernels.outer")
    shell.write("kernels/__init__.py", "")
    shell.write("kernels/outer.py", MAIN.replace("from inner import scale", how).replace("scale(x)", use))
    for factor in (2, 50):
        shell.write("kernels/inner.py", INNER.format(factor) + f"FACTOR = {factor}\n")
        assert run() == f"{factor + 1}.0 compiled"
    assert run() == "51.0 cached"


def test_what_else_a_process_has_loaded_of_the_package_does_not_matter(shell, run):
    shell.write("kernels/__init__.py", "")
    shell.write("kernels/inner.py", INNER.format(2))
    shell.write("kernels/other.py", "")
    outer = MAIN.replace("from inner import scale", "from kernels import inner\nscale = inner.scale")
    shell.write("kernels/outer.py", outer)
    shell.write("main.py", "import kernels.outer")
    assert run() == "3.0 compiled"
    shell.write("main.py", "import kernels.other, kernels.outer")
    assert run() == "3.0 cached"


def test_a_kernel_is_compiled_once_for_all_the_constants_that_it_is_given(shell, run):
    main = MAIN.replace("scale(x) + 1", "x + scale(3) + scale(4)")
    shell.write("main.py", main + "print(len(scale.signatures))")
    assert run() == "15.0 compiled\n1"


def test_old_code_is_not_run_after_a_save_that_was_cut_short(shell, run):
    run()
    old_code = {path: path.read_bytes() for path in shell.folder.glob("__pycache__/*.nbc")}
    shell.write("inner.py", INNER.format(50))
    run()
    for path in shell.folder.glob("__pycache__/*.nbc"):  # as if only the new indexes had been written
        path.write_bytes(old_code[path]) if path in old_code else path.unlink()
    assert run() == "51.0 compiled"
