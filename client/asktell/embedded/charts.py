"""Pictures of answers, such as a Gantt chart."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.embedded.translation import client_errors
from asktell.records import Answer
from asktell_problems import answer as problems

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(answer: Answer, title: str, path: Path) -> None:
    from asktell_problems.pictures import drawing  # slow to load

    with client_errors():
        drawing.save(drawing.figure_of(problems.Answer(**vars(answer)), title), path)


def draw_front(title: str, tables: dict[str, Any], path: Path) -> None:
    """`tables` has the fields of `Tradeoffs`."""
    from asktell_problems.pictures import drawing, fronts

    with client_errors():
        drawing.save(fronts.figure_of(fronts.Tradeoffs(**tables), title), path)


def figure_of_study(view: dict[str, Any], kind: str, choices: dict[str, str | None]) -> "Figure":
    from asktell_server.figures import studies

    with client_errors():
        return studies.figure_of(view, kind, **choices)


def save(figure: "Figure", path: Path) -> None:
    from asktell_problems.pictures import drawing

    with client_errors():
        drawing.save(figure, path)


def report(name: str, view: str) -> str:
    from asktell_server.views import pages

    return pages.report(name, view)
