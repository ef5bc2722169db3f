"""Each part of the search on terms on its own."""

import numpy as np
import pytest
from numpy.linalg import LinAlgError
from scipy.optimize import approx_fprime, minimize

from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.surrogate.fitting import likeliest, warps_for
from asktell_algorithms.surrogate.quadratic_program import solve_program
from asktell_algorithms.surrogate.surface import FORMS, Kernel, Sample
from asktell_algorithms.surrogate.term_fitter import TermFitter
from asktell_algorithms.surrogate.term_table import TermTable
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Part, Terms
from support.tasks import box

EVEN = np.full(4, 0.25)


def sample_of(count):
    offsets = np.random.default_rng(0).uniform(-0.6, 0.6, (count, 4))
    return Sample(offsets - offsets[0], np.ones(4))


def fitted(values, sample, origin=-1.0):
    warps = warps_for(values, origin, members=0)
    return likeliest(values[:, None], warps, 1.0, sample, EVEN, range(len(FORMS)))


@pytest.mark.parametrize("seed", range(5))
def test_a_quadratic_program_agrees_with_slsqp(seed):
    rng = np.random.default_rng(seed)
    root, gradient = np.eye(6) + 0.2 * rng.normal(size=(6, 6)), 3 * rng.normal(size=6)
    rows, room, hessian = rng.normal(size=(20, 6)), rng.random(20), np.linalg.inv(root @ root.T)
    x, multipliers = solve_program(root, gradient, rows, room)
    limits = {"type": "ineq", "fun": lambda x: room - rows @ x}
    found = minimize(
        lambda x: x @ hessian @ x / 2 + gradient @ x, 0 * x, method="SLSQP", constraints=limits, tol=1e-12
    )
    assert x == pytest.approx(found.x, abs=1e-5)
    assert hessian @ x + gradient + rows.T @ multipliers == pytest.approx(0 * x, abs=1e-8)


@pytest.mark.parametrize("room", [[-1.0, -1.0], [np.nan, 1.0]])
def test_a_program_that_has_no_solution_is_refused(room):
    with pytest.raises(LinAlgError):
        solve_program(np.eye(1), np.zeros(1), np.array([[1.0], [-1.0]]), np.array(room))


@pytest.mark.parametrize("form", FORMS)
def test_a_surface_gives_its_own_derivatives(form):
    sample, z, factors = sample_of(12), np.array([0.2, -0.3, 0.1, 0.4]), np.array([1.5])
    outputs = np.sin(sample.offsets @ [[1], [2], [0.5], [-1]])
    surface = Kernel(sample, np.array([0.4, 0.3, 0.2, 0.1]), form).surface(outputs)
    gradients = surface(z)[1]
    assert gradients[0] == pytest.approx(approx_fprime(z, lambda z: surface(z)[0][0], 1e-6), abs=1e-4)
    numeric = approx_fprime(z, lambda z: factors @ surface(z)[1], 1e-6)
    assert surface.hessian(z, factors, gradients) == pytest.approx(numeric, abs=1e-3)


@pytest.mark.parametrize(
    ("law", "power"),
    [
        (lambda x: x @ [0.1, 0.2, 0.3, 0.4], 1),
        (lambda x: (1 / x) @ [0.5, -0.2, 0.3, 0.4], -1),
        (lambda x: 1 / (x[..., 0] * x[..., 1] ** 2), 0),
    ],
    ids=["mass", "deflection", "bending stress"],
)
def test_a_few_runs_find_the_law_of_a_term_and_it_holds_far_away(law, power):
    sample, far = sample_of(9), np.array([1.0, -1.0, 0.8, -1.2])
    fit = fitted(law(np.exp(sample.offsets)) - 1, sample)
    assert FORMS[fit.form].power == power
    assert fit.warp.undone(fit.surface(far)[0]) + 1 == pytest.approx(law(np.exp(far)), rel=0.02)


@pytest.mark.parametrize("jitter", [0.0, 0.003])
def test_jitter_is_noticed_and_measured(jitter):
    offsets = sample_of(60).offsets * np.logspace(0, -2, 60)[:, None]
    noise = np.random.default_rng(1).normal(0, jitter, 60)
    fit = fitted(np.exp(offsets @ [-1, -0.5, 0, 0]) * (1 + noise) - 1, Sample(offsets, np.ones(4)))
    assert fit.noise / fit.warp.slope(np.zeros(1)) == pytest.approx(jitter, rel=0.4, abs=1e-5)


def test_a_probe_removes_the_doubt_about_its_own_slope():
    doubts = Kernel(
        Sample(np.vstack([np.zeros(4), 0.1 * np.eye(4)[:3]]), np.ones(4)), EVEN, FORMS[0]
    ).slope_variances()
    assert doubts[:3].max() < 1e-2 * doubts[3]


def table_of(parts, limits, sizes, rows):
    table = TermTable(Task(box(4), Criteria(1, limits), 99, parts=parts))
    for row in rows:
        table.add(np.zeros(1 + len(limits)), Terms(np.array(sizes), np.array([row], dtype=float)))
    return table


def test_the_table_doubles_equalities_and_narrows_earlier_rows():
    parts = Part(0, squared=True), Part(1, equality=True), Part(2)
    table = table_of(parts, (Limit(True, 0.5), Limit()), [2, 1, 2], [[3, 4, 2, -1, 7], [np.nan] * 5])
    assert (table.take([0]).tolist(), table.present.tolist()) == ([[1.5, -1, 7, -2.5]], [True, False])
    table.add(np.zeros(3), Terms(np.ones(3, dtype=int), np.array([[1.0, 0, 0]])))
    assert (table.take([0]).tolist(), table.residuals([0, 2]).tolist()) == ([[1.5, 7, -2.5]], [[5], [1]])


def test_one_hot_spot_does_not_take_every_place_and_a_step_shows_what_else_it_breaks():
    offsets = np.vstack([np.zeros(4), 0.1 * np.eye(4)])
    hot, cool, far = (
        np.linspace(-0.01, -0.02, 500) - offsets[:, :1],
        -0.3 - offsets[:, 1:2],
        -2 - offsets[:, 2:3],
    )
    rows = np.hstack([offsets.sum(axis=1, keepdims=True), hot, cool, far])
    table = table_of((Part(0), Part(1)), (Limit(),), [1, 502], rows)
    fitter = TermFitter(table, np.zeros(4, dtype=bool), np.random.default_rng(0))
    fitter.learn_slopes(np.arange(5), offsets)
    terms = fitter.threatening(np.array([0]), np.ones(503), reach=0.5)
    assert (len(terms) < 30, {0, 1, 501} <= set(terms), 502 in terms) == (True, True, False)
    assert fitter.broken(0, np.array([0, -1.0, -3.0, 0]), np.ones(503), terms).tolist() == [502]
