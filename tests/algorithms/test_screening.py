"""The sample and the models behind a screen."""

import numpy as np
import pytest
from scipy.stats import qmc

from asktell_algorithms.space import Space
from asktell_algorithms.uncertainty.screening.effects import Effort, Estimator
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.fitting import Fitter, TooManyModelsError
from asktell_algorithms.uncertainty.screening.gaps import gaps_among
from asktell_algorithms.uncertainty.screening.plan import Plan
from asktell_algorithms.uncertainty.screening.region import Region
from asktell_algorithms.variables import Range

EFFORT = Effort(5e8, 8)


def cube(dim):
    return Region.whole(Factors(Space([Range("x", 0, 1, size=dim)])))


def effects_of(region, designs, table, effort=EFFORT):
    estimator = Estimator(region, Fitter(region.factors), noisy=False)
    return estimator.effects(designs, table.reshape(len(designs), -1), None, effort)


def test_designs_come_in_one_order_however_they_are_asked_for():
    whole, plan = Plan(cube(4), 30, 1, False).designs(0, 200), Plan(cube(4), 30, 1, False)
    assert np.array_equal(np.vstack([plan.designs(k, k + 8) for k in range(0, 200, 8)]), whole)
    assert np.array_equal(Plan(cube(4), 30, 1, False).designs(150, 200), whole[150:])


def test_the_first_runs_are_a_latin_hypercube_and_further_ones_fill_its_gaps():
    designs = Plan(cube(4), 30, 1, False).designs(0, 90)
    assert (np.arange(30) == np.sort(np.floor(30 * designs[:30]), axis=0).T).all()
    at_random = [np.vstack([designs[:30], np.random.default_rng(k).random((60, 4))]) for k in range(20)]
    assert qmc.discrepancy(designs) < min(map(qmc.discrepancy, at_random))


def test_a_walk_spreads_evenly_over_a_region_that_no_draw_would_hit():
    whole = cube(10)
    rising = Region(
        whole.factors,
        np.arange(10),
        lambda x: np.maximum(-np.diff(x), 0).sum(axis=1),
        whole.equalities,
        np.copy,
    )
    rng = np.random.default_rng(1)
    designs = rising.fill(rng.random((1024, 10)), rng)
    assert len(np.unique(designs, axis=0)) == 1024
    assert rising.allowed(designs).all()
    assert designs.mean(axis=0) == pytest.approx(np.arange(1, 11) / 11, abs=0.03)
    assert designs[:, 4].std() == pytest.approx(np.sqrt(5 * 6 / 11**2 / 12), rel=0.15)


@pytest.mark.parametrize("draw", ["normal", "lognormal", "standard_cauchy"])
@pytest.mark.parametrize(("dim", "runs"), [(2, 12), (6, 30)])
def test_noise_gets_no_indices(draw, dim, runs):
    rng = np.random.default_rng(dim)
    for _ in range(2):
        effects = effects_of(cube(dim), rng.random((runs, dim)), getattr(rng, draw)(size=runs))
        assert "noise" in effects.withheld
        assert not len(effects.total)


def test_a_few_odd_results_that_lie_together_are_no_evidence():
    designs = Plan(region := cube(3), 30, 9, False).designs(0, 30)
    odd = np.isin(designs[:, 2].argsort().argsort(), [2, 3, 4, 5, 14, 15, 16])
    effects = effects_of(region, designs, odd.astype(float), Effort(3e9, 1))
    assert effects.predicted > 0.5
    assert effects.withheld


def test_at_a_kink_the_errors_hold_the_truth_and_the_score_is_not_flattered():
    """The greater of two has, for each, a total index of 3/5."""
    for seed in range(3):
        designs = Plan(region := cube(3), 30, seed, False).designs(0, 30)
        effects = effects_of(region, designs, designs[:, :2].max(axis=1))
        assert (np.abs(effects.total - [0.6, 0.6, 0]) <= effects.error).all()
        assert effects.error.max() < 0.2
        assert 0.8 < effects.predicted < 0.999


def test_a_long_vector_has_the_indices_of_its_elements_weighted_by_their_variances():
    designs, times = Plan(region := cube(3), 30, 1, False).designs(0, 30), np.linspace(0, 1, 300)
    effects = effects_of(region, designs, designs[:, :1] + designs[:, 1:2] * times)
    second = np.square(times).sum() / (300 + np.square(times).sum())
    assert effects.total == pytest.approx([1 - second, second, 0], abs=0.003)


def test_the_part_of_a_vector_that_gets_no_model_counts_as_missed():
    designs = Plan(region := cube(20), 40, 1, False).designs(0, 40)
    assert effects_of(region, designs, designs, Effort(0, 2)).predicted < 0.4


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_numbers_too_extreme_to_square_get_no_indices(size):
    designs = Plan(region := cube(2), 20, 1, False).designs(0, 20)
    assert "no model can take" in effects_of(region, designs, size * designs[:, 0]).withheld


def test_a_fitter_at_its_limit_still_serves_a_column_that_it_has_in_other_units():
    designs = Plan(region := cube(2), 12, 1, False).designs(0, 12)
    fitter = Fitter(region.factors, most=1)
    fitter.of_column(designs, designs[:, 0], 0)
    assert fitter.of_column(designs, 5 - 2 * designs[:, 0], 0).model.predict(
        np.ones((1, 2))
    ) == pytest.approx([3])
    with pytest.raises(TooManyModelsError):
        fitter.of_column(designs, designs[:, 1], 0)


def test_failures_in_a_corner_are_found_and_those_at_random_are_not():
    designs = Plan(region := cube(6), 80, 1, False).designs(0, 80)
    [gap] = gaps_among(region.factors, designs, (designs[:, 1] > 0.6) & (designs[:, 4] < 0.4))
    assert {(cut.factor, cut.sign) for cut in gap.cuts} == {(1, ">"), (4, "<")}
    assert gap.is_hopeless
    draws = np.random.default_rng(1).random((20, 80))
    assert sum(bool(gaps_among(region.factors, designs, its < 0.2)) for its in draws) <= 1
