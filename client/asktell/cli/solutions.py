"""What `solve` and a job end with: the answer on the screen, in a file and as a picture."""

import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from asktell.cli import printing
from asktell.cli.answers import print_design
from asktell.cli.documents import json_text, print_json, solution_document
from asktell.cli.fronts import FrontView
from asktell.cli.options import PICTURES, check_writable
from asktell.errors import InputError
from asktell.progress import percent
from asktell.records import Answer, Solution, TrialRecord
from asktell.wording.tables import cut, print_table, visible
from asktell_files.spreadsheet import spread, write_rows

_ROWS = 60  # of a table on the screen

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the answer, as .csv or .json.")
]
Chart = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the answer, as .png, .svg or .pdf.")]


class SolutionOutput(NamedTuple):
    """Where a solution is to go: the screen, and any file and chart."""

    output: Path | None
    chart: Path | None
    as_json: bool
    view: FrontView = FrontView()

    def check(self) -> None:
        check_writable(self.output, (".csv", ".json"))
        check_writable(self.chart, PICTURES)

    def check_chart(self, problem: str, has_instance: bool) -> None:
        if self.chart and not has_instance:
            from asktell.embedded.built_in import has_one_objective

            if has_one_objective(problem):
                raise InputError(
                    "--chart draws the answer to a FILE, or a front; --plot draws the way to the best value"
                )

    def deliver(self, solution: Solution) -> None:
        """Prints and writes a solution. If one of those fails, as on a full disk, it does the other."""
        try:
            if self.as_json:
                print_json(solution_document(solution) | self.view.document(solution))
            else:
                _print(solution)
                self.view.print_shortlist(solution)
        finally:
            if solution.warning:
                print(f"warning: {visible(solution.warning)}", file=sys.stderr)
            if solution.best is None and (self.output or self.chart):
                print("warning: with no design, no file is written", file=sys.stderr)
            if self.output and solution.best:
                _write(solution, self.output)
            if self.chart and solution.best:
                _draw(solution, self.chart, self.view)


def _print(solution: Solution) -> None:
    best, answer, status = solution.best, solution.answer, solution.status
    if best is None:
        print("No evaluation has succeeded." if status.evaluations else "There is no design yet.")
    elif best.feasible and len(status.objectives) > 1:
        printing.print_front(solution.front, numbered=answer is not None)
        if answer:
            print(f"--output FILE.csv writes the {answer.kind} of each.")
    elif answer is None:
        print_design(best)
    else:
        none = f"NO FEASIBLE {answer.kind.upper()} was found. The least violating one"
        print(f"Best {answer.kind}" if best.feasible else none)
        _print_answer(answer, best.values)
        if not best.feasible:
            _print_faults(answer, best)
    printing.print_ending(status)
    if status.best_known is not None:
        print(f"The best known value is {status.best_known:.12g}.")


def _print_answer(answer: Answer, values: dict[str, float]) -> None:
    """Prints an answer's table and then its figures, which so stay in view when the table is long."""
    if rows := answer.rows[:_ROWS]:
        print_table([list(rows[0]), *(list(map(_short, row.values())) for row in rows)], "  ")
    if more := len(answer.rows) - len(rows):
        print(f"  ... and {more} more rows; --output FILE.csv writes them all")
    print()
    figures = _figures(values | answer.summary).items()
    lines = [(key.replace("_", " "), percent(x) if key == "gap" else _short(x)) for key, x in figures]
    print_table(lines, "  ")


def _print_faults(answer: Answer, best: TrialRecord) -> None:
    """Prints what is wrong with an answer, with the summary's lists of names that say where."""
    for key, names in answer.summary.items():
        if isinstance(names, list) and names and isinstance(names[0], str):
            print(visible(cut(f"  {key}: {', '.join(names)}")))
    for margin in best.margins:
        if margin.margin < 0:
            print(f"  VIOLATED by {-margin.margin:.6g}: {margin.name}")


def _short(value: Any) -> Any:
    return f"{value:.10g}" if isinstance(value, float) else value


def _figures(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in summary.items() if not isinstance(value, list)}


def _write(solution: Solution, path: Path) -> None:
    if path.suffix.lower() == ".json":
        text = json.dumps(json.loads(json_text(_document(solution))), ensure_ascii=False, indent=1) + "\n"
    else:
        table = io.StringIO()
        write_rows(list(_rows(solution)), table)
        text = table.getvalue()
        # Without the byte-order mark, Excel would take UTF-8 for its own code page.
        text = text if text.isascii() else "\N{ZERO WIDTH NO-BREAK SPACE}" + text
    try:
        path.write_text(text, "utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _designs(solution: Solution) -> Iterator[tuple[int, dict[str, Any], list[dict[str, Any]]]]:
    """The number, summary and rows of each design. Without an answer, one row holds the variables."""
    for place, trial in enumerate(solution.front):
        answer = solution.answers[place] if solution.answers else None
        answer = answer or Answer("", trial.outputs, [spread(trial.params)])
        summary = answer.summary | {key: x for key, x in trial.values.items() if key not in answer.summary}
        yield place + 1, summary | ({"feasible": trial.feasible} if trial.margins else {}), answer.rows


def _document(solution: Solution) -> dict[str, Any]:
    status, designs = solution.status, list(_designs(solution))
    about = {key: getattr(status, key) for key in ("problem", "instance", "algorithm", "seed", "stop_reason")}
    if len(status.objectives) == 1:
        return about | {"summary": designs[0][1], "rows": designs[0][2]}
    return about | {"front": [dict(zip(("design", "summary", "rows"), d, strict=True)) for d in designs]}


def _rows(solution: Solution) -> Iterator[dict[str, Any]]:
    """The rows of the CSV file. Each ends with its design's figures, so the table can be sorted."""
    for number, summary, rows in _designs(solution):
        first = {"design": number} if len(solution.status.objectives) > 1 else {}
        figures = {
            f"total_{key}" if rows and key in rows[0] else key: value
            for key, value in _figures(summary).items()
        }
        yield from (first | row | figures for row in rows or [{}])


def _draw(solution: Solution, path: Path, view: FrontView) -> None:
    from asktell.embedded import charts

    status = solution.status
    if solution.answer is None and len(status.objectives) > 1:
        return view.draw(solution, path)
    if solution.answer is None:
        raise InputError(f"{status.problem} has no chart; --plot draws the way to its best value")
    title = status.instance or status.problem
    if len(solution.front) > 1:
        title += f", the least {status.objectives[0]} of {len(solution.front)} designs"
    return charts.draw(solution.answer, title, path)
