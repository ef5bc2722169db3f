import pytest

from support.schedules import check_schedule, energy_cost

JOBS = {"A": {"cut": {"M": 4, "N": 6}, "weld": {"N": 2}}, "B": {"look": {"M": 0}, "cut": {"M": 3}}}
KEYS = ("job", "operation", "machine", "start", "end")
PLACES = [
    ("A", "cut", "M", 0, 4),
    ("A", "weld", "N", 4, 6),
    ("B", "look", "M", 4, 4),
    ("B", "cut", "M", 4, 7),
]
ROWS = [dict(zip(KEYS, place, strict=True)) for place in PLACES]


def changed(place, **cells):
    return [row | cells if index == place else row for index, row in enumerate(ROWS)]


def test_a_valid_schedule_gives_its_makespan():
    assert check_schedule(JOBS, ROWS) == check_schedule(JOBS, ROWS[::-1]) == 7


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (ROWS[1:], "missing or unknown"),
        (changed(0, job="C"), "missing or unknown"),
        (ROWS + ROWS[:1], "twice"),
        (changed(1, machine="M"), "not eligible"),
        (changed(0, machine="N"), "duration"),
        (changed(3, end=7.000001), "duration"),
        (changed(3, end=float("inf")), "not finite"),
        (changed(0, start=-1, end=3), "before 0"),
        (changed(1, start=3, end=5), "route order"),
        (changed(0, speed=2, end=2), "no such speed"),
        (changed(2, start=1, end=1), "overlap"),
        ([*ROWS[:2], ROWS[2] | {"start": 0, "end": 0}, ROWS[3] | {"start": 3, "end": 6}], "overlap"),
    ],
)
def test_each_kind_of_broken_schedule_is_rejected(rows, fault):
    with pytest.raises(AssertionError, match=fault):
        check_schedule(JOBS, rows)


def test_energy_is_processing_and_standby_and_time():
    rows = [{"speed": 1} | row for row in changed(1, speed=2, end=5)]
    assert check_schedule(JOBS, rows, speeds=[1, 2]) == 7
    assert energy_cost(JOBS, rows, {"M": 2, "N": 3}) == (2 * 7 + 3 * 2 * 2) + 3 / 4 * 4 + 15 * 7
