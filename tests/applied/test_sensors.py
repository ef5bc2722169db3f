import csv
import math
import re

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_applied.sensors import locating
from asktell_applied.sensors.network import read_links, read_nodes
from support import ROOT

EXAMPLE = ROOT / "examples" / "sensors" / "orchard.csv"
NODES = "id,x,y,beacon\nA,0,0,1\nB,20,0,1\nC,0,20,1\nn,,,0\n"


def positions(shell):
    with (shell.folder / "located" / "positions.csv").open(encoding="utf-8-sig") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def network_of(text, links, reach):
    network = read_nodes(text, reach, [])
    return network._replace(links=read_links(links, network.ids, []))


@pytest.mark.slow
def test_measured_links_give_what_planned_ones_do_and_a_lost_node_is_reported(shell):
    terms = ["--range", 24, "--generations", 40]
    planned, before = shell.json("apply", "nsga2-dv-hop", EXAMPLE, *terms), positions(shell)
    assert planned["error_m"] < 0.7 * planned["plain_dv_hop_error_m"]
    nodes = [line.split(",") for line in EXAMPLE.read_text().split()[1:]]
    places = {name: (float(x), float(y)) for name, x, y, _ in nodes}
    errors = [
        math.dist(places[n], (float(row["x"]), float(row["y"]))) for n, row in before.items() if row["f1"]
    ]
    assert np.mean(errors) == pytest.approx(planned["error_m"], rel=1e-3)

    rows = [f"{n};{x};{y};yes;2" if beacon == "1" else f"{n};;;no;" for n, x, y, beacon in nodes]
    shell.write(
        "nodes.csv", "\ufeffName;X (m);Y (m);Anchor;z\r\n" + "\r\n".join([*rows, "Öd;;;no"]).replace(".", ",")
    )
    shell.write(
        "links.csv",
        "a,b\n"
        + "".join(
            f"{a},{b}\n" for a in places for b in places if a != b and math.dist(places[a], places[b]) <= 24
        ),
    )
    done = shell("apply", "nsga2-dv-hop", "nodes.csv", "--links", "links.csv", *terms)
    after = positions(shell)
    assert "fewer than three beacons, and are not located: Öd" in done.stderr
    assert ("heights are ignored" in done.stderr, "error" in done.stdout) == (True, False)
    assert list(after.pop("Öd").values()) == ["Öd", "", "", "", "", "too few beacons", ""]
    assert {name: row["x"] for name, row in after.items()} == {name: row["x"] for name, row in before.items()}


def test_plain_dv_hop_by_hand():
    (sighting,) = locating.sightings_of(network_of(NODES, "A n\nB n\nC n\n", 15))
    assert sighting.distances == pytest.approx([10, 5 + 50**0.5, 5 + 50**0.5])
    assert locating.plain_dv_hop(sighting) == pytest.approx([(500 - (5 + 50**0.5) ** 2) / 40] * 2)


@pytest.mark.parametrize(
    ("text", "reach", "status"),
    [
        (NODES, 15, "located"),
        (NODES, 10, "located"),
        (NODES, 6, "links exceed the range"),
        (NODES.replace("0,20", "9,0"), 15, "beacons in line"),
    ],
)
@pytest.mark.slow
def test_doubtful_nodes_are_flagged(text, reach, status):
    network = network_of(text, "A n\nB n\nC n\n", reach)
    fix = locating.located(network, next(locating.sightings_of(network)), locating.Settings(generations=20))
    assert (fix.status, np.isfinite(fix.position).all()) == (status, True)
    assert reach != 10 or fix.position.tolist() == [10, 10]


def test_degrees_become_metres():
    network = read_nodes(
        "id,lat,lon,beacon\nA,-33,179.9995,1\nB,-33,-179.9995,1\nC,-33.001,179.9995,1\nn,,,\n", 9, []
    )
    assert np.ptp(network.positions[:3], axis=0) == pytest.approx([93.45, 110.9], abs=0.05)
    assert network.plane.degrees(network.positions[1]) == pytest.approx([-179.9995, -33])


@pytest.mark.parametrize(
    ("text", "links", "message"),
    [
        (NODES.replace("C,0,20,1", "C,,,1"), "A n", "line 4: x is missing"),
        (NODES.replace("20,1", "20,0"), "A n", "it has 2 beacons"),
        (NODES + "A,1,1,0", "A n", "line 6: 'A' is listed twice"),
        (NODES + "m,1,1,maybe", "A n", "line 6: beacon is 'maybe'"),
        ("id,x,y\nA,0,0\n", "A n", "headings with id, x, y and beacon"),
        (NODES, "a,b\nA,n\nB,m\n", "'m' is not among the nodes"),
    ],
)
def test_bad_files_are_refused(text, links, message):
    with pytest.raises(InputError, match=re.escape(message)):
        network_of(text, links, 10)


def test_headings_are_no_link_even_if_nodes_have_like_names():
    assert network_of(NODES, "a,b\nA,n\n", 10).links.tolist() == [[0], [3]]
