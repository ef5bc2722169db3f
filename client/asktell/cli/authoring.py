"""The commands that help to write a study file."""

import json as jsonlib
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import Json
from asktell.cli.quoting import quoted
from asktell.errors import InputError


def init(
    decks: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="DECK",
            help="Your simulator's input files or folders. Each placeholder in them, such as {web}, "
            "becomes a variable. A table with no placeholder is read as measurements, as with --fit.",
        ),
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of measurements that the simulator's outputs should match."
        ),
    ] = None,
    command: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The command that runs your simulator.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The study file to write.")
    ] = Path("study.toml"),
    json: Json = False,
) -> None:
    """Write a commented study file to start from."""
    from asktell.cli.fit_scaffold import FitGuess
    from asktell.cli.scaffold import measurements_among, placeholders_in, study_text

    tables = [fit] if fit else measurements_among(decks or [])
    data = tables[0] if len(tables) == 1 else None
    decks = [deck for deck in decks or [] if deck != data]
    variables = placeholders_in(decks, command or "")
    guess = FitGuess(data, variables) if data else None
    variables = {name: its for name, its in variables.items() if not (guess and name in guess.case_values)}
    text = study_text(output, decks, command, variables, guess)
    try:
        with output.open("x", encoding="utf-8", errors="replace") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{output} exists; name another with --output") from None
    except OSError as error:
        raise InputError(f"cannot write {output}: {error.strerror}") from None
    if json:
        return print_json(
            {"path": str(output.absolute()), "variables": list(variables)}
            | ({"fit": guess.outputs} if guess else {})
        )
    found = f" with the variables {', '.join(variables)}" if variables else ""
    found += f", to fit the measurements in {guess.file}" if guess else ""
    hint = (
        "No placeholder such as {web} was found, so it has an example variable.\n"
        if decks and not variables
        else ""
    )
    hint += "Several tables have no placeholders. Name any measurements with --fit.\n" if tables[1:] else ""
    return print(
        f"Wrote {output}{found}.\n{hint}"
        f"Edit the lines marked EDIT, then try it: asktell check {quoted(str(output))}"
    )


def schema(json: Json = False) -> None:
    """Print the JSON Schema of study files, for your editor."""
    from asktell.defining.study_file import json_schema

    print(jsonlib.dumps(json_schema(), indent=None if json else 2))
