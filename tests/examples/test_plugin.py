import shutil

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def test_the_plug_in_of_the_docs_installs_and_conforms(shell):
    source = shutil.copytree(ROOT / "examples" / "plugin", shell.folder / "plugin")
    assert (source / "shrinking_ball.py").read_text() in (ROOT / "docs" / "plug-ins.md").read_text()
    shell.finish(
        shell.start("-m", "pip", "install", "--quiet", "--target", "site", source, command=["python"])
    )
    shell.environment["PYTHONPATH"] = str(shell.folder / "site")

    assert shell.json("list", "algorithms", "shrinking")[0]["options"] == {"population": 20}
    ranks = shell.json("compare", "-a", "random,shrinking-ball", "-p", "welded-beam", "--seeds", 3)["ranks"]
    assert ranks[0]["algorithm"] == "shrinking-ball"
    suite = ROOT / "tests" / "algorithms" / "test_conformance.py"
    done = shell.finish(
        shell.start(
            "-m",
            "pytest",
            "-q",
            "--slow",
            "-p",
            "no:cacheprovider",
            suite,
            "-k",
            "shrinking-ball",
            command=["python"],
        )
    )
    assert " passed" in done.stdout
