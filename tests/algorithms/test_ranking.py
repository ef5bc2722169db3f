import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell_algorithms.pareto import fronts
from asktell_algorithms.ranking import Criteria, Limit, best_first, leading

NAN = np.nan


def test_the_order_is_feasible_infeasible_withheld_failed():
    rows = [
        [-1e300, 0],
        [3, -1],
        [1e12, 0],
        [1e300, 0],
        [9, 1e-9],
        [0, 2],
        [0, 1e300],
        [NAN, 1e-9],
        [NAN, 5],
        [NAN, NAN],
    ]
    criteria, values = Criteria(1, (Limit(),)), np.array(rows)
    assert best_first(criteria.scores(values[::-1])).tolist() == list(range(10))[::-1]
    fitness = criteria.fitness(values)
    assert (np.diff(fitness) > 0).all()
    assert np.isfinite(np.square(fitness).sum())
    assert (fitness[1], fitness[5]) == (3, 3e10)


@pytest.mark.parametrize(("gap", "violation"), [(0.05, 0), (-0.1, 0), (0.35, 0.25), (-0.35, 0.25)])
def test_an_equality_is_met_within_its_tolerance_on_both_sides(gap, violation):
    criteria = Criteria(1, (Limit(equality=True, tolerance=0.1),))
    assert criteria.violation(np.array([[0, gap]]))[0] == pytest.approx(violation)


@given(
    st.lists(
        st.tuples(*[st.sampled_from([0.0, 1.0, 2.0, 3.0, NAN])] * 3, st.sampled_from([0.0, 0.0, 1.0])),
        min_size=1,
    )
)
def test_the_front_agrees_with_brute_force(rows):
    values = np.array([[NAN] * 4 if NAN in row else row for row in rows])
    scores = Criteria(3, (Limit(),)).scores(values)
    feasible = [i for i, row in enumerate(values) if row[3] == 0]
    undominated = [
        i
        for i in feasible
        if not any((values[j] <= values[i]).all() and (values[j] < values[i]).any() for j in feasible)
    ]
    if feasible:
        assert np.flatnonzero(fronts(scores) == fronts(scores).min()).tolist() == undominated
        assert leading(scores).tolist() == [i for i in undominated if rows.index(rows[i]) == i]
    else:
        assert len(leading(scores)) == (0 if np.isnan(values).all() else 1)
