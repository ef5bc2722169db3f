"""Each part of the surrogate search on its own."""

import numpy as np
import pytest

from asktell_algorithms.gaussian_process.warps import Warp
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.crash_boundary import boundary_between
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.global_search import GlobalSearch
from asktell_algorithms.surrogate.proposals import NoMove
from asktell_algorithms.surrogate.quadratic_models import Models, fit
from asktell_algorithms.surrogate.quadratic_search import QuadraticSearch
from asktell_algorithms.surrogate.quadratic_step import Region, least_on_ball, solve
from asktell_algorithms.surrogate.regression import denoised
from asktell_algorithms.surrogate.restarts import promising_position
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Range
from support.tasks import SMOOTH, box, sphere

FREE = np.full(2, np.nan)


def archive_of(dim, *limits):
    return Archive(dim, Task(box(dim), Criteria(1, limits), 99))


def test_the_cube_maps_every_kind_of_variable_there_and_back():
    cube = Cube(Task(SMOOTH, Criteria(), 10))
    positions = cube.snap(np.random.default_rng(0).uniform(-0.1, 1.1, (200, cube.dim)))
    points = cube.points(positions)
    assert all(np.array_equal(SMOOTH.point_of(SMOOTH.params_of(point)), point) for point in points)
    np.testing.assert_allclose(cube.positions(points), positions, atol=1e-12)
    assert (cube.dim, cube.freedom) == (11, 10)


def test_a_wide_positive_range_is_logarithmic_unasked():
    cube = Cube(
        Task(
            Space([Range("wide", 1, 100), Range("narrow", 1, 9), Range("from_zero", 0, 100)]), Criteria(), 10
        )
    )
    assert cube.points(np.full((1, 3), 0.5))[0] == pytest.approx([10, 5, 50])


def test_the_archive_splits_equalities_and_keeps_off_fatal_bounds():
    archive = archive_of(2, *(Limit(True, 0.5), Limit(True, 0.0, projected=True), Limit()))
    for position, values in [
        ([0.5, 0.5], [1, 2, 0, -1]),
        ([0.2, 0.5], [9, -0.25, 0, 0]),
        ([0.1, 0.5], [5, 0, 0, 0]),
    ]:
        archive.complete(np.array(position), np.array(values, dtype=float))
    assert (archive.outputs[0].tolist(), archive.best()) == ([1, 1.5, -2.5, -1], 2)
    archive.fail(np.array([0.0, 1.0]), np.array([True, False]))
    assert np.array(archive.bounds_from(np.full(2, 0.5))).tolist() == [[0.05, 0], [1, 1]]
    assert not archive.is_new(np.array([0.0, 1.0]))


def test_the_models_recover_a_quadratic_and_warp_an_exponential():
    z = np.vstack([np.zeros(2), np.random.default_rng(0).normal(size=(30, 2)) / 2])
    hessian, gradient = np.array([[4.0, 1], [1, 2]]), np.array([1.0, -2])
    outputs = np.column_stack(
        [7 + z @ gradient + 0.5 * ((z @ hessian) * z).sum(axis=1), np.sinh(20 * z[:, 0])]
    )
    models = fit(z, outputs, 0)
    assert models.gradients[0] == pytest.approx(gradient, abs=0.02)
    assert models.hessians[0] == pytest.approx(hessian, abs=0.1)
    assert models.warp.knees[1] < 1e-3 * models.warp.knees[0]


@pytest.mark.parametrize(("curvature", "least"), [(4.0, -0.25), (0.1, -1), (-3.0, -1)])
def test_the_least_on_a_ball(curvature, least):
    assert least_on_ball(np.array([1.0, 0]), np.diag([curvature, 5.0])) == pytest.approx(
        [least, 0], abs=0.011
    )


@pytest.mark.parametrize(
    ("limit", "low", "fixed", "normals", "expected"),
    [
        (-9, 0, FREE, [], [0.5 - 0.1 / 2**0.5] * 2),
        (-0.6, 0, FREE, [], [0.44, 0.42]),
        (-9, 0.47, FREE, [], [0.47, 0.47]),
        (-9, 0, [0.55, np.nan], [], [0.55, 0.4]),
        (-9, 0, FREE, [[0, 1]], [0.4, 0.5]),
    ],
)
def test_the_subproblem_keeps_constraints_bounds_fixed_values_and_equalities(
    limit, low, fixed, normals, expected
):
    models = Models(
        Warp(np.ones(2), np.zeros(2)),
        np.array([0, limit]),
        np.array([[1.0, 1], [-1, 0]]),
        np.zeros((2, 2, 2)),
    )
    region = Region(
        np.full(2, 0.5), 0.1 * np.eye(2), np.full(2, low), np.ones(2), np.array(normals).reshape(-1, 2)
    )
    solution = solve(models, region, np.array(fixed), 1.0, np.zeros(1), np.zeros(1))
    assert solution.position == pytest.approx(expected, abs=1e-3)
    assert (solution.multipliers[0] > 0) == (limit == -0.6)


def started(kind, function, dim=3):
    rng, archive = np.random.default_rng(0), archive_of(dim)
    for position in rng.random((dim + 3, dim)):
        archive.complete(position, function(position[None]))
    return kind(Cube(Task(Space([Range("x", 0, 1, size=dim)]), Criteria(), 99)), archive, rng), archive


def test_the_local_search_learns_a_badly_scaled_valley_and_then_ends():
    def valley(x):
        return 1e4 * (x[:, 0] - x[:, 1]) ** 2 + sphere(x - 0.3)

    search, archive = started(QuadraticSearch, valley)
    search.begin(archive.best(), 0.2)
    while (move := search.ask([], 99)) is not NoMove.ENDED and len(archive) < 150:
        search.tell(archive.complete(move.position, valley(move.position[None])), move.expected)
    assert (len(archive) < 150, archive.outputs[:60].min() < 1e-9) == (True, True)
    assert np.linalg.cond(search.metric) > 10


def test_the_global_search_sees_through_ripples():
    def rippled(x):
        return sphere(x - 0.3) + 0.01 * np.square(np.sin(100 * (x - 0.3))).sum(axis=1)

    search, archive = started(GlobalSearch, rippled)
    search.begin(np.full(3, 0.7))
    while (position := search.ask()) is not None:
        search.tell(archive.complete(position, rippled(position[None])))
    assert np.abs(archive.positions[archive.best()] - 0.3).max() < 0.07


def test_a_crash_boundary_parts_failures_from_successes_unless_they_are_scattered():
    z = np.vstack([np.zeros(2), np.random.default_rng(0).uniform(-1, 1, (23, 2))])
    beyond = z[:, 0] > 0.2
    normal, distance = boundary_between(z[~beyond], z[beyond])
    assert (z @ normal > distance).tolist() == beyond.tolist()
    assert boundary_between(z[::2], z[1::2]) is None


def test_a_position_beside_a_fatal_bound_never_lands_on_it():
    archive = archive_of(1)
    archive.fail(np.zeros(1), np.ones(1, dtype=bool))
    position = np.array([0.5])
    for _ in range(400):
        position = archive.bounds_from(position)[0]
    assert 1e-9 < position[0] < 1e-7


@pytest.mark.parametrize(("ripples", "noticed"), [(0.0, False), (0.2, True)])
def test_the_local_search_notices_ripples(ripples, noticed):
    def bowl(x):
        return sphere(x - 0.3) + ripples * np.square(np.sin(300 * x)).sum(axis=1)

    search, archive = started(QuadraticSearch, bowl)
    search.begin(archive.best(), 0.2)
    while not search.on_ripples() and (move := search.ask([], 99)) is not NoMove.ENDED:
        search.tell(archive.complete(move.position, bowl(move.position[None])), move.expected)
    assert search.on_ripples() == noticed


def test_a_restart_goes_where_the_models_promise_most_unless_a_search_has_ended_there():
    rng, archive = np.random.default_rng(0), archive_of(2)
    cube = Cube(Task(Space([Range("x", 0, 1, size=2)]), Criteria(), 99))
    for position in [*rng.random((20, 2)), np.array([0.98, 0.98])]:
        archive.complete(position, -sphere(position[None] - [0.45, 0.4]))
    for ends, corner in [([], [1, 1]), ([20], [0, 1])]:
        found = [promising_position(cube, archive, np.array(ends, dtype=int), rng) for _ in range(9)]
        assert np.median(found, axis=0) == pytest.approx(corner)


def test_the_regression_finds_the_noise_of_each_output():
    rng = np.random.default_rng(0)
    u, fresh = rng.uniform(-1, 1, (2, 150, 2))
    regression = denoised(u, np.column_stack([1 + sphere(u), 1 + sphere(u) + rng.normal(0, 0.2, 150)]))
    exact, noisy = regression.errors
    assert (exact < 1e-3, noisy) == (True, pytest.approx(0.2 / np.median(1 + sphere(u)), rel=0.3))
    assert np.corrcoef(regression(fresh)[:, 1], sphere(fresh))[0, 1] > 0.99
