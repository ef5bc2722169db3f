import csv
import itertools
import json
import re

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_applied.arrivals import picking, reference
from asktell_applied.arrivals.gather import synthetic_gather
from support import ROOT, need_module, reference_data

segyio = need_module("segyio", "which has no build for this Python")
from asktell_applied.arrivals.segy import Survey  # noqa: E402

EXAMPLE = ROOT / "examples" / "arrivals"


def write_segy(path, samples, endian="big", code=5, interval=2000, **headers):
    spec = segyio.spec()
    spec.format, spec.endian, spec.samples, spec.tracecount = (
        code,
        endian,
        range(samples.shape[1]),
        len(samples),
    )
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=interval)
        for k, trace in enumerate(samples):
            file.trace[k] = trace.astype(file.dtype)
            file.header[k] = {
                segyio.tracefield.keys[name]: int(np.broadcast_to(x, len(samples))[k])
                for name, x in headers.items()
            }
    return path


@pytest.mark.slow
def test_the_example_is_tuned_on_one_shot_and_right_on_the_others(shell):
    done = shell(
        "apply",
        "fpsf",
        EXAMPLE / "line.sgy",
        "--picks",
        EXAMPLE / "picks.csv",
        "--tune",
        10,
        "--tolerance",
        2,
    )
    with (shell.folder / "arrivals" / "picks.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert "1 dead trace(s) have no pick (shot/trace): 2/17" in done.stderr
    assert list(rows.pop(40).values())[-2:] == ["", "dead"]
    table = np.array([[float(row[key]) for key in ("source_x", "receiver_x", "time_ms")] for row in rows])
    offsets = abs(table[:, 0] - table[:, 1])
    assert np.mean(abs(table[:, 2] - np.minimum(offsets / 0.5, offsets / 1.8 + 22))[24:] <= 2) > 0.9
    lines = [line.split() for line in (shell.folder / "arrivals" / "picks.sgt").read_text().splitlines()]
    count = int(lines[0][0])
    places, times = [float(x) for x, _ in lines[2 : 2 + count]], lines[4 + count :]
    assert (count, int(lines[2 + count][0])) == (27, 71)
    assert [[places[int(s) - 1], places[int(g) - 1], 1000 * float(t)] for s, g, t in times] == pytest.approx(
        table
    )
    assert len(list((shell.folder / "arrivals").glob("shot-*.png"))) == 3


@pytest.mark.parametrize(("endian", "code"), [("big", 1), ("little", 5), ("little", 3)])
def test_headers_are_obeyed_in_either_byte_order(tmp_path, endian, code):
    gather, true = synthetic_gather(0.02, 1)
    headers = {
        "FieldRecord": 7,
        "DelayRecordingTime": 100,
        "SourceGroupScalar": -10,
        "SourceX": 5000,
        "SourceY": 0,
    }
    headers |= {"GroupX": 5000 + 60 * np.arange(1, 97), "GroupY": 80 * np.arange(1, 97)}
    with Survey(
        write_segy(tmp_path / "a", 9000 * gather.samples, endian, code, **headers), "FieldRecord", None
    ) as survey:
        read = survey.gather(7)
    assert (read.receivers - read.sources)[:, 0] == pytest.approx(10 * np.arange(1, 97))
    assert read.numbers.tolist() == list(range(1, 97))
    assert np.mean(abs(picking.picked(read, picking.Settings(window=60)).times - 100 - true) <= 5) > 0.95


def test_dead_traces_change_no_other_pick_and_clustering_never_gets_worse():
    gather, dead = synthetic_gather(0.05, 1)[0], [3, 10, 50]
    gather.samples[3], gather.samples[10], gather.samples[50, 7] = 0, 4.5, np.nan
    live = gather._replace(samples=np.delete(gather.samples, dead, 0), delays=gather.delays[3:])
    whole, rest = (picking.picked(one, picking.Settings(window=60)) for one in (gather, live))
    assert np.flatnonzero(np.isnan(whole.times)).tolist() == dead
    assert np.array_equal(np.delete(whole.times, dead), rest.times)
    assert all(after <= before for before, after in itertools.pairwise(whole.costs))


def test_a_file_that_cannot_be_picked_is_refused(tmp_path):
    whole = write_segy(tmp_path / "no-interval", np.ones((4, 50)), interval=0).read_bytes()
    files = {"cut": whole[:-30], "seg2": b"\x55\x3a" + whole[2:], "text": b"hello"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    causes = {
        "no-interval": "give it with --interval",
        "cut": "is it cut off?",
        "seg2": "it is SEG-2",
        "text": "it is not SEG-Y",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=re.escape(cause)):
            Survey(tmp_path / name, "FieldRecord", None)


def test_a_public_gather_with_doubtful_headers_is_picked(shell):
    found = shell.json(
        "apply", "fpsf", reference_data("seismic") / "split-spread-gather.sgy", "--no-pictures"
    )
    assert found["picks"] + found["dead"] == 96


def test_picks_in_seconds_and_from_a_spreadsheet():
    for text in ("shot,trace,time_ms\n1,2,12.5\n1,3,\n", "FFID;Channel;Time (s)\n1;2;0,0125\n"):
        assert reference.read_reference(text, []) == {1: {2: 12.5}}
    assert reference.read_reference("shot,trace,time_ms\n-,-,ms\n1,2,12.5\n", []) == {1: {2: 12.5}}


def test_a_row_of_means_below_the_picks_is_left_out_with_a_warning(shell):
    (picks := shell.folder / "mine.csv").write_text("by,shot,trace,time_ms\nA,1,1,4\nA,1,3,20\nMean,1,2,12\n")
    done = shell(
        "apply", "fpsf", EXAMPLE / "line.sgy", "--picks", picks, "--tune", 0, "--no-pictures", "--json"
    )
    assert "mine.csv: line 4, 'Mean', is left out as a summary" in done.stderr
    assert json.loads(done.stdout)["your_picks"] == 2
