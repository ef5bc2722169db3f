"""Comparisons and reproductions, in this process and its children."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from asktell.embedded.translation import client_errors
from asktell.errors import InputError, RunFailedError
from asktell_problems.experiments import comparing, protocols, reproducing
from asktell_problems.experiments.pool import Pool, RunError
from asktell_problems.experiments.selection import Selection, selections, value_of
from asktell_problems.instances import Instances


def pool_of(
    instances: Path | None, workers: int | None, file: Path | None, progress: Callable[[int, int], None]
) -> Pool:
    return Pool(Instances(instances), workers, file, progress)


def compare(
    algorithms: Sequence[str],
    problems: Sequence[str],
    options: Sequence[str],
    sweeps: Sequence[str],
    budget: int,
    seeds: range,
    pool: Pool,
    plot: Path | None,
) -> dict[str, Any]:
    with _errors():
        if plot:
            check_picture(plot)
        keys = [key for key, _ in map(_pair, [*options, *sweeps])]
        for key in (key for key in keys if keys.count(key) > 1):
            raise InputError(f"{key} is given twice; to try several values, use --sweep {key}=A,B")
        shared = {key: [value_of(text)] for key, text in map(_pair, options)}
        shared |= {key: value_of(f"[{text}]") for key, text in map(_pair, sweeps)}
        chosen = comparing.with_options(_selections(algorithms), _selections(problems), shared)
        comparison = comparing.compare(*chosen, budget, seeds, pool)
        if plot:
            from asktell_problems.experiments.plots import draw_comparison

            draw_comparison(comparison, plot, tradeoff=bool(sweeps))
        return comparison.document()


def reproduce(name: str, pool: Pool, quick: bool, only: Sequence[str], first_seed: int) -> dict[str, Any]:
    with _errors():
        paper = protocols.paper_named(name)
        rows = reproducing.reproduce(paper, pool, quick, only, first_seed)
    return {
        "paper": paper.name,
        "title": paper.title,
        "protocol": paper.protocol,
        "quick": quick,
        "rows": rows,
    }


def check_picture(path: Path) -> None:
    from asktell_problems.pictures.drawing import check_path  # matplotlib is slow to load

    with client_errors():
        check_path(path)


def draw_run(title: str, rows: Sequence[dict[str, Any]], best_known: float | None, path: Path) -> None:
    from asktell_problems.experiments import plots

    with client_errors():
        plots.draw_run(title, rows, best_known, path)


def _selections(texts: Sequence[str]) -> list[Selection]:
    return [one for text in texts for one in selections(text)]


def _pair(word: str) -> tuple[str, str]:
    key, equals, text = word.partition("=")
    if not (key.strip() and equals):
        raise InputError(f"{word!r} is not of the form NAME=VALUE")
    return key.strip(), text


@contextmanager
def _errors() -> Iterator[None]:
    try:
        with client_errors():
            yield
    except RunError as error:
        raise RunFailedError(str(error)) from None
