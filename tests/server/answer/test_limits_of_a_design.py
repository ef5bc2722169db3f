import pytest

import asktell
from asktell import Choice, Integer, Real
from support.answers import Answered

X = {"x": Real(0, 1)}
STRESS = {"value": 1, "s": [99.5, -20, -100, 50], "allow": [200, 20.01, 200, 200]}
NAMES = ["root", "mid", "tip", "lug"]


def where(constraint, outputs=STRESS, **keys):
    explained = Answered(X, constraints=constraint, **keys).given(({"x": 0.5}, outputs)).explain()
    return [(its.name, pytest.approx(its.value)) for its in explained.limits[0].where]


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("abs(s) <= 100", [("tip", 100), ("root", 99.5)]),
        ("max(abs(s)) <= 100", [("tip", 100), ("root", 99.5)]),
        ("s >= -10", [("tip", -100), ("mid", -20)]),
        ("abs(s) / allow <= 1", [("mid", 20 / 20.01)]),
        ("allow >= 2.5 * s + 75", [("root", 323.75), ("mid", 25), ("lug", 200)]),
        ("s[3] <= 50", [("lug", 50)]),
        ("s[3] + s[0] <= 50", []),
        ("sum(s) <= 1", []),
        ("s <= 200", []),
        ("value <= 1", []),
    ],
)
def test_the_elements_that_bind_or_break_are_named_worst_first(constraint, expected):
    assert where(constraint, labels={"s": NAMES}) == expected


def test_labels_that_do_not_fit_give_indices_and_a_note():
    labels = {"s": NAMES[:3], "alow": NAMES}
    explained = Answered(X, constraints="s <= 60", labels=labels).given(({"x": 0.5}, STRESS)).explain()
    assert [its.name for its in explained.limits[0].where] == [0]
    assert explained.notes == [
        "labels.alow names no variable and no output; did you mean 'allow'?",
        "labels.s has 3 labels for 4 elements, so those go by their indices",
    ]


@pytest.mark.parametrize(
    ("labels", "complaint"),
    [
        ({"stres": ["a"]}, "labels.stres: .*did you mean 'stress'"),
        ({"stress": ["a", "b", "a"]}, "'a' is there more than once"),
        ({"stress": ["a", " "]}, "a label is a text of 1 to 200"),
        ({"x": ["a", "b"]}, "2 labels for 1 elements"),
    ],
)
def test_mistakes_in_labels_are_refused_also_for_a_study_that_exists(labels, complaint):
    keys = {"budget": 5, "outputs": ["value", "stress"]}
    client = Answered(X, **keys).client
    for name in ("s", "new"):
        with pytest.raises(asktell.InputError, match=complaint):
            client.create_study(name, X, labels=labels, **keys)


def test_labels_may_change_and_go():
    answered = Answered(X, constraints="s <= 60").given(({"x": 0.5}, STRESS))
    for labels, name in (({"s": NAMES}, "root"), ({"s": NAMES[::-1]}, "lug"), ({}, 0)):
        answered.client.create_study("s", X, budget=1, constraints="s <= 60", labels=labels)
        assert answered.explain().limits[0].where[0].name == name


def test_variables_on_their_bounds_are_named():
    variables = {
        "A": Real(1, 1000, log=True, size=4),
        "n": Integer(0, 9, step=2),
        "size": Choice([8, 2, 4]),
        "flag": Integer(0, 1),
        "pinned": Real(3, 3),
        "alloy": Choice(["a", "b", "c"]),
    }
    params = {"A": [1, 1.01, 999.9, 30], "n": 8, "size": 2, "flag": 1, "pinned": 3, "alloy": "a"}
    bounds = Answered(variables, labels={"A": NAMES}).given((params, {"value": 1})).explain().bounds
    assert [(its.name, its.label, its.side) for its in bounds] == [
        ("A[0]", "root", "low"),
        ("A[2]", "tip", "high"),
        ("n", None, "high"),
        ("size", None, "low"),
    ]


@pytest.mark.parametrize(
    ("value", "stress", "near"), [(80, 101, True), (80, 106, False), (96, 100.1, False), (93, 104, False)]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_near_miss_is_much_better_and_breaks_little(value, stress, near, sign):
    answered = Answered(X, constraints="s <= 100", **{"minimize" if sign > 0 else "maximize": "f"}).given(
        ({"x": 0.1}, {"f": sign * 100, "s": [1, 90]}), ({"x": 0.2}, {"f": sign * value, "s": [1, stress]})
    )
    miss = answered.explain().near_miss
    assert bool(miss) == near
    if miss:
        assert (miss.trial_id, miss.value, miss.gain) == (2, sign * 80, 20)
        assert [(its.margin, its.where[0].index) for its in miss.broken] == [(-1, 1)]
    assert answered.explain(2).limits[0].margin == pytest.approx(100 - stress)
    assert answered.explain(3) is None


def test_a_limit_of_zero_binds_although_most_runs_sit_on_it():
    runs = [({"x": i / 50}, {"value": -i, "g": -1.0 if i < 9 else -1e-7 * i}) for i in range(50)]
    assert Answered(X, constraints="g <= 0").given(*runs).explain().limits[0].binding


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({"s": ["root", "tip"], "t": ["near", "far"]}, ["near", "tip"]),
        ({"s": ["root", "tip"], "t": ["root", "tip"]}, ["t[root]", "s[tip]"]),
        ({}, ["t[0]", "s[1]"]),
    ],
)
def test_elements_of_vectors_of_one_length_keep_their_own_names(labels, expected):
    outputs = {"value": 1, "s": [0.1, 0.999], "t": [1, 0.1]}
    assert [name for name, _ in where("max(max(s), max(t)) <= 1", outputs, labels=labels)] == expected


@pytest.mark.parametrize(("x", "bounds"), [(4, []), (0.011, []), (0.01001, [0.01]), (99_999, [1e5])])
def test_a_wide_range_does_not_put_a_small_value_on_its_bound(x, bounds):
    explained = Answered({"x": Real(0.01, 1e5)}).given(({"x": x}, {"value": 1})).explain()
    assert [its.value for its in explained.bounds] == bounds
