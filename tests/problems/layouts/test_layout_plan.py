import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from asktell_problems.pictures import drawing
from asktell_problems.solving.solve import solve
from support.layouts import Plant, layout_problem

AREAS = {
    "Receiving and incoming inspection": 300,
    "Paint $2 and $3": 500,
    "Assembly": 900,
    "First aid cupboard": 2,
}


@pytest.fixture(scope="module")
def answer():
    departments = [{"name": name, "area": area, "max_ratio": 3} for name, area in AREAS.items()]
    problem = layout_problem("loop-layout", Plant(60, 35, departments).as_json())
    return problem.answer_to(solve(problem, budget=20_000, threads=1).points[0])


def test_the_plan_is_to_scale_with_the_loop_on_it(answer):
    axes = drawing.figure_of(answer, "Plant").axes[0]
    assert axes.bbox.width / axes.bbox.height == pytest.approx(60 / 35)
    assert axes.lines[0].get_xydata().T.tolist() == [answer.summary["loop_x"], answer.summary["loop_y"]]


@pytest.mark.slow
def test_a_name_lies_inside_its_rectangle_or_in_the_key(answer):
    figure = drawing.figure_of(answer, "Plant")
    axes, renderer = figure.axes[0], FigureCanvasAgg(figure).get_renderer()
    for row, text in zip(answer.rows[:3], axes.texts, strict=False):
        box = text.get_window_extent(renderer).transformed(axes.transData.inverted())
        assert text.get_text().split() == drawing.plain(row["name"]).split()
        assert row["x"] < box.x0 < box.x1 < row["x"] + row["width"]
        assert row["y"] < box.y0 < box.y1 < row["y"] + row["height"]
    assert axes.texts[3].get_text() == "a"
    assert "a: First aid cupboard" in [text.get_text() for text in figure.texts]


def test_faults_are_in_the_legend(answer, tmp_path):
    faults = {"misshapen": ["Assembly"], "cut_off": ["First aid cupboard"], "single_loop": False}
    drawing.save(
        drawing.figure_of(answer._replace(summary=answer.summary | faults), "$x$"), tmp_path / "a.svg"
    )
    picture = (tmp_path / "a.svg").read_text()
    for words in ("spare floor", "breaks its shape limit", "not reached", "NOT one path", "$x$"):
        assert words in picture
