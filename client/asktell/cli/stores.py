"""The commands for a store itself: its tokens, and a copy of it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.documents import print_json
from asktell.cli.grouping import GroupedCommands
from asktell.cli.options import Data, Database, Json, place_of
from asktell.wording.tables import print_table

tokens = typer.Typer(
    cls=GroupedCommands,
    no_args_is_help=True,
    help="Make, list and revoke a server's tokens.",
    rich_markup_mode=None,
)

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="The token's name, such as that of its user.")]


@tokens.command()
def create(
    name: TokenName,
    role: Annotated[
        str,
        typer.Option(
            metavar="read|work|admin",
            help="read can look at studies. work can also create studies and evaluate trials. admin can do "
            "everything.",
        ),
    ] = "work",
    data: Data = None,
    database: Database = None,
    json: Json = False,
) -> None:
    """Make a token and print it.

    Once a store has a token, its server refuses every client that has none.
    """
    from asktell.embedded import stores

    secret = stores.create_token(place_of(data, database), name, role)
    print_json({"name": name, "role": role, "token": secret}) if json else print(secret)
    if sys.stdout.isatty() and not json:
        print("It cannot be shown again. Clients read it from ASKTELL_TOKEN.", file=sys.stderr)


@tokens.command("list")
def list_tokens(data: Data = None, database: Database = None, json: Json = False) -> None:
    """Show each token's name and role."""
    from asktell.embedded import stores

    found = stores.tokens(place_of(data, database))
    if json:
        print_json(found)
    elif found:
        print_table([its["name"], its["role"], its["created"], "revoked" * its["revoked"]] for its in found)
    else:
        print("There are no tokens.")


@tokens.command()
def revoke(name: TokenName, data: Data = None, database: Database = None, json: Json = False) -> None:
    """Revoke a token.

    A server that is already running refuses it too.
    """
    from asktell.embedded import stores

    stores.revoke_token(place_of(data, database), name)
    print_json({"name": name, "revoked": True}) if json else print(f"The token {name} is revoked.")


def copy(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="The data folder or postgresql:// URL to copy. It may be in use."
        ),
    ],
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET", help="The data folder or postgresql:// URL to copy to. It must be new or empty."
        ),
    ],
    json: Json = False,
) -> None:
    """Back up all studies, or move them to another store.

    The copy shows the store as it was at one moment. Either side may be a data folder or a PostgreSQL
    database.
    """
    from asktell.embedded import stores

    counts = stores.copy(*(place if "://" in place else Path(place) for place in (source, target)))
    words = ", ".join(f"{name} {count:,}" for name, count in counts.items())
    print_json(counts) if json else print(f"Copied: {words}.")
