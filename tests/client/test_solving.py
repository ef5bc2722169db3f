import numba
import numpy as np
import pytest

import asktell
from support.quick import slow_case

BOX = {"x": asktell.Real(-5, 5, size=3)}


@numba.njit
def bowl(x):
    x -= 1.0  # it may change its argument
    return (x * x).sum()


@pytest.mark.parametrize("algorithm", [slow_case("auto"), "de"])
def test_a_numba_function(algorithm):
    result = asktell.solve(bowl, BOX, algorithm=algorithm, budget=2e4, seed=1)
    assert (result.evaluations, result.stop_reason) == (20_000, "budget_spent")
    assert result.best.params["x"] == pytest.approx([1, 1, 1])


def test_a_plain_function_with_constraints_an_integer_and_failures():
    def beam(x):
        if x[0] > 8:
            raise ValueError("too wide")
        return x[0] + x[1], 7.5 - x[0] * x[1], int(x[1]) - 2

    variables = {"web": asktell.Real(0, 10), "ribs": asktell.Integer(0, 6)}
    result = asktell.solve(
        beam, variables, minimize="mass", constraints=["sag", "room"], algorithm="pso", seed=1
    )
    assert result.best.params == {"web": pytest.approx(3.75), "ribs": 2}
    assert [(margin.name, margin.binding) for margin in result.best.margins] == [
        ("sag <= 0", True),
        ("room <= 0", True),
    ]
    assert 0 < result.status.failed < result.evaluations == 10_000


def test_several_objectives_give_a_front():
    result = asktell.solve(
        lambda x: (x[0] ** 2, (x[0] - 1) ** 2),
        {"x": asktell.Real(-5, 5)},
        minimize=["f", "g"],
        budget=2000,
        seed=1,
    )
    assert len(result.front) > 50
    assert all(-0.02 < trial.params["x"] < 1.02 for trial in result.front)


@pytest.mark.parametrize("algorithm", [slow_case("abc"), slow_case("auto"), "de"])
def test_a_function_that_never_succeeds_is_an_error(algorithm):
    with pytest.raises(asktell.RunFailedError, match="all 500 evaluations"):
        asktell.solve(lambda x: np.nan, BOX, algorithm=algorithm, budget=500)

    def two_variables(x):
        a, b = x
        return a + b

    with pytest.raises(asktell.RunFailedError, match="it raises ValueError"):
        asktell.solve(two_variables, BOX, algorithm=algorithm, budget=50)


def test_a_time_limit_is_the_reason_that_it_stops():
    result = asktell.solve("sphere", seconds=0.05)
    assert (result.stop_reason, result.status.budget) == ("time_spent", 0)


@pytest.mark.parametrize(
    ("arguments", "keywords", "complaint"),
    [
        ((lambda x: print(x, file=None), BOX), {}, "numba cannot compile"),
        ((lambda x: x, BOX), {}, "a number or a tuple"),
        ((lambda x: (x[0], x[1]), BOX), {}, "returns 2 number"),
        ((lambda x: x[0] + x[3], BOX), {}, "index out of range; a design has 3"),
        ((np.sum, BOX), {}, "numba cannot compile"),
        (("spring",), {"options": {"dim": 3}}, "fixed number of variables"),
        ((bowl, BOX), {"minimize": "x"}, "a name of its own"),
        ((bowl, BOX), {"constraints": ["g <= 0"]}, "no name for"),
        ((bowl,), {}, "at least one variable"),
        ((3, BOX), {}, "name or a function"),
        (("sphere", BOX), {}, "brings its own"),
        (("spere",), {}, "sphere"),
        (("sphere",), {"budget": 0}, "budget must be"),
        (("sphere",), {"seconds": -1}, "seconds must be"),
        (("sphere",), {"threads": 0}, "threads must be"),
        (("sphere",), {"options": {"dimm": 3}}, "dim"),
    ],
)
def test_mistakes_are_named(arguments, keywords, complaint):
    with pytest.raises(asktell.InputError, match=complaint):
        asktell.solve(*arguments, **keywords)


def test_options_may_be_given_as_in_a_study_and_as_numpys_numbers():
    one = asktell.solve("sphere", algorithm="de", options={"dim": 3, "population": 8}, budget=99, seed=1)
    algorithm = {"name": "de", "dim": np.int64(3), "population": np.int64(8)}
    assert asktell.solve("sphere", algorithm=algorithm, budget=99, seed=1).best.params == one.best.params
