"""Instance files from other tools: bundles, bare numbers, workbooks, summaries and accent marks."""

import datetime
import json
import zipfile

import pytest

from asktell_algorithms.errors import InputError
from asktell_files import workbooks
from asktell_files.instance_files import InstanceError, read_instance
from asktell_problems.knapsacks.reading import FileOptions, read_knapsack, read_set_union
from asktell_problems.layouts import reading as floors
from asktell_problems.shops import reading as shops
from support.canned import workbook

BUNDLE = "".join(f"small_{k}\nn 2\nc {k + 4}\nz 9\ntime 0.00\n1,4,2,1\n2,{k},3,1\n-----\n\n" for k in (1, 2))
ITEMS = [["capacity", 5], ["name", "value", "weight"], ["Tent", 9, 4.125], ["Rope", 4, 3]]


@pytest.mark.parametrize(("entry", "capacity"), [(1, 5), ("2", 6), ("SMALL_2", 6)])
def test_entry_picks_from_a_bundle_of_knapsacks(entry, capacity):
    goods = read_knapsack(BUNDLE, FileOptions(), None, entry)
    assert (goods.capacity, goods.values.tolist()) == (capacity, [4, capacity - 4])


@pytest.mark.parametrize(
    ("entry", "said"),
    [(None, r"2 instances \(small_1, small_2\); pick one with the option entry"), (3, "no entry '3'")],
)
def test_a_bundle_needs_an_entry_that_it_has(entry, said):
    with pytest.raises(InputError, match=said):
        read_knapsack(BUNDLE, FileOptions(), None, entry)


def test_a_set_union_knapsack_with_no_labels():
    goods = read_set_union("3 4 9 \n10 7 6 \n4 3 2 5 \n1 1 0 0 \n0 1 1 0 \n0 0 1 1 \n", FileOptions())
    assert (goods.values.tolist(), goods.weights.tolist(), goods.capacity) == ([10, 7, 6], [4, 3, 2, 5], 9)
    assert goods.needs.entries.tolist() == [0, 1, 1, 2, 2, 3]


def test_summaries_are_no_items_but_an_item_may_be_called_max():
    sheet = "capacity,5\nname,value,weight\nTent,9,4\nRope,4,3\nMax,1,1\nAverage,4.67,2.67\nTotal,14,8\n"
    goods = read_knapsack(sheet, FileOptions(), None)
    assert list(goods.names) == ["Tent", "Rope", "Max"]
    assert "line 6, 'Average', is left out as a summary" in goods.warning


def test_nor_are_they_departments():
    sheet = "width,6\nheight,4\n\nname,area\nSaw,12\nPaint,6\nMean,9\n\nfrom,to,flow\nSaw,Paint,2\n"
    floor = floors.read_floor(sheet, floors.FloorOptions())
    assert [it.name for it in floor.departments if not it.spare] == ["Saw", "Paint"]
    assert "'Mean', is left out" in floor.warning


@pytest.mark.parametrize(
    "text",
    [
        "job,operation,machine,time\nCover,10,Fräse,10\nShaft,10,Fra\u0308se,10\n",
        '[{"job": "a", "operation": 1, "machine": "Fräse", "time": 10}, {"job": "b", "operation": 1, "machine": "Fra\\u0308se", "time": 10}]',
    ],
)
def test_a_machine_is_one_however_its_accent_is_typed(text):
    assert list(shops.read_shop(text, shops.FileOptions(), True).machines) == ["Fräse"]


@pytest.mark.parametrize("around", ["{}", "```json\n{}\n```\n"], ids=["bare", "fenced"])
@pytest.mark.parametrize("written", [float, str])
def test_json_may_have_quoted_numbers_and_a_markdown_fence(around, written):
    items = [{"name": "007", "value": written(2.5), "weight": written(1200)}]
    text = around.format(json.dumps({"capacity": written(3000), "items": items}))
    goods = read_knapsack(text, FileOptions(), None)
    assert (list(goods.names), goods.values.tolist(), goods.weights.tolist()) == (["007"], [2.5], [1200])
    assert goods.capacity == 3000


def test_a_quoted_number_that_could_mean_two_things_is_refused():
    with pytest.raises(InputError, match="the capacity is '1,250', which is not a number"):
        read_knapsack('{"capacity": "1,250", "items": [{"value": 1, "weight": 1}]}', FileOptions(), None)


def test_a_workbook_is_read_as_its_table(tmp_path):
    path = workbook(tmp_path / "kit.xlsx", Cover=[["Our kit"]], Items=ITEMS, Empty=[])
    goods = read_knapsack(read_instance(str(path), None).text, FileOptions(), None)
    assert (list(goods.names), goods.weights.tolist(), goods.capacity) == (["Tent", "Rope"], [4.125, 3], 5)


def test_a_workbooks_durations_and_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", One=ITEMS, Two=[["time", "x"], [datetime.timedelta(hours=26.5), 1]])
    assert read_instance(f"{path}#Two", None).text == "time,x\n26:30:00,1\n"
    with pytest.raises(InstanceError, match="could be on the sheet 'One' or 'Two'"):
        read_instance(str(path), None)


def test_a_workbook_past_a_limit_or_an_archive_is_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", One=ITEMS)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "1,2")
    with pytest.raises(InstanceError, match="it is an archive"):
        read_instance(str(tmp_path / "a.zip"), None)
    monkeypatch.setattr(workbooks, "MAX_TEXT", 20)
    with pytest.raises(InstanceError, match="holds over"):
        read_instance(str(path), None)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED", 20)
    with pytest.raises(InstanceError, match="unpacks to over"):
        read_instance(str(path), None)
