import re

import pytest

from asktell_algorithms.errors import InputError
from asktell_problems.knapsacks.reading import FileOptions, read_knapsack, read_set_union
from support import ROOT

PAIRS = "4 10\n7 1\n8 2\n9 3\n6 5\n"
VECTORS = "4\n1 2 3 5\n7 8 9 6\n10\n"
SHEET = "capacity,10\nname,value,weight\na,7,1\nb,8,2\nc,9,3\nd,6,5\n"
MATRIX = (
    "\nm=2    n=3     knapsack size=9\n\nThe profit of 2 items\n5 6\n\nThe weight of 3 elements\n1 2 4\n\n"
    "Relation matrix\n1 1 0\n0 1 1\n"
)
NEEDS = "budget,9\noption,profit,needs\na,5,x;y\nb,6,y;z\n\nresource,cost\nx,1\ny,2\nz,4\n"


def plain(text, order=None, **options):
    return read_knapsack(text, FileOptions(**options), order)


def numbers(goods):
    return goods.values.tolist(), goods.weights.tolist(), goods.capacity


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        PAIRS + "1 1 1 0",
        "\ufeff# profit weight\r\n" + PAIRS.replace("\n", "  # so\r\n"),
        PAIRS.replace(" ", ";").replace("\n", ",0\n"),
        "A title\n" + PAIRS.replace(" ", "\t") + "EOF\n",
        VECTORS,
        VECTORS + "s",
        "4\n10\n\n7 1\n8 2\n9 3\n6 5\n",
        "4\n0 7 1\n1 8 2\n2 9 3\n3 6 5\n10\n",
        "knapPI_1\nn 4\nc 10\nz 24\ntime 0.00\n1,7,1,1\n2,8,2,1\n3,9,3,1\n4,6,5,0\n-----\n",
        SHEET,
        SHEET + "Total,30,11\n",
        SHEET.replace("capacity,10", "Our projects\n# Budget: 10").replace(
            "value,weight", "NPV ($),Cost [k]"
        ),
        SHEET.replace(",", ";").replace("\n", ",0\n").replace("weight,0", "weight"),
        "weight_kg\tItem\tNet value\n1\ta\t7\n2\tb\t8\n3\tc\t9\n5\td\t6\n\ncapacity\t10\tkg\n",
        "name,value,weight,capacity\n#1 nail,7,1,10\nBudget,8,2\n# a remark\nc,$9,3\nTotal,6,5\n",
        '{"capacity": 10, "items": [{"name": "a", "value": 7, "weight": 1}, {"value": 8, "weight": 2},\n'
        '{"value": 9, "weight": 3}, {"profit": 6, "cost": 5}]}',
    ],
)
def test_a_knapsack_as_people_save_it(text):
    assert numbers(plain(text)) == ([7, 8, 9, 6], [1, 2, 3, 5], 10)


def test_the_order_of_bare_columns_is_said_aloud_and_can_be_chosen():
    assert (
        "as value, then weight; if it is the other way round, give the option order=weight-value"
        in plain(PAIRS).warning
    )
    assert "all weights, then all values" in plain(VECTORS).warning
    for text, order in ((PAIRS, "weight-value"), (VECTORS, "value-weight")):
        assert (*numbers(plain(text, order)), plain(text, order).warning) == (
            [1, 2, 3, 5],
            [7, 8, 9, 6],
            10,
            "",
        )
    assert plain(SHEET).warning == ""


def test_options_choose_the_columns_and_the_capacity():
    goods = plain("name,price,mass,volume\na,1.5,2,3\n", capacity=4, value="Price", weight="volume")
    assert (*numbers(goods), goods.warning) == ([1.5], [3], 4, "the column 'mass' is not used")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (PAIRS[:-4], "line 4: the file ends before the value of item 4 of 4; is it cut off?"),
        (PAIRS[:-3], "line 5: item 4 of 4 has 1 number(s), not 2; is the file cut off?"),
        (PAIRS + "4 4\n", "line 6: '4 4' is left over"),
        (PAIRS.replace("9 3", "9 -3"), "line 4: the weight of item 3 of 4 is -3, which is negative"),
        ("2 3\n1 7\n2 8\n1 1\n", "line 4: this solution fits only if weights come first"),
        (VECTORS[:-3], "line 3: the file ends before the capacity"),
        (VECTORS[:-6], "line 3: the file ends before the value of item 4"),
        ("4 10\n1 2 3 5\n7 8 9 6\n", "line 2: it cannot be told which numbers are values"),
        ("2\n1 2\n3 4\n5\n", "line 2: it cannot be told"),
        (VECTORS.replace(" ", "\n"), "line 2: it cannot be told"),
        ("2000000000 5\n1 1\n", "line 1: the number of items is 2000000000, which is not from 1 to 1000000"),
        (SHEET[:-3], "line 6: the row has too few cells; is the file cut off?"),
        (SHEET[:-2], "line 6: 'd' has no weight"),
        (SHEET[:-5], "line 6: 'd' stands alone in a table"),
        (SHEET + "A,1,1\n", "line 7: 'A' is listed twice"),
        (SHEET.replace("8,2", "8,5,2"), "line 4: '2' is left over"),
        (SHEET.replace("8,2", "nan,2"), "line 4: the value of 'b' is 'nan', which is not a number"),
        (SHEET.replace("8,2", "8,inf"), "line 4: the weight of 'b' is inf; it must be finite"),
        (SHEET.replace(",", ";").replace("8;", "1.250;"), "line 4: '1.250' may have a decimal mark or"),
        (SHEET[12:], "it has no capacity"),
        (SHEET + "capacity,11\n", "line 7: the capacity is 10 further up"),
        ("capacity,1\nname,value,mass,volume\na,1,2,3\n", "'mass' and 'volume' could both be the weight"),
        ("a,7,1\nb,8,2\n", "has no table of items"),
        (MATRIX, "use `set-union-knapsack`"),
        (NEEDS, "use `set-union-knapsack`"),
    ],
)
def test_a_bad_knapsack_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plain(text)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "\ufeff# a remark\r\n" + MATRIX.replace("\n", "\r\n").replace("1 1 0\r\n0", "1 1\r\n0 0"),
        MATRIX.replace("5 6", "5,0;6,0"),
        NEEDS,
        NEEDS.replace(";", ","),
        NEEDS.replace("x;y", '"X, y"').replace("y;z", "y z"),
        "resource,cost\nx,1\ny,2\nz,4\nname,value,resource\na,5,x\na,,y\nb,6,y\nb,6,z\ncapacity,9\n",
        "capacity;9\noption;value;resource;cost\na;5;x;1\na;5;y;2\nb;6;y;2\nb;6;z;4\n",
        '{"budget": 9, "options": [{"name": "a", "value": 5, "needs": ["x", "y"]},\n'
        '{"name": "b", "value": 6, "needs": ["y", "z"]}], "resources": {"x": 1, "y": 2, "z": 4}}',
    ],
)
def test_options_with_needs_as_people_save_them(text):
    goods = read_set_union(text, FileOptions())
    assert numbers(goods) == ([5, 6], [1, 2, 4], 9)
    assert [column.tolist() for column in goods.needs] == [[0, 2, 4], [0, 1, 1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX[:-3], "line 12: the file ends before bit 3 of row 2 of 2 in the matrix; is it cut off?"),
        (MATRIX + "1 0 0\n", "line 13: '1 0 0' is left over"),
        (MATRIX.replace("0 1 1", "0 2 1"), "line 12: bit 2 of row 2 of 2 in the matrix is 2"),
        (MATRIX.replace("5 6", "5"), "line 7: profit 2 of 2 is 'The', which is not a number"),
        (MATRIX.replace("m=2", "m=2000000000"), "line 2: the number of items is 2000000000"),
        (NEEDS[:-4], "line 4: the resource 'z' has no weight; is the table of resources cut off?"),
        (NEEDS.replace("x;y", "x;yy"), "line 3: the resource 'yy' has no weight; did you mean 'y'?"),
        ("capacity,9\noption,value,resource,cost\na,5,x,1\nb,6,x,2\n", "line 4: 'x' has another weight"),
        (SHEET, "or use `knapsack`"),
    ],
)
def test_bad_options_are_refused_with_their_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_set_union(text, FileOptions())


def test_the_manuals_samples_are_read():
    samples = re.findall(
        r"```(?:csv|json)\n(.*?)```", (ROOT / "docs" / "knapsacks.md").read_text(), re.DOTALL
    )
    goods = [plain(samples[0]), *(read_set_union(sample, FileOptions()) for sample in samples[1:])]
    assert [(len(its.names), its.warning) for its in goods] == [(4, ""), (3, ""), (1, "")]
