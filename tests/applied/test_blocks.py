import csv
import json
import re

import numpy as np
import pytest
import shapely

from asktell_algorithms.errors import InputError
from asktell_applied.blocks import model, reading, shapes
from asktell_applied.blocks.problem import GENOMES
from asktell_applied.blocks.site import Rules, cerda_grid
from asktell_problems import registry
from asktell_problems.instances import Instances
from support import ROOT, reference_data

EXAMPLE = ROOT / "examples" / "superblock" / "quarter.csv"
CLOSED = dict(zip(model.GENES, (0.3, 4, 5, 0, 0, 6, 6, 5, 5), strict=True))


def genome(count, **genes):
    return np.repeat([*(CLOSED | genes).values()], count).astype(float)


def site_from(text, latitude=None, cell=4.0):
    return shapes.site_of(reading.read_outlines(text, []), latitude, cell)


def values_on(site, point):
    model.evaluate(point[None], out := np.empty((1, 4)), model.model_of(site, Rules()))
    return out[0]


@pytest.mark.slow
def test_the_built_in_sites_extremes():
    problem = registry.create("superblock", {"min_density": 10_000})
    empty, densest = -problem.evaluate(np.array([genome(16, deleted=4), genome(16)]))
    assert empty.tolist() == [12649, 0, 48, 0, -10_000]
    assert densest[2:4] == pytest.approx([24, 53960], abs=2)


def test_the_published_genomes_have_a_separate_models_values():
    found = GENOMES.figures({}, None, 1, Instances(reference_data("")))
    expected = {
        57: (9282, 2984, 31, 9103),
        26: (5453, 7321, 13, 17763),
        81: (3272, 10140, 16, 24529),
        2: (6411, 5417, 26, 15020),
        54: (6951, 5208, 28, 16022),
        52: (6651, 5333, 19, 14134),
    }
    for number, values in expected.items():
        assert [found[f"{name}_of_{number}"] for name in model.OBJECTIVES] == pytest.approx(values, rel=0.002)


def test_the_real_blocks_are_much_like_the_built_in_ones():
    site = site_from((reference_data("urban") / "eixample-16-blocks.geojson").read_text())
    real, ideal = (
        values_on(site, genome(16, courtyard=0.6)),
        values_on(cerda_grid(4), genome(16, courtyard=0.6)),
    )
    assert (round(site.latitude, 1), len(site.facing) >= 22) == (41.4, True)
    assert real == pytest.approx(ideal, rel=0.12)


@pytest.mark.parametrize(("latitude", "lit"), [(50, 0), (-50, 2)])
def test_a_courtyard_is_sunnier_if_it_opens_towards_the_equator(latitude, lit):
    site = site_from("id,x,y,width,depth\nA,500000,5000000,100,100\nTotal,1,2,3,4\n", latitude)
    assert int(np.argmax([values_on(site, genome(1, deleted=1, angle=side))[0] for side in range(4)])) == lit


def test_footprints_are_what_the_raster_has_built():
    site, rng = site_from(EXAMPLE.read_text(), 50, cell=1), np.random.default_rng(0)
    for _ in range(3):
        genes = np.array(
            [rng.choice(np.arange(low, high + step / 2, step), 6) for low, high, step in model.GENES.values()]
        )
        floors, drawn = model.built(model.model_of(site, Rules(cell=1)), genes), 0
        y, x = np.indices(floors.shape) + 0.5
        drawn = sum(
            count * shapely.contains_xy(part, x, y) for _, count, part in shapes.footprints(site, genes)
        )
        assert (drawn != floors).mean() < 0.01


def test_the_tool_gives_a_front_and_plans_where_the_blocks_are(shell):
    source = reference_data("urban") / "eixample-16-blocks.geojson"
    found = shell.json("apply", "superblock", source, "--ids", "0,1,4,5", "--budget", 300, "--top", 1)
    with (shell.folder / "massing" / "front.csv").open() as file:
        front = {int(row["design"]): row for row in csv.DictReader(file)}
    assert min(float(row["density"]) for row in front.values()) >= 10_000
    blocks = {
        str(one["properties"]["id"]): shapely.geometry.shape(one["geometry"])
        for one in json.loads(source.read_text())["features"]
    }
    assert [pick["rule"] for pick in found["shortlist"]] == ["fitness-average", "relative-difference"]
    for pick in found["shortlist"]:
        assert float(front[pick["design"]]["density"]) == pick["density"]
        plots = json.loads((shell.folder / "massing" / f"design-{pick['design']}.geojson").read_text())[
            "features"
        ]
        assert set() < {plot["properties"]["height"] for plot in plots} <= set(range(6, 34, 3))
        assert all(
            blocks[one["properties"]["block"]].buffer(1e-7).contains(shapely.geometry.shape(one["geometry"]))
            for one in plots
        )
        assert (shell.folder / "massing" / f"design-{pick['design']}.png").exists()


SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [90, 0], [90, 90], [0, 90], [0, 0]]]}


@pytest.mark.parametrize(
    ("text", "latitude", "message"),
    [
        (json.dumps(SQUARE), None, "metres, so give --latitude"),
        (json.dumps([SQUARE, SQUARE]), 1, "the blocks '1' and '0' overlap"),
        (json.dumps(SQUARE)[:-9], 1, "is it cut off?"),
        (
            '{"type": "Polygon", "coordinates": [[[0, 0], [1]]]}',
            1,
            "line 1: block '0': its outline cannot be read",
        ),
        ('{"type": "Point", "coordinates": [0, 0]}', 1, "it has no blocks"),
        ("id,x,y,width,depth\na,0,0,90,90\nb,9000,9000,90,90\n", 1, "choose blocks with --ids or --within"),
        ("id,x,y,width,depth\na,0,0,90,90\nb,200,0,90", 1, "line 3: depth is missing"),
    ],
)
def test_a_bad_site_is_refused(text, latitude, message):
    with pytest.raises(InputError, match=re.escape(message)):
        site_from(text, latitude)
