import json
import math

import pytest

from asktell_algorithms.errors import InputError
from asktell_problems.layouts.floor import Department
from asktell_problems.layouts.reading import FloorOptions, read_floor
from support.layouts import layout_problem

FULL = "3\nratio\nEuclidean\n0\n6 4\nfull\n1 0 2.5 0 12 3\n2 0 0 7 7.5 3\n3 1 0 0 4.5 2\n"
SPARSE = "3\nratio\nEuclidean\n0\n6 4\nsparse\n\n1 12 3\n2 7.5 3\n3 4.5 2\n\n1 2 2.5\n2 3 7\n3 1 1\n"
SETTINGS = "width,6\nheight,4\ndistance,euclidean\n\n"
DEPARTMENTS = "name,area,max_ratio\nSaw,12,3\nPaint shop,7.5,3\nStore,4.5,2\n"
FLOWS = "from,to,flow\nSaw,Paint shop,2.5\nPaint shop,Store,7\nStore,Saw,1\n"
LISTED = f"{SETTINGS}{DEPARTMENTS}\n{FLOWS}"
BESIDE = f"{SETTINGS}name,area,max_ratio,Saw,Paint shop,Store\nSaw,12,3,x,2.5,\nPaint shop,7.5,3,0,x,7\nStore,4.5,2,1,-,x\n"
BELOW = f"{SETTINGS}{DEPARTMENTS}\nTrips a day\n,Saw,Paint shop,Store,Total\nSaw,,2.5,,2.5\nPaint shop,,,7,7\nStore,1,,,1\nTotal,1,2.5,7,10.5\n"
BY_ID = f"{SETTINGS}No.,Department,Area (m²),Max. aspect ratio,Notes\n1,Saw,12,3,loud\n2,Paint shop,7.5,3\n3,Store,4.5,2\nFrom/To,1,2,3\n1,0,2.5,0\n2,0,0,7\n3,1,0,0\n"
NAMES = ["Saw", "Paint shop", "Store"]
TRIPLES = [["Saw", "Paint shop", 2.5], ["Paint shop", "Store", 7], ["Store", "Saw", 1]]


def as_json(flows=TRIPLES, **changes):
    sizes = zip(NAMES, (12, 7.5, 4.5), (3, 3, 2), strict=True)
    departments = [{"name": name, "area": area, "max_ratio": ratio} for name, area, ratio in sizes]
    floor = {"width": 6, "height": 4, "distance": "euclidean", "departments": departments, "flows": flows}
    return json.dumps(floor | changes, indent=1)


def read(text, **options):
    return read_floor(text, FloorOptions(**options))


def assert_is_the_floor(text, names=NAMES):
    departments = list(map(Department, names, (12, 7.5, 4.5), (3, 3, 2)))
    assert read(text) == (departments, {(0, 1): 2.5, (1, 2): 7, (2, 0): 1}, 6, 4, "euclidean", "")


SAVED = {
    "plain": lambda text: text,
    "windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "title": lambda text: "Plant 2: name and area of each department\n\n" + text,
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("text", [FULL, SPARSE], ids=["full", "sparse"])
@pytest.mark.parametrize(("blank", "mark"), [(" ", "."), ("\t", ","), (";", ","), (",", ".")])
def test_the_numbered_format(text, saved, blank, mark):
    assert_is_the_floor(SAVED[saved](text.replace(".", mark).replace(" ", blank)), names="123")


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("text", [LISTED, BESIDE, BELOW, BY_ID, FLOWS + DEPARTMENTS + SETTINGS], ids=range(5))
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_a_sheet(text, saved, delimiter, mark):
    assert_is_the_floor(SAVED[saved](text.replace(",", delimiter).replace(".5", f"{mark}5")))


@pytest.mark.parametrize("text", [LISTED, BELOW], ids=["list", "matrix"])
def test_a_sheet_padded_to_its_widest_row(text):
    assert_is_the_floor("".join(line + "," * (6 - line.count(",")) + "\n" for line in text.splitlines()))


@pytest.mark.parametrize(
    "flows",
    [
        TRIPLES,
        [dict(zip(("from", "to", "flow"), triple, strict=True)) for triple in TRIPLES],
        {source: {target: flow} for source, target, flow in TRIPLES},
        [[0, 2.5, 0], [0, 0, 7], [1, 0, 0]],
        [*TRIPLES[:2], ["Store", "Saw", 0.5], ["Store", "Saw", 0.5]],
    ],
)
def test_json(flows):
    assert_is_the_floor(as_json(flows))


def test_names_in_flows_may_differ_in_case_and_a_sheet_may_have_units_and_a_margin():
    assert_is_the_floor(BESIDE.replace("Saw,Paint shop,Store", "SAW,paint shop,store\n,m2,-,t,t,t"))
    assert_is_the_floor("".join(f",,{line}\n" for line in BELOW.splitlines()))


def test_a_limit_of_zero_is_spare_floor_only_in_the_numbered_format():
    numbered = read("2 side Rectilinear 0 4 4 sparse 1 12 2 2 4 0")
    assert numbered.departments == [Department("1", 12, side=2), Department("2", 4, spare=True)]
    sheet = read("name,area,min side\nA,12,2\nB,4,\n", width=4, height=4)
    assert sheet.departments == [Department("A", 12, side=2), Department("B", 4)]


@pytest.mark.parametrize("width", [6.1, 9, 600])
def test_options_overrule_the_file_and_spare_floor_is_filled(width):
    floor = read(LISTED.replace("Store", "spare 1"), width=width, distance="rectilinear")
    assert (floor.width, floor.distance) == (width, "rectilinear")
    assert math.fsum(d.area for d in floor.departments if d.spare) == pytest.approx(4 * width - 24)
    assert len({d.name for d in floor.departments}) == len(floor.departments) < 30


def test_what_is_not_used_is_warned_of():
    warning = layout_problem("loop-layout", LISTED.replace("max_ratio", "slenderness")).warning
    assert "takes no account of 'slenderness'" in warning
    assert "thin strips" in warning


def test_a_doubtful_number_needs_the_decimal_option():
    text = "width;60\nheight;40\nname;area\nA;1.200\nB;900\n"
    with pytest.raises(InputError, match=r"line 4: '1\.200' may have a decimal mark"):
        read(text)
    assert read(text, decimal=",").departments[0].area == 1200


REFUSED = [
    ("", "it is empty"),
    ("hello\n", "line 1: it begins with 'hello'"),
    ("3\n\nArea\n12\n7\n5\nW 6\nH 4\n", "line 1: a file of areas whose flows are in another file"),
    ("3\n\n0 1 0\n0 0 1\n0 0 0\n", "line 1: a matrix of flows whose areas are in another file"),
    ("3 6 4\n12 7 5\nA B C\n1\n0 1\n", "line 1: the format with a header of one line"),
    (FULL[:-7], "line 9: the file ends before the area of department 3"),
    (FULL + "4 5\n", "line 10: '4 5' is left over"),
    (FULL.replace("2.5 0", "2.5"), "line 8: department 2 of 3 is due"),
    (FULL.replace("7.5", "-7.5"), "line 8: the area of department 2 is -7.5, which is negative"),
    (FULL.replace("2.5", "-1"), "line 7: the flow from 1 to 2 is -1, which is negative"),
    (FULL.replace("4.5 2", "4.5 0.5"), "line 9: the greatest ratio of department '3' is 0.5"),
    (FULL.replace("ratio", "shape"), "line 2: the kind of limit is 'shape'"),
    (FULL.replace("Euclidean", "Polar"), "line 3: the distance is 'Polar'"),
    (FULL.replace("6 4", "6 0"), "line 5: the floor's height is 0"),
    (FULL.replace("6 4", "6 3.9"), "the areas add up to 24, but the floor is only 6 x 3.9 = 23.4"),
    (FULL.replace("6 4", "6000 4000"), "check their units"),
    ("9999999999" + FULL[1:], "line 1: the number of departments is 9999999999"),
    (SPARSE[:-3], "line 14: a flow needs three numbers"),
    (SPARSE + "1 4 2\n", "line 15: the department that a flow goes to is 4"),
    (DEPARTMENTS + FLOWS, "the floor's width is missing"),
    (SETTINGS + DEPARTMENTS, "it has no flows"),
    (SETTINGS + "name,area\n", "it has no departments"),
    (LISTED.replace("Store,4.5", "Saw,4.5"), "line 8: the department 'Saw' is listed twice"),
    (LISTED.replace("Saw,12", "Saw,big"), "line 6: the area of 'Saw' is 'big', which is not a number"),
    (LISTED.replace("Saw,12", "Saw,"), "line 6: department 'Saw' has no area"),
    (LISTED.replace("Saw,12,3", "Saw"), "line 6: 'Saw' stands alone"),
    (LISTED.replace("7.5", "7,5"), "line 7: '3' is left over"),
    (
        LISTED.replace("max_ratio", "min_side").replace("12,3", "12,4"),
        "line 6: the least side of department 'Saw' is 4, too long",
    ),
    (LISTED.replace("Store,7", "Stor,7"), "line 12: unknown department 'Stor'; did you mean 'Store'"),
    (
        LISTED.replace("Store,7", "Store,-7"),
        "line 12: the flow from 'Paint shop' to 'Store' is -7, which is negative",
    ),
    (LISTED[:-3], "line 13: the last row has too few cells"),
    (LISTED[:-9], "line 13: 'Sto' stands alone"),
    (BESIDE[: BESIDE.index("Store,4.5")], "line 5: unknown department 'Store'"),
    (BESIDE.replace("max_ratio,Saw", "max_ratio,Sw"), "line 5: unknown department 'Sw'"),
    (BELOW[: BELOW.index("Store,1")], "line 11: the matrix has no row for 'Store'"),
    (BELOW.replace("\n,Saw,", "\n,Sw,"), "line 11: unknown department 'Sw'"),
    (as_json()[:-20], "the JSON ends early"),
    ("[]", "a floor in JSON is"),
    (as_json(width="wide"), "the floor's width is 'wide', not a number"),
    (as_json().replace("12", "NaN"), "line 6: the area of department 'Saw' is nan"),
    (as_json([[0, 1], [1, 0]]), "a matrix for 3 departments has 3 rows"),
    (as_json([{"from": "Saw", "to": "Store"}]), "line 23: the flow from 'Saw' to 'Store' is missing"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_bad_file_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError) as refusal:
        layout_problem("flow-layout", text)
    assert message in str(refusal.value)
