import time

import asktell
from asktell import progress
from support import eventually


def test_a_long_run_adds_no_lines_and_no_time_to_what_is_left(client, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LINE_INTERVAL", 0.01)
    study = client.create_study("s", {"x": asktell.Real(0, 1)}, budget=1000, algorithm="random")
    lines = []

    def printed():
        lines.extend(filter(None, capsys.readouterr().err.splitlines()))
        return lines

    with progress.showing_progress(study):
        study.ask()[0].tell(1.0)
        eventually(lambda: len(printed()) >= 2)
        time.sleep(0.3)
    assert [line.partition(" done")[0] for line in printed()] == ["s: 0/1000", "s: 1/1000"]
    assert lines[1].endswith(" left")
