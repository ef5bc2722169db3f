"""Counts whose product would be too large a table."""

import numpy as np
import pytest

from asktell_algorithms import registry, task
from asktell_algorithms.ranking import Criteria, leading
from asktell_algorithms.shops.keys import KeyEncoding
from asktell_algorithms.shops.plans import MOST_PLANS, plans_in
from asktell_algorithms.sizes import MAX_TABLE
from asktell_algorithms.space import Space
from asktell_algorithms.variables import MAX_WIDTH, Assignment, Choice, Permutation
from support import at_most
from support.tasks import box


def test_every_default_population_fits_the_widest_study():
    defaults = [registry.ALGORITHMS.defaults(name).get("population") or 0 for name in registry.OWN]
    assert max(defaults) * MAX_WIDTH <= MAX_TABLE


@pytest.mark.parametrize(
    ("name", "space"), [("l-shade", box(100)), ("iwoa-fjsp", Space([Permutation("p", tuple(range(100)))]))]
)
def test_a_first_batch_that_grows_with_the_budget_stops_at_the_limit(monkeypatch, name, space):
    monkeypatch.setattr(task, "MAX_TABLE", 600 * 100)
    assert len(registry.create(name, {}, task.Task(space, Criteria(1), 10**15), 0).method.opening) == 600


def test_the_elements_of_a_vector_share_their_list_of_choices():
    wide = Choice("c", tuple(range(0, 4000, 2)), size=2000)
    space = Space([Assignment("a", ((1, 2), (3, 4, 5))), wide, Choice("d", (7, 9))])
    with at_most(megabytes=5):
        keys = KeyEncoding(space, 1.0)
    assert keys.decode(np.ones((1, keys.dim))).tolist() == [[1, 2, *[3998] * 2000, 9]]


def test_the_operations_of_a_plan_share_their_list_of_machines():
    space = Space([Permutation("p", tuple(range(5000))), Choice("m", tuple(range(200)), size=5000)])
    with at_most(megabytes=25):
        assert len(plans_in(space)) == 1


def test_thousands_of_sequences_are_no_shop():
    sequences = [Permutation(f"p{k}", (0, 1)) for k in range(MOST_PLANS + 1)]
    machines = Choice("m", (0, 1), size=2)
    assert len(plans_in(Space([*sequences[1:], machines]))) == MOST_PLANS
    assert plans_in(Space([*sequences, machines])) == []


def test_a_front_may_have_a_thousand_objectives():
    few = np.random.default_rng(0).integers(4, size=(60, 4)).astype(float)
    few[:, 3] = np.maximum(few[:, 3], 6 - few[:, :3].sum(axis=1))
    scores = [np.column_stack([np.zeros(60), np.tile(few, times)]) for times in (1, 250)]
    assert len(leading(scores[0])) > 5
    assert leading(scores[1]).tolist() == leading(scores[0]).tolist()
