import itertools

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from asktell_problems.answer import Answer
from asktell_problems.pictures import drawing
from support import warnings_fail


def flow(jobs, machines, speeds=(), **summary):
    """Each job takes 2 on each machine in turn."""
    rows = [
        {"job": job, "operation": k, "machine": machine, "start": 2 * (j + k), "end": 2 * (j + k + 1)}
        | ({"speed": speeds[(j + k) % len(speeds)]} if speeds else {})
        for j, job in enumerate(jobs)
        for k, machine in enumerate(machines)
    ]
    return Answer("schedule", {"makespan": rows[-1]["end"], "machines": [*machines, "idle"]} | summary, rows)


def drawn(answer):
    figure = drawing.figure_of(answer, "Plan")
    FigureCanvasAgg(figure).draw()
    return figure, figure.axes[0]


def words(texts):
    return [text.get_text() for text in texts]


def test_each_operation_is_a_bar_in_its_machines_row_and_its_jobs_colour():
    answer = flow(list(range(1, 21)), ["Saw", "Mill"], lower_bound=40, gap=2 / 42)
    _, axes = drawn(answer)
    assert words(axes.get_yticklabels()) == ["Saw", "Mill", "idle"]
    [bars] = axes.collections
    for row, box in zip(answer.rows, (path.get_extents() for path in bars.get_paths()), strict=True):
        assert (box.x0, box.x1) == (row["start"], row["end"])
        assert (box.y0 + box.y1) / 2 == pytest.approx(row["operation"])
    colours = bars.get_facecolor()
    assert np.array_equal(colours[::2], colours[1::2])
    assert len(np.unique(colours, axis=0)) == 20
    assert sorted(line.get_xdata()[0] for line in axes.lines) == [40, 42]
    assert words(axes.texts) == [*(str(row["job"]) for row in answer.rows), "makespan 42", "lower bound 40"]


def test_long_names_stay_in_the_picture_and_apart():
    jobs = [f"Gearbox housing in cast iron for customer {letter} Ltd" for letter in "ABCDEFGHIJKLMNOPQRST"]
    figure, axes = drawn(flow(jobs, ["Five-axis mill in hall 2, by the window", "Saw"], lower_bound=41))
    key = figure.legends[0].get_texts()
    assert len(set(words(key))) == 20
    texts = [*axes.texts, *axes.get_yticklabels(), *key, *figure.texts, axes.xaxis.label, axes.yaxis.label]
    boxes = [text.get_window_extent() for text in texts]
    assert len(axes.texts) == 42
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_speeds_are_shades_and_a_bound_on_cost_is_no_time():
    figure, axes = drawn(flow(["A", "B"], ["M", "N"], speeds=(1, 2.5), cost=900, lower_bound=800))
    slow, fast = axes.collections[1].get_facecolor()[:2, 0]
    assert slow > fast
    assert words(figure.legends[0].get_texts()) == ["speed 1", "speed 2.5"]
    assert [line.get_xdata()[0] for line in axes.lines] == [6]
    assert "cost 900, lower bound 800" in words(figure.texts)[-1]


def test_names_are_plain_text(tmp_path):
    figure = drawing.figure_of(flow([r"$\bad{$", "_hub <b>"], ["$1 or $2"]), r"$\worse$")
    drawing.save(figure, tmp_path / "plan.svg")
    text = (tmp_path / "plan.svg").read_text()
    assert all(name in text for name in (r"$\bad{$", "_hub &lt;b&gt;", "$1 or $2", r"$\worse$"))


def test_a_large_shop_takes_few_artists():
    figure, axes = drawn(flow(list(range(200)), list(range(100))))
    assert len(axes.collections[0].get_paths()) == 20_000
    assert len(figure.findobj()) < 2000


def test_a_schedule_of_no_length_is_drawn():
    row = {"job": 1, "operation": 1, "machine": 0, "start": 0, "end": 0}
    _, axes = drawn(Answer("schedule", {"makespan": 0, "lower_bound": 0, "gap": 0, "machines": [0]}, [row]))
    assert words(axes.texts) == ["makespan 0 = lower bound"]


@warnings_fail
def test_names_in_any_script_are_drawn_without_warnings_and_kept_in_svg(tmp_path):
    rows = [{"job": "齿轮", "operation": 1, "machine": "车床", "start": 0, "end": 5}]
    drawing.save(drawing.figure_of(Answer("schedule", {"makespan": 5}, rows), "t"), tmp_path / "chart.svg")
    assert "车床" in (tmp_path / "chart.svg").read_text("utf-8")
