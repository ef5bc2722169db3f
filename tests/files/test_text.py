import pytest

from asktell_files.text import decoded, open_text

TABLE = "Teil;Größe [µm];T [°C]\nFräse;1,5;20\nstål;2;21\n"
LOGS = [
    "4\n",
    "f = *******\n",
    "".join(f"\b\b\b\b{n:3}%" for n in range(40)) + "\nf = 1\n",
    "\x1b[1;32mSolver\x1b[0m\nf = 1\n",
    "╔══════════╗\n║ Solver ✓ ║\n╚══════════╝\nσ = 250 MPa\n",  # noqa: RUF001
    "** 鋼製の梁、断面積を変える\nf = 1\n",
]


def both_ways(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    with open_text(path) as file:
        return {file.read(), decoded(content)}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("above", ["", "1;2;3\n" * 5000], ids=["short", "late accents"])
def test_a_file_and_a_stream_give_the_text_that_was_saved(tmp_path, encoding, ending, above):
    assert both_ways(tmp_path, (above + TABLE).replace("\n", ending).encode(encoding)) == {above + TABLE}


@pytest.mark.parametrize("log", LOGS)
@pytest.mark.parametrize("padding", ["", "\n"])
def test_an_odd_log_is_not_taken_for_another_encoding(tmp_path, log, padding):
    assert both_ways(tmp_path, (log + padding).encode()) == {log + padding}
