"""What every registered algorithm must do, plug-ins too."""

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.about import About
from asktell_algorithms.errors import InputError
from asktell_algorithms.generational import Generational
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Range
from asktell_server.sources.packing import pack, unpack
from support import ROOT, warnings_fail
from support.processes import WARM_PYTHON
from support.tasks import EVERY_ALGORITHM, box, drive, mixed_values, sphere, widest_task

pytestmark = pytest.mark.parametrize("name", EVERY_ALGORITHM)

SAMPLERS = ("lhs", "random", "sobol")  # their candidates owe nothing to results
RESUME = """
import sys
from pathlib import Path

name, tests = sys.argv[1:]
sys.path.append(tests)
from asktell_algorithms import registry
from asktell_server.sources.packing import pack, unpack
from support.tasks import drive, mixed_values, widest_task

futures = []
for saved in unpack(Path("saves").read_bytes()):
    algorithm = registry.create(name, {}, widest_task(name), seed=99)
    algorithm.restore(saved["state"])
    algorithm.tell(saved["keys"], mixed_values(saved["points"]))
    futures.append(drive(algorithm, mixed_values, 1000, saved["spent"]))
Path("futures").write_bytes(pack(futures))
"""


def about(name):
    return getattr(registry.ALGORITHMS.load(name), "about", About())


def create(name, task=None, seed=1):
    return registry.create(name, {}, task or widest_task(name), seed)


def test_candidates_are_in_the_space(name):
    space = widest_task(name).space
    for point in drive(create(name), mixed_values, 500):
        assert np.array_equal(space.point_of(space.params_of(point)), point)


def test_keys_are_never_repeated_and_an_ask_gets_no_more_than_it_wants(name):
    algorithm, keys = create(name), []
    for count in [1, 1000, 3, 50] * 5:
        candidates = algorithm.ask(count, 0.5)
        assert 1 <= len(candidates.keys) == len(candidates.points) <= count
        algorithm.tell(candidates.keys, mixed_values(candidates.points))
        keys += candidates.keys.tolist()
    assert len(set(keys)) == len(keys)


def test_the_seed_decides_the_history(name):
    first, again, other = (drive(create(name, seed=seed), mixed_values, 300) for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.slow
def test_saved_at_any_moment_it_goes_on_alike_in_a_fresh_process(name, shell):
    saves, futures = [], []
    for spent, outstanding in [(0, 0), (0, 5), (133, 4), (910, 3)]:
        algorithm = create(name)
        if spent:
            drive(algorithm, mixed_values, 1000, until=spent)
        keys, points = (
            algorithm.ask(outstanding or 1, spent / 1000)
            if outstanding
            else (np.empty(0, int), np.empty((0, widest_task(name).space.width)))
        )
        saves.append({"state": algorithm.save(), "keys": keys, "points": points, "spent": spent + len(keys)})
        algorithm.tell(keys, mixed_values(points))
        futures.append(drive(algorithm, mixed_values, 1000, spent + len(keys)))
    shell.write("saves", pack(saves))
    shell.finish(shell.start(shell.write("resume.py", RESUME), name, ROOT / "tests", command=WARM_PYTHON))
    for expected, actual in zip(futures, unpack((shell.folder / "futures").read_bytes()), strict=True):
        assert np.array_equal(expected, actual)


def test_results_in_any_order_leave_it_working(name):
    algorithm, rng, pending, seen = create(name), np.random.default_rng(0), [], []
    while len(seen) < 400:
        keys, points = algorithm.ask(8 - len(pending), len(seen) / 400)
        seen += list(points)
        pending += zip(keys, points, strict=True)
        key, point = pending.pop(rng.integers(len(pending)))
        algorithm.tell(np.array([key]), mixed_values(point[None]))
    space = widest_task(name).space
    assert all(np.array_equal(space.point_of(space.params_of(point)), point) for point in seen[-50:])
    if isinstance(algorithm, Generational):  # and change nothing for a published method
        assert np.array_equal(seen[:400], drive(create(name), mixed_values, 400))


@warnings_fail
@pytest.mark.parametrize(
    "pool", [[np.nan], [0.0], [np.nan, np.inf, -np.inf, 1e308, -1e308, 0.0, 5e-324, 1.0]]
)
@pytest.mark.parametrize("criteria", [Criteria(), Criteria(1, (Limit(), Limit(equality=True)))])
def test_no_result_breaks_it(name, pool, criteria):
    rng, algorithm = np.random.default_rng(0), create(name, Task(box(3), criteria, 400))
    points = drive(algorithm, lambda x: rng.choice(pool, (len(x), criteria.width)), 400)
    assert (np.abs(points) <= 5).all()


def test_progress_may_fall_or_stay_at_one(name):
    algorithm = create(name)
    for progress in [0.0, 1.0, 1.0, 1.0, 0.1, 1.0, 0.0]:
        keys, points = algorithm.ask(200, progress)
        assert np.isfinite(points).all()
        algorithm.tell(keys, mixed_values(points))


def test_a_space_of_one_point(name):
    points = drive(create(name, Task(Space([Range("x", 2, 2)]), Criteria(), 250)), lambda x: x, 250)
    assert (points == 2).all()


def test_start_points_come_first_and_exactly(name):
    start = drive(create("random", widest_task(name), seed=5), mixed_values, 3)
    start[:, :2] = [[0.1, 0.3], [0.7, 123.456], [1.9, 0.001]]
    assert np.array_equal(drive(create(name, widest_task(name, start=start)), mixed_values, 3, size=2), start)


def test_it_takes_repaired_points(name):
    budget = 3600 if name == "entropy-pso" else 600  # its swarm has 1,200 particles

    def candidates(is_told_of_repairs):
        algorithm, seen = create(name, Task(box(2), Criteria(), budget)), []
        while len(seen) < budget:
            keys, points = algorithm.ask(10, len(seen) / budget)
            repaired = np.column_stack([np.full(len(points), 3.0), points[:, 1]])
            algorithm.tell(keys, sphere(repaired)[:, None], repaired if is_told_of_repairs else None)
            seen += list(points)
        return np.array(seen)

    # Every repair puts the first variable at 3, so the values alone say nothing of where that should be.
    told, untold = candidates(True), candidates(False)
    assert np.isfinite(told).all()
    if name in (*SAMPLERS, "gmbo", "monarch-butterfly"):  # as in their paper, these two adopt no repair
        assert np.array_equal(told, untold)
    elif name == "cma-es":  # it learns from its samples as they were drawn, but starts at the repaired best
        assert not np.array_equal(told, untold)
    else:
        assert np.abs(told[-300:, 0] - 3).mean() < np.abs(untold[-300:, 0] - 3).mean()


def test_it_finds_a_constrained_optimum_away_from_the_centre(name):
    task = Task(box(3), Criteria(1, (Limit(),)), 4000)
    points = drive(create(name, task), lambda x: np.column_stack([sphere(x - 2), x[:, 0] - 1]), 4000, size=20)
    values = np.where(points[:, 0] <= 1, sphere(points - 2), np.inf)
    # This budget gives entropy-pso only three iterations.
    converges = about(name).for_real_work and name not in (*SAMPLERS, "entropy-pso")
    assert values.min() < (1.05 if converges else 2.5)


def test_several_objectives_work_if_the_catalogue_says_so_and_are_refused_if_not(name):
    budget = 120 if name == "auto" else 600  # it needs fewer runs, and thinks long about each
    task = Task(box(2), Criteria(2), budget)
    if "several" not in about(name).spaces:
        with pytest.raises(InputError, match=f"^{name} takes one objective, not 2; use auto or nsga2$"):
            create(name, task)
        return
    points = drive(create(name, task), lambda x: np.column_stack([sphere(x), sphere(x - 1)]), budget)
    assert len(points) == budget
    assert max(sphere(points).min(), sphere(points - 1).min()) < 0.3  # it has reached both ends of the front
    if name not in SAMPLERS:  # whose points have a median of 16 here
        assert np.median(sphere(points[-50:] - 0.5)) < 2
