"""From measurements and one run's outputs to its misfit, as a client in any language would send them."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_server.analysis.fit.digits import last_digits
from asktell_server.definition import Definition
from asktell_server.goal.fit.huber import KNEE, huber_residuals
from asktell_server.goal.terms.measuring import measure_terms
from asktell_server.opening import checked_spec
from asktell_server.spec_changes import differences

CASES = [pb.Case(name=name, values={"T": pb.Value(real=T)}) for name, T in (("cold", 0), ("hot", 80))]
LINE = {"at": "t", "positions": [0.5, 1.5], "values": [1.0, 4.0]}


def spec_of(*entries, **fields):
    fit = [pb.Measurements(**{"output": "y", **entry}) for entry in entries]
    variable = pb.Variable(name="k", real=pb.Range(low=0, high=1))
    return checked_spec(
        "study", pb.StudySpec(**{"variables": [variable], "budget": 9, "fit": fit, **fields}), 1
    )


def misfit(entry, outputs, **fields):
    """Its value, or why the trial fails."""
    values, reasons = Definition(spec_of(entry, **fields)).goal.measure(lambda: np.zeros((1, 1)), [outputs])
    return reasons.get(0, values[0, 0])


@pytest.mark.parametrize(
    "outputs",
    [
        {"t": [0, 1, 2], "y": [0, 2, 4]},
        {"t": [0.0, 0.1, 0.7, 1.9, 5.0], "y": [0.0, 0.2, 1.4, 3.8, 10.0]},
        {"t": [2.0, 1.0, 0.0], "y": [4.0, 2.0, 0.0]},
        {"t": [0.0, 1.0, 1.0, 2.0], "y": [0.0, 2.0, 2.0, 4.0]},
        {"t": [1.5, 0.5, 1.5], "y": [3.0, 1.0, 3.0]},
        {"t": [0.500001, 1.499999], "y": [1.0, 3.0]},
    ],
    ids=["even", "uneven", "falling", "with an event", "the measured positions", "cut to six digits"],
)
def test_a_simulated_curve_may_have_any_steps(outputs):
    assert misfit(LINE, outputs) == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("outputs", "reason"),
    [
        ({"t": [0, 1.4], "y": [0, 1]}, "covers t from 0 to 1.4, but the measurements reach from 0.5 to 1.5"),
        ({"t": [0.6, 2], "y": [0, 1]}, "covers t from 0.6 to 2"),
        ({"t": 1.0, "y": 1.0}, "covers t from 1 to 1"),
        ({"t": [0, 2, 1, 0], "y": [0, 4, 3, 1]}, "'t' turns back at 2"),
        ({"t": [0, 1, 2], "y": [0, 1]}, "'y' has 2 values, but 't' has 3"),
        ({"y": [0, 1]}, "the output 't' is missing"),
        ({"t": [0, 2], "y": [0, math.nan]}, "the output 'y' is nan"),
        ({"t": [0.0] * 150_001, "y": [0.0] * 150_001}, "the curves have 300,002 numbers, over 300,000"),
    ],
)
def test_a_curve_that_cannot_be_compared_fails_its_trial(outputs, reason):
    assert reason in misfit(LINE, outputs)


def test_a_clock_time_is_not_extrapolated_by_its_sixth_digit():
    entry = {"at": "t", "positions": [1.7e9, 1.7e9 + 500], "values": [0, 0]}
    assert "covers t" in misfit(entry, {"t": [1.7e9, 1.7e9 + 100, 1.7e9 + 200], "y": [0, 0, 0]})


def test_values_pair_with_elements_around_their_gaps():
    entry = {"values": [1, math.nan, 3]}
    assert misfit(entry, {"y": [2, 99, 5]}) == 1 + 4
    assert misfit(entry, {"y": 2.0}) == 1 + 1
    assert "has 2 values, but its data have 3 rows" in misfit(entry, {"y": [2, 5]})


@pytest.mark.parametrize(
    ("settings", "residuals"),
    [
        ({"sigma": 0.5}, [2 / 0.5, 4 / 0.5]),
        ({"sigma": 0.1, "relative": True}, [2 / 0.2, 4 / 0.4]),
        ({"sigmas": [1, 8]}, [2, 0.5]),
        ({"log": True}, [math.log(2)] * 2),
        ({"log": True, "sigma": 0.1, "relative": True}, [math.log(2) / 0.1] * 2),
        ({"log": True, "sigmas": [0.2, 0.8]}, [math.log(2) / 0.1, math.log(2) / 0.2]),
    ],
)
def test_residuals_are_weighted(settings, residuals):
    assert misfit({"values": [2, 4], **settings}, {"y": [4, 8]}) == pytest.approx(np.square(residuals).sum())


def test_a_logarithm_of_nothing_fails_its_trial():
    assert "'y' is 0 at element 1, and has no logarithm" in misfit(
        {"values": [1, 1], "log": True}, {"y": [1, 0]}
    )


def test_each_case_has_its_own_part_of_the_curves_and_the_search_gets_every_residual():
    entry = {"at": "t", "positions": [1, 1, 2], "values": [10, 0, 20], "cases": [1, 0, 1]}
    outputs = {"t": [0, 2, 0, 1, 3], "y": [0, 2, 0, 12, 34], "t.lengths": [2, 3], "y.lengths": [2, 3]}
    goal = Definition(spec_of(entry, cases=CASES)).goal
    read = {name: outputs[name] for name in goal.outputs_read}
    assert measure_terms(goal, [], np.zeros((1, 1)), [read])[0].table.tolist() == [[1, 2, 3]]
    short = outputs | {"t": [0, 2, 0, 1, 1.5]}
    assert misfit(entry, short, cases=CASES).startswith("in the case 'hot': the simulated 'y' covers t")


def test_the_abscissa_may_be_a_value_of_the_cases():
    entry = {"at": "T", "positions": [80, 0, 80], "values": [5, 1, 7], "cases": [1, 0, 1]}
    assert misfit(entry, {"y": [1, 6]}, cases=CASES) == 2


def test_hubers_loss_with_a_sigma_is_the_textbooks():
    entry = {"values": [0, 0], "sigma": 2, "loss": pb.LOSS_HUBER}
    assert misfit(entry, {"y": [2, 20]}) == pytest.approx(1 + KNEE * (2 * 10 - KNEE))


def test_hubers_loss_without_a_sigma_is_least_over_its_scale():
    residuals = np.append(np.random.default_rng(1).normal(size=30), [25, -40])
    clipped = 0.7102 * 30

    def criterion(scale):
        sizes = np.abs(residuals) / scale
        return scale * (np.where(sizes < KNEE, sizes**2, 2 * KNEE * sizes - KNEE**2).sum() + clipped)

    least, taming = minimize_scalar(criterion, bounds=(0.1, 10)), huber_residuals(residuals, 30)
    assert taming.scale == pytest.approx(least.x, rel=1e-4)
    assert np.square(taming.residuals).sum() == pytest.approx(least.fun**2 / (4 * clipped))
    nudged = huber_residuals(residuals + 1e-6 * (np.arange(32) == 31), 30).residuals
    slope = (np.square(nudged).sum() - np.square(taming.residuals).sum()) / 1e-6
    assert slope == pytest.approx(2 * taming.weights[31] * -40, rel=1e-4)
    even = np.array([1.0, -1.0] * 8)
    assert huber_residuals(even, 15).residuals == pytest.approx(even)


@pytest.mark.parametrize(
    ("entry", "fields", "message"),
    [
        ({"values": [math.nan]}, {}, "fit.y: it has no values"),
        ({"values": [1, math.inf]}, {}, r"values\[1\] is inf"),
        ({"values": [1, -1], "log": True}, {}, r"values\[1\] is -1, but `log` needs positive"),
        ({"values": [1], "sigma": 0}, {}, "sigma must be positive, not 0"),
        ({"values": [1, 2], "sigmas": [1, 0]}, {}, r"sigmas\[1\] is 0"),
        ({"values": [1, 0], "sigma": 0.1, "relative": True}, {}, r"values\[1\] is 0, so a sigma"),
        ({"values": [1], "sigma": 1, "sigmas": [1]}, {}, "just one of: sigma, sigmas"),
        ({"values": [1, 2], "at": "t", "positions": [1]}, {}, "2 values, but 1 positions"),
        ({"values": [1], "at": "t", "positions": [math.nan]}, {}, r"positions\[0\] is nan"),
        ({"values": [1], "positions": [1]}, {}, "no `at`"),
        ({"values": [1], "cases": [0]}, {}, "the study has none"),
        ({"values": [1], "cases": [2]}, {"cases": CASES}, r"cases\[0\] is 2, but there are 2 cases"),
        (LINE, {"cases": CASES}, "does not say which case each value is of; give its data a column named T"),
        ({"values": [1], "output": "k"}, {}, "k is a variable"),
        ({"values": [1]}, {"outputs": ["z"]}, "unknown output 'y'"),
        ({"values": [1]}, {"objectives": [pb.Objective(expr="mass")]}, "in place of minimize"),
        ({"values": [0.0] * (MAX_MEASUREMENTS + 1)}, {}, "100,001 values; the limit is 100,000"),
        (
            {"values": [1, math.nan], "source": "lab.csv"},
            {"variables": [pb.Variable(name="k", real=pb.Range(low=0, high=1), size=2)]},
            "1 measurements in lab.csv, fewer than the 2 parameters",
        ),
    ],
)
def test_bad_measurements_are_refused(entry, fields, message):
    with pytest.raises(InputError, match=message):
        spec_of(entry, **fields)


def test_only_other_numbers_or_weights_are_another_definition():
    spec = spec_of(LINE)
    assert checked_spec("study", spec) == spec
    assert not differences(
        spec, spec_of({"at": "t", "positions": [1.5, 0.5], "values": [4, 1], "source": "b.csv"})
    )
    for change in ({"values": [1, 5]}, {"sigma": 2}, {"log": True}, {"loss": pb.LOSS_HUBER}, {"at": "s"}):
        (difference,) = differences(spec, spec_of(LINE | change))
        assert difference.startswith("fit.y was 2 measurements")


@pytest.mark.parametrize(
    ("values", "others", "digits"),
    [
        ([123.456, 0.00123456, 2.0], [], [1e-3, 1e-8, 1e-5]),
        ([123.4567, 0.0012, 0.0], [], [1e-4] * 3),
        ([2.0, 40.0], [[2.00123, 40.1234]], [1e-5, 1e-4]),
        ([float(np.float32(1.1))], [], [2**-23]),
        ([1 / 3], [], [1e-16]),
    ],
    ids=["six digits", "four decimals", "round by chance", "single precision", "a float"],
)
def test_the_last_printed_digit_is_found(values, others, digits):
    assert last_digits(np.array(values), list(map(np.array, others))) == pytest.approx(
        digits, rel=1e-9, abs=0
    )
