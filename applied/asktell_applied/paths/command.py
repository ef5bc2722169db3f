"""`asktell apply bezier-path`."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from asktell_algorithms.errors import InputError, at
from asktell_applied.tool import Folder, Json, Output, Seed, Tool


def plan(
    file: Annotated[Path, typer.Argument(metavar="MAP", help="A grid as text or CSV, or a picture of one.")],
    start: Annotated[
        str,
        typer.Option(metavar="X,Y", help="The start's column, and its row from the top. Both count from 0."),
    ],
    goal: Annotated[str, typer.Option(metavar="X,Y", help="The goal's column and row.")],
    clearance: Annotated[
        float, typer.Option(min=0, metavar="CELLS", help="The distance to keep from any wall.")
    ] = 0.0,
    control_points: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The number of control points. Fewer give a smoother path. [default: as many as it takes]",
        ),
    ] = None,
    spacing: Annotated[
        float, typer.Option(min=0.01, metavar="CELLS", help="The distance between waypoints.")
    ] = 1.0,
    threshold: Annotated[
        float | None,
        typer.Option(
            min=0, max=1, metavar="T", help="Darker pixels are blocked. [default: 0.5; 0.9 for .pgm]"
        ),
    ] = None,
    invert: Annotated[
        bool, typer.Option("--invert", help="Treat light pixels, or zeros, as blocked.")
    ] = False,
    algorithm: Annotated[
        str,
        typer.Option(
            "--algorithm", "-a", metavar="A", help="The algorithm that searches. The paper uses moa."
        ),
    ] = "auto",
    budget: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="The evaluations for each number of control points that is tried. [default: 1500 for each "
            "control point]",
        ),
    ] = None,
    seed: Seed = 1,
    output: Output = Path("path"),
    json: Json = False,
) -> None:
    """Plan a smooth path on a grid map. The exit status is 1 if it is not collision-free."""
    from asktell_applied.paths import curve, maps, picture, planning

    ends = _point("start", start), _point("goal", goal)
    with at(file.name):
        blocked = maps.read_map(file, threshold, invert)
        maps.check_end(blocked, "start", ends[0])
        maps.check_end(blocked, "goal", ends[1])
    folder = Folder(output, file)
    found = planning.planned(
        blocked, file.name, planning.Request(*ends, control_points, clearance, algorithm, budget, seed)
    )
    along = curve.distances_along(found.points)
    stops = np.linspace(0, found.length, 1 + math.ceil(found.length / spacing))
    table = np.column_stack([*(np.interp(stops, along, column) for column in found.points.T), stops]).round(4)
    folder.table(
        "waypoints.csv", [dict(zip(("x", "y", "distance"), row, strict=True)) for row in table.tolist()]
    )
    folder.table("control-points.csv", [{"x": x, "y": y} for x, y in found.polygon.tolist()])
    folder.picture("path.png", picture.figure_of(blocked, found, file.name))
    summary = {
        "length": found.length,
        "collision_free": not found.hits.any(),
        "keeps_clearance": not found.too_near if clearance else None,
        "control_points": len(found.polygon) - 2,
        "evaluations": found.evaluations,
    }
    failed = found.fault != (0, False)
    advice = "NO CLEAR PATH was found. One curve cannot thread a maze; plan it in legs, or raise --budget."
    folder.report(summary, json, advice * failed)
    raise typer.Exit(int(failed))


def _point(what: str, text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.strip("()[] ").replace(",", " ").replace(";", " ").split())
    except ValueError:
        raise InputError(f"--{what} is {text!r}; give it as X,Y") from None
    return x, y


TOOL = Tool("A smooth path from a start to a goal on a grid map, or on a picture of one.", plan)
