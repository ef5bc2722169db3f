"""What the tools' commands share: errors, input files, and a folder for what they write."""

import contextlib
import importlib.util
import io
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import asktell
from asktell.cli.documents import print_json
from asktell.wording.tables import print_table, visible
from asktell_algorithms.errors import InputError
from asktell_files.instance_files import InstanceError, read_instance
from asktell_files.spreadsheet import write_rows
from asktell_problems.experiments.pipelines import MissingExtraError
from asktell_problems.instances import Instances, MissingInstanceError
from asktell_problems.parsing.tokens import cleaned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same result.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]

_EXTRAS = {"city": ("shapely",), "seismic": ("segyio",), "rocks": ("torch", "timm", "safetensors")}


class Tool:
    def __init__(self, summary: str, *commands: Callable[..., None]) -> None:
        self.__doc__ = summary
        self.app = typer.Typer(
            help=summary, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
        )
        for command in commands:
            self.app.command()(command)

    def __call__(self, arguments: list[str], name: str) -> None:
        """`name` is what it calls itself."""
        with users_errors():
            self.app(arguments, prog_name=name)


@contextlib.contextmanager
def users_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, InstanceError) as error:
        raise asktell.InputError(visible(str(error))) from None


def need_extra(extra: str) -> None:
    if not all(map(importlib.util.find_spec, _EXTRAS[extra])):
        raise MissingExtraError(extra)


def text_of(path: Path) -> str:
    return cleaned(read_instance(str(path), None).text)


def reference_file(instances: Instances, name: str) -> Path:
    """The path of a data file that a paper's protocol needs."""
    if instances.folder is None or not (instances.folder / name).exists():
        raise MissingInstanceError(instances.folder, name)
    return instances.folder / name


def warn(text: str) -> None:
    print(f"warning: {visible(text)}", file=sys.stderr)


class Folder:
    def __init__(self, path: Path, *inputs: Path | None) -> None:
        """Made at once, so that no work is done for nothing."""
        self.path, self._inputs = path, {one.resolve() for one in inputs if one}
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from None

    def file(self, name: str) -> Path:
        if (self.path / name).resolve() in self._inputs:
            raise InputError(f"cannot write {self.path / name}: it is an input; give another --output")
        return self.path / name

    def text(self, name: str, text: str) -> None:
        try:
            self.file(name).write_text(text, "utf-8", newline="")
        except OSError as error:
            raise InputError(f"cannot write {self.path / name}: {error.strerror}") from None

    def table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        write_rows(rows, out := io.StringIO())
        self.text(name, "\N{ZERO WIDTH NO-BREAK SPACE}" * (not out.getvalue().isascii()) + out.getvalue())

    def picture(self, name: str, figure: "Figure") -> None:
        from asktell_problems.pictures.drawing import save

        save(figure, self.file(name))

    def report(self, summary: Mapping[str, Any], as_json: bool, advice: str = "") -> None:
        """Lists and mappings are only in the JSON."""
        if as_json:
            return print_json({**summary, "output": str(self.path)})
        shown = {key: x for key, x in summary.items() if x is not None and not isinstance(x, list | dict)}
        print_table([(key.replace("_", " "), _short(value)) for key, value in shown.items()])
        return print(visible(f"{advice}{' ' * bool(advice)}The results are in {self.path}."))


def _short(value: Any) -> Any:
    return (
        ("no", "yes")[value]
        if isinstance(value, bool)
        else f"{value:.5g}"
        if isinstance(value, float)
        else value
    )
