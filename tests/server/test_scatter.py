"""`[uncertain]`: its distributions, and what it refuses."""

import numpy as np
import pytest
from scipy import stats

import asktell
from asktell_algorithms.uncertainty.sequences import normal_sequence
from asktell_server.definition import Definition
from asktell_server.scatter import Scatter
from support.studies import spec_of


def scatter_of(**entry):
    definition = Definition(spec_of({"x": {"low": 1, "high": 9}}, uncertain={"x": entry}))
    return Scatter(definition.spec, definition.space)


@pytest.mark.parametrize(
    ("name", "skew"),
    [("normal", 0), ("uniform", 0), ("lognormal", 0.608), ("gumbel", 1.14), ("weibull", -0.352)],
)
def test_each_distribution_has_its_mean_its_deviation_and_an_inverse(name, skew):
    scatter, design = scatter_of(sigma="20%", distribution=name), np.array([5.0])
    values = scatter.values(design, normal_sequence(1, 2**15, seed=1))
    assert (values.mean(), values.std()) == pytest.approx((5, 1), abs=0.002)
    assert stats.skew(values[:, 0]) == pytest.approx(skew, abs=0.01)
    deviates = np.linspace(-6, 6, 25)[:, None]
    assert scatter.deviates(design, scatter.values(design, deviates)) == pytest.approx(deviates, abs=1e-6)


def test_a_tolerance_reaches_its_ends_and_no_farther():
    scatter, design = scatter_of(tolerance=0.5), np.array([5.0])
    assert scatter.builds(design, np.array([[-50.0], [0], [50]]))[:, 0] == pytest.approx([4.5, 5, 5.5])
    assert scatter.deviates(design, np.array([[0.0], [99]]))[:, 0].tolist() == [-8, 8]


@pytest.mark.parametrize(
    ("uncertain", "keys", "words"),
    [
        ({"x": {"sigma": -1}}, {}, "uncertain.x: sigma must be positive, not -1"),
        ({"x": {"tolerance": "0%"}}, {}, "tolerance must be positive, not 0%"),
        ({"x": {"tolerance": 1, "sigma": 1}}, {}, "just one of"),
        ({"x": {"tolerance": "wide"}}, {}, "a share such as"),
        ({"x": {"tolerance": 1, "distribution": "gumbel"}}, {}, "a tolerance is uniform"),
        ({"x": {"sigma": 1, "mean": 0.5}}, {}, "leave out the mean"),
        ({"x": {"sigma": 1e308}}, {}, "uncertain.x: its spread is too large"),
        ({"x": {"sigma": 10**400}}, {}, "uncertain.x.sigma: is too large"),
        ({"x": {"sigma": "1%"}}, {}, "nothing scatters"),
        (
            {"x": {"sigma": 1, "distribution": "weibull"}},
            {},
            "uncertain.x: its distribution needs a positive",
        ),
        ({"load": {"sigma": 1}}, {}, "uncertain.load: it is no variable"),
        ({"wind load": {"mean": 5, "sigma": 1}}, {}, "uncertain.wind load: a name is up to 80 letters"),
        ({"v[0]": {"mean": 5, "sigma": 1}}, {}, "it is an element of a variable; leave out the mean"),
        ({"load": {"sigma": "1%", "mean": 0}}, {}, "a share of a mean of 0"),
        ({"coat": {"sigma": 1}}, {}, "only numbers can scatter"),
        ({"v": {"sigma": 1}, "v[1]": {"sigma": 1}}, {}, r"v\[1\] is there more than once"),
        ({}, {}, r"a yield needs \[uncertain\]"),
        ({"x": {"sigma": 1}}, {"constraints": []}, "a yield needs constraints"),
        ({"x": {"sigma": 1}}, {"constraints": "g == 1"}, "an equality without a tolerance"),
        ({"x": {"sigma": 1}}, {"runs": 10**7}, "runs must be from 1 to 1,000,000"),
        ({"x": {"sigma": 1}}, {"method": "form"}, "'sampling' or 'model'"),
    ],
)
def test_a_bad_yield_check_is_refused_at_once_and_leaves_no_folder(uncertain, keys, words, tmp_path):
    variables = {
        "x": asktell.Real(-1, 1),
        "v": asktell.Real(0, 1, size=2),
        "coat": asktell.Choice(["a", "b"]),
    }
    keys = {"constraints": "g <= 1", "uncertain": uncertain, "data": tmp_path / "data"} | keys
    with pytest.raises(asktell.InputError, match=words):
        asktell.estimate_yield(pytest.fail, variables, **keys)
    assert not (tmp_path / "data").exists()
