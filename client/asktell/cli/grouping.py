"""Lists commands in `--help` under headings, each with its whole summary."""

import inspect
from typing import Any

from typer.core import TyperGroup


class GroupedCommands(TyperGroup):
    """Lists each command under the heading that it was given as `rich_help_panel`.

    Typer does that only with rich, which is slow to load and would take `[default: ...]` for markup.
    """

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))  # so that the summaries of all groups line up
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            heading = getattr(command, "rich_help_panel", None)
            summary = inspect.cleandoc(command.help or "").partition("\n\n")[0]
            rows = groups.setdefault(heading if isinstance(heading, str) else "Commands", [])
            rows.append((name.ljust(width), summary))
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)
