"""What all pictures share. Names are drawn as plain text, never as mathematics."""

import contextlib
import importlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from asktell_algorithms.errors import InputError, require
from asktell_problems.answer import Answer

FORMATS = (".png", ".svg", ".pdf")
# For scripts that matplotlib's own font lacks.
_FURTHER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
_ARTISTS = {
    "schedule": "asktell_problems.shops.gantt",
    "layout": "asktell_problems.layouts.plan",
    "selection": "asktell_problems.knapsacks.bars",
    "split": "asktell_problems.graphs.picture",
    "cover": "asktell_problems.graphs.picture",
}


def figure_of(answer: Answer, title: str) -> Figure:
    with all_scripts():
        figure: Figure = importlib.import_module(_ARTISTS[answer.kind]).figure_of(answer, title)
    return figure


@contextlib.contextmanager
def all_scripts() -> Iterator[None]:
    """Lets the text that is made meanwhile fall back on any further fonts that are installed."""
    installed = fontManager.get_font_names()
    fonts = ["sans-serif", *(font for font in _FURTHER_FONTS if font in installed)]
    with _quietly(), rc_context({"font.family": fonts}):
        yield


def check_path(path: Path) -> None:
    require(path.suffix.lower() in FORMATS, f"{path}: a picture's name must end in {', '.join(FORMATS)}")
    require(path.parent.is_dir(), f"{path}: there is no folder {path.parent}")


def plain(text: str) -> str:
    """A text that matplotlib draws as it is, and not as mathematics."""
    return text.replace("$", r"\$")


def shortened(name: object, longest: int = 60) -> str:
    """A name on one line of limited length. Names often differ only at their ends, so the middle goes."""
    text, half = "".join(c for c in " ".join(str(name).split()) if c.isprintable()), longest // 2
    return text if len(text) <= longest else f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[1 - half :]}"


def numeral(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def standing(summary: dict[str, Any]) -> str:
    """How a feasible answer stands against its bound."""
    if summary.get("optimal"):
        return "proved optimal"
    keys = (key for key in ("lower_bound", "upper_bound") if key in summary)
    return "".join(f"{key.replace('_', ' ')} {numeral(summary[key])}" for key in keys)


def save(figure: Figure, path: Path | BinaryIO) -> None:
    try:
        with _quietly(), rc_context({"svg.fonttype": "none"}):
            figure.savefig(path, dpi=120)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Silences warnings of missing letters. Each is drawn as a box, which says as much."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield
