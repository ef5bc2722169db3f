"""How sure a fit says that its parameters are. Each truth is a formula, or scipy's on exact outputs."""

import numpy as np
import pytest

import asktell
from asktell import Integer, Real
from support.fits import (
    DECAYED,
    NOISE,
    RANGE,
    TWO,
    X,
    by_the_book,
    decay,
    errors_of,
    fitted,
    printed,
    values_of,
)

VALUES, COVARIANCE = by_the_book(lambda p: decay(*p) - DECAYED, [3, 0.7])
ERRORS = np.sqrt(np.diag(COVARIANCE))
LINE = 2 * X + 1 + 0.05 * NOISE


def line(a, b):
    return a * X + b


def shaken(a, b):
    """As a solver whose steps change with the parameters, and that prints every digit."""
    return decay(a, b) * (1 + 3e-4 * np.random.default_rng(abs(hash((a, b)))).normal(size=len(X)))


def said(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize(
    ("model", "within"),
    [
        (decay, 1e-3),
        (lambda a, b: printed(decay(a, b)), 1e-3),
        (lambda a, b: decay(a, b).astype(np.float32), 1e-3),
        (lambda a, b: printed(300 + decay(a, b)) - 300, 0.05),
        (lambda a, b: decay(*printed([a, b], 3)), 0.05),
        (shaken, 0.05),
    ],
    ids=["exact", "six digits", "single precision", "hidden digits", "a deck that rounds", "solver noise"],
)
def test_standard_errors_and_correlations_are_the_textbooks(model, within):
    fit = fitted(model, TWO, DECAYED).fit
    assert errors_of(fit) == pytest.approx(ERRORS, rel=within)
    assert (np.abs(values_of(fit) - VALUES) < 0.5 * ERRORS).all()
    assert fit.correlations["a"]["b"] == pytest.approx(COVARIANCE[0, 1] / ERRORS.prod(), abs=within)
    assert fit.rms == pytest.approx(np.sqrt(np.mean((decay(*VALUES) - DECAYED) ** 2)), rel=0.02)
    assert (fit.notes, fit.undetermined, fit.doubtful, fit.reduced_chi_square) == ([], [], False, None)


def test_a_narrow_peak_far_from_zero_gets_steps_that_are_short_enough():
    x = np.linspace(999, 1001, 25)

    def peak(middle, width):
        return np.exp(-(((x - middle) / width) ** 2))

    data, variables = peak(1000, 0.4) + 0.01 * NOISE, {"middle": Real(0, 2000), "width": Real(0.1, 2)}
    fit = fitted(lambda **p: printed(peak(**p)), variables, data, start={"middle": 1000.1, "width": 0.5}).fit
    covariance = by_the_book(lambda p: peak(1000 + p[0], p[1]) - data, [0.01, 0.4])[1]
    assert errors_of(fit) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.01)


@pytest.mark.parametrize("objective", ["sum(r^2)", "sqrt(mean(r^2))", "sum((y - measured)^2) / 4"])
def test_a_plain_sum_of_squares_gets_the_same(objective):
    def simulate(params):
        return {"r": decay(**params) - DECAYED, "y": decay(**params), "measured": DECAYED}

    fit = asktell.optimize(simulate, TWO, minimize=objective, budget=30, seed=1).fit
    assert errors_of(fit) == pytest.approx(ERRORS, rel=2e-3)
    assert fit.rms == pytest.approx(np.sqrt(np.mean((decay(*VALUES) - DECAYED) ** 2)), rel=1e-3)


@pytest.mark.parametrize("objective", ["sum(r^2)", "sum(y^2) + a", "max(y^2)", "r[0]^2 + r[1]^2"])
def test_other_objectives_are_no_fits(objective):
    def simulate(params):
        return {"r": [params["a"] - 1, params["b"] - 2], "y": decay(**params)}

    assert asktell.optimize(simulate, TWO, minimize=objective, budget=8, seed=1).fit is None


@pytest.mark.parametrize(("sigma", "words"), [(0.002, "widened to match"), (0.2, "go by the sigma")])
def test_errors_go_by_a_sigma_or_by_the_residuals_whichever_is_larger(sigma, words):
    fit = fitted(decay, TWO, DECAYED, curve={"sigma": sigma}).fit
    reduced = np.sum((decay(*VALUES) - DECAYED) ** 2) / sigma**2 / (len(X) - 2)
    assert fit.reduced_chi_square == pytest.approx(reduced, rel=1e-3)
    assert errors_of(fit) == pytest.approx(ERRORS / np.sqrt(min(reduced, 1)), rel=2e-3)
    assert said(fit, words)


def test_outputs_that_scatter_unlike_each_other_do_not_share_one_variance():
    data = {"y": 2 * X + 0.01 * NOISE, "z": 3 * X + NOISE[::-1]}
    result = asktell.optimize(
        lambda p: {"y": p["a"] * X, "z": p["b"] * X},
        TWO,
        fit=data,
        budget=30,
        stop={"converged": True},
        seed=1,
    )
    alone = [by_the_book(lambda p, its=its: p[0] * X - its, [1])[1].item() ** 0.5 for its in data.values()]
    assert errors_of(result.fit) == pytest.approx(alone, rel=0.01)
    assert said(result.fit, "z has the largest residuals")


@pytest.mark.parametrize("noise", [0.05, 0])
@pytest.mark.parametrize("digits", [6, 17])
@pytest.mark.parametrize(
    ("expr", "model"),
    [("a * b", lambda a, b: a * b), ("a + b", lambda a, b: a + b), ("a / b^2", lambda a, b: a / b**2)],
)
def test_only_a_combination_is_determined(expr, model, digits, noise):
    data = 9 * X + noise * NOISE
    start = (
        {"a": 3.0, "b": 3.0} if expr == "a * b" else {"a": 4.5, "b": 4.5}
    )  # where both have the same slopes
    fit = fitted(lambda a, b: printed(model(a, b) * X, digits), TWO, data, start=start, budget=24).fit
    (combination,) = fit.combinations
    assert (fit.undetermined, errors_of(fit), fit.correlations) == (["a", "b"], [None, None], {})
    assert (combination.expr, combination.value) == (expr, pytest.approx(X @ data / (X @ X), rel=1e-4))
    error = np.sqrt(np.sum((combination.value * X - data) ** 2) / (len(X) - 1) / (X @ X))
    assert combination.standard_error == pytest.approx(error, rel=0.01, abs=1e-5)


def test_a_combination_that_is_no_product_or_sum_is_not_named():
    (combination,) = fitted(lambda a, b: (a + b**2) * X, TWO, 6 * X + 0.05 * NOISE).fit.combinations
    assert (combination.names, combination.expr, combination.value) == (["a", "b"], None, None)


def test_the_other_parameters_keep_their_true_errors_beside_undetermined_ones():
    variables = dict.fromkeys(["a", "rate", "time", "idle"], RANGE)
    fit = fitted(lambda a, rate, time, idle: decay(a, rate / time), variables, DECAYED).fit
    assert fit.undetermined == ["rate", "time", "idle"]
    assert errors_of(fit) == [pytest.approx(ERRORS[0], rel=0.01), None, None, None]
    assert [(its.expr, its.standard_error) for its in fit.combinations] == [
        ("rate / time", pytest.approx(ERRORS[1], rel=0.01))
    ]


def test_a_parameter_whose_effect_drowns_in_the_scatter_is_not_determined():
    fit = fitted(lambda a, b: a * X + 1e-5 * b, TWO, 2 * X + 0.05 * NOISE).fit
    assert fit.undetermined == ["b"]


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"variables": {"a": Real(0.1, 1.99), "b": RANGE}}, "on its upper bound"),
        ({"variables": TWO, "constraints": "a <= 1.99"}, "on the limit a <= 1.99"),
    ],
)
def test_a_parameter_that_is_held_back_gets_no_error(settings, why):
    fit = fitted(line, measured=LINE, **settings).fit
    assert (fit.parameters[0].value, fit.parameters[0].withheld) == (pytest.approx(1.99), why)
    assert (fit.standard_errors["a"], list(fit.correlations)) == (None, ["b"])
    assert fit.params["b"] == pytest.approx(np.mean(LINE - 1.99 * X), abs=1e-3)


def test_a_value_in_a_vast_range_is_not_taken_for_its_bound():
    fit = fitted(line, {"a": Real(0, 1e7), "b": Real(-1e7, 1e7)}, LINE).fit
    assert errors_of(fit) == pytest.approx(np.sqrt(np.diag(np.polyfit(X, LINE, 1, cov=True)[1])), rel=0.01)


def test_a_measured_constraint_holds_and_is_named():
    result = fitted(lambda a, b: {"y": line(a, b), "top": 5 * a + b}, TWO, LINE, constraints="top <= 10.9")
    assert 10.89 < result.best.outputs["top"] <= 10.9
    assert said(result.fit, "held back by top <= 10.9")
    assert not said(result.fit, "a better fit")


def test_shares_that_add_up_to_one_have_the_errors_of_the_free_ones():
    basis = np.column_stack([X, X**2, np.sin(X)])
    data = basis @ [0.2, 0.3, 0.5] + 0.05 * NOISE
    result = fitted(lambda w: basis @ w, {"w": Real(0, 1, size=3)}, data, constraints="sum(w) == 1")
    covariance = by_the_book(lambda p: basis @ [*p, 1 - sum(p)] - data, [0.3, 0.3])[1]
    expected = np.sqrt([*np.diag(covariance), covariance.sum()])
    assert result.fit.standard_errors["w"] == pytest.approx(expected, rel=0.01)


def test_a_discrete_variable_is_taken_as_known():
    fit = fitted(lambda a, n: a * X**n, {"a": RANGE, "n": Integer(1, 5)}, 2 * X**2 + 0.05 * NOISE).fit
    assert (fit.params["n"], fit.parameters[1].withheld) == (2, "discrete")
    assert fit.standard_errors["a"] == pytest.approx(0.05 * NOISE.std() / np.linalg.norm(X**2), rel=0.1)
    assert said(fit, "take the values of n as known")


@pytest.mark.parametrize("curve", [{}, {"sigma": 0.05}])
def test_hubers_loss_tames_outliers_and_names_them(curve):
    spoilt = LINE + 4 * (np.arange(25) == 3) - 6 * (np.arange(25) == 20)
    clean, covariance = np.polyfit(X, LINE, 1, cov=True)
    fit = fitted(line, TWO, spoilt, curve={"loss": "huber", **curve}).fit
    assert (np.abs(values_of(fit) - clean) < 1.5 * np.sqrt(np.diag(covariance))).all()
    assert errors_of(fit) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.4)
    assert (fit.curves[0].outliers, fit.doubtful) == ([3, 20], False)


def test_outliers_under_plain_squares_are_pointed_out():
    spoilt = LINE + 4 * (np.arange(25) == 3) - 4 * (np.arange(25) == 5)
    assert said(fitted(line, TWO, spoilt).fit, 'if they are outliers, use loss = "huber"')


def test_a_pattern_in_the_residuals_is_a_doubt_in_any_order_of_rows():
    rows = np.random.default_rng(2).permutation(len(X))
    data = {"t": X[rows], "y": (LINE + 0.1 * X**2)[rows]}
    fit = fitted(lambda a, b: {"t": X, "y": line(a, b)}, TWO, data, curve={"at": "t"}).fit
    assert said(fit, "the residuals of y show a pattern")
    assert fit.doubtful


def test_repeats_are_no_pattern():
    times = np.repeat(X, 8)
    data = {"t": times, "y": 2 * times + 1 + 0.05 * np.random.default_rng(0).normal(size=len(times))}
    assert fitted(lambda a, b: {"t": X, "y": line(a, b)}, TWO, data, curve={"at": "t"}).fit.notes == []


@pytest.mark.parametrize(("steps", "is_coarse"), [(6, True), (200, False)])
def test_steps_too_coarse_to_interpolate_are_a_doubt(steps, is_coarse):
    t = np.linspace(0, 5, steps)
    data = {"t": X, "y": DECAYED}
    fit = fitted(lambda a, b: {"t": t, "y": a * np.exp(-b * t)}, TWO, data, curve={"at": "t"}).fit
    assert said(fit, "use finer steps") == is_coarse


def test_another_fit_that_is_as_good_is_named():
    data = decay(1, 0.3) + decay(1, 2) + 0.01 * NOISE
    fit = fitted(lambda a, b: decay(1, a) + decay(1, b), TWO, data, stop=None).fit
    assert [fit.rival.params["b"], fit.rival.params["a"]] == pytest.approx(values_of(fit), rel=0.05)
    assert said(fit, f"trial {fit.rival.trial_id} fits about as well")
    assert fit.doubtful


def test_restarts_that_find_the_same_fit_are_no_rivals():
    fit = fitted(decay, TWO, DECAYED, stop=None).fit
    assert (fit.rival, fit.notes) == (None, [])


def test_exact_data_raise_no_doubt_unless_the_simulator_prints_few_digits():
    fit = fitted(decay, TWO, decay(3, 0.7)).fit
    assert (values_of(fit), fit.notes) == (pytest.approx([3, 0.7], rel=1e-10), [])
    assert said(
        fitted(lambda a, b: printed(decay(a, b)), TWO, decay(3, 0.7)).fit, "the simulator's last digit"
    )


def test_as_many_measurements_as_parameters_give_errors_only_with_a_sigma():
    assert (
        "no more measurements than parameters"
        in fitted(lambda a, b: [a, a + b], TWO, [1.0, 3.0]).fit.withheld
    )
    fit = fitted(lambda a, b: [a, a + b], TWO, [1.0, 3.0], curve={"sigma": 0.1}).fit
    assert errors_of(fit) == pytest.approx([0.1, 0.1 * 2**0.5])


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"budget": 6}, "no runs were made to measure them; raise the budget by 8"),
        ({"budget": 12, "noisy": True}, "the study is noisy"),
        ({"budget": 12, "constraints": "max(y) <= -1"}, "no design is feasible"),
    ],
)
def test_errors_that_the_runs_cannot_support_are_withheld(settings, why):
    fit = fitted(decay, TWO, DECAYED, **settings).fit
    assert (fit.withheld[: len(why)], errors_of(fit)) == (why, [None, None])
    assert fit.rms > 0


def test_a_fit_that_has_not_converged_says_so():
    fit = fitted(decay, TWO, DECAYED, budget=9).fit
    assert (np.abs(values_of(fit) - VALUES) > 5 * ERRORS).any()
    assert said(fit, "a better fit may lie")
    assert fit.doubtful


def test_the_slopes_of_a_linear_model_hold_however_far_the_last_step_goes():
    fit = fitted(line, TWO, LINE, budget=10, algorithm="random").fit
    values, covariance = np.polyfit(X, LINE, 1, cov=True)
    assert (values_of(fit), errors_of(fit)) == (
        pytest.approx(values),
        pytest.approx(np.sqrt(np.diag(covariance))),
    )


@pytest.mark.parametrize("budget", [40, 80])
def test_nearly_dependent_parameters_get_true_errors_or_a_doubt(budget):
    basis = np.vander(X / 5, 10)
    data = basis @ np.ones(10) + 1e-6 * NOISE
    fit = fitted(lambda c: basis @ c, {"c": Real(-5, 5, size=10)}, data, budget=budget).fit
    errors = np.sqrt(np.diag(np.polyfit(X / 5, data, 9, cov=True)[1]))
    assert (errors_of(fit) == pytest.approx(errors.tolist(), rel=0.02)) == (budget == 80)
    assert (
        said(fit, "the other standard errors may be too small; raise the budget")
        == fit.doubtful
        == (budget == 40)
    )


def test_one_number_beside_many_rows_is_their_mean_and_is_pointed_out():
    fit = fitted(lambda a: a, {"a": RANGE}, 2 + 0.1 * NOISE).fit
    assert values_of(fit) == pytest.approx([2 + 0.1 * NOISE.mean()], abs=1e-3)
    assert errors_of(fit) == pytest.approx([0.1 * NOISE.std(ddof=1) / 5], rel=1e-3)
    assert said(fit, "y is one number")


def test_repeats_that_share_their_error_are_a_doubt():
    times = np.repeat(X[::2], 10)
    shared = np.repeat(0.05 * NOISE[::2] * (-1) ** np.arange(13), 10)
    data = {
        "t": times,
        "y": 2 * times + 1 + shared + 0.005 * np.random.default_rng(0).normal(size=len(times)),
    }
    fit = fitted(lambda a, b: {"t": X, "y": line(a, b)}, TWO, data, curve={"at": "t"}).fit
    assert said(fit, "too small, perhaps 3.4 times")


@pytest.mark.parametrize(
    ("curve", "is_doubtful"), [({}, True), ({"sigma": "3%"}, False), ({"log": True}, False)]
)
def test_noise_in_proportion_to_the_signal_is_a_doubt_until_it_is_weighted(curve, is_doubtful):
    x = np.linspace(0, 10, 200)
    data = 2 * np.exp(-0.5 * x) * (1 + 0.03 * np.random.default_rng(0).normal(size=200))
    fit = fitted(lambda a, b: a * np.exp(-b * x), TWO, data, curve=curve).fit
    assert said(fit, "scatter more than the rest") == fit.doubtful == is_doubtful


def test_a_parameter_that_moves_a_jump_is_a_doubt():
    fit = fitted(lambda a, b: printed(a * (b < X)), TWO, 2 * (X > 2.5) + 0.02 * NOISE).fit
    assert fit.standard_errors["b"] is None or said(
        fit, "moving b by more than its standard error changed nothing"
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_a_product_of_three_is_named_and_ends_soon(seed):
    variables = dict.fromkeys("abc", RANGE)
    result = fitted(
        lambda a, b, c: printed(a * b / c * X), variables, 2 * X + 0.05 * NOISE, seed=seed, budget=200
    )
    assert [its.expr for its in result.fit.combinations] == ["a * b / c"]
    assert result.status.completed < 60


def test_a_combination_that_bounds_hold_gets_no_error():
    fit = fitted(lambda a, b: a * b * X, dict.fromkeys("ab", Real(0.1, 1)), 1.01 * X + 0.02 * NOISE).fit
    assert (fit.at_bounds, [its.standard_error for its in fit.combinations]) == (["a", "b"], [None])


@pytest.mark.parametrize("high", [1e-6, 1e-9])
def test_a_value_lost_in_its_range_leaves_no_false_error_on_another(high):
    volts = np.linspace(0.3, 0.8, 25)

    def diode(current, n):
        return current * np.expm1(volts / n / 0.0259)

    data = diode(1e-14, 1.3) * np.exp(0.03 * NOISE)
    variables = {"current": Real(0, high), "n": Real(1, 2)}
    fit = fitted(lambda **p: printed(diode(**p)), variables, data, curve={"log": True}, budget=60).fit
    truth = by_the_book(lambda p: np.log(diode(1e-14 * p[0], p[1]) / data), [1, 1.3])[1][1, 1] ** 0.5
    assert fit.doubtful or fit.standard_errors["n"] in (None, pytest.approx(truth, rel=0.1))


def test_a_fit_that_crashes_keep_from_its_least_misfit_says_so():
    def crashing(a, b):
        assert a < 2.9
        return decay(a, b)

    fits = [fitted(crashing, TWO, DECAYED, seed=seed).fit for seed in (1, 2, 3)]
    assert all(said(fit, "a better fit may lie") for fit in fits)
    # A fit whose last run was its best has had no run left for that step.
    assert sum(said(fit, "the run there has failed") for fit in fits) >= 2


def test_a_limit_that_is_near_but_holds_nothing_back_changes_nothing():
    fit = fitted(
        decay, TWO, DECAYED, constraints=[f"a <= {VALUES[0] * 1.005}", f"a + b <= {VALUES.sum() * 1.005}"]
    ).fit
    assert (errors_of(fit), fit.notes) == (pytest.approx(ERRORS, rel=0.01), [])
