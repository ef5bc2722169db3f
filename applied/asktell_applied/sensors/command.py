"""`asktell apply nsga2-dv-hop`."""

import collections
import enum
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from asktell_algorithms.errors import InputError, at, require
from asktell_applied.tool import Folder, Json, Output, Seed, Tool, text_of, warn

if TYPE_CHECKING:
    from asktell_applied.sensors.network import Network

Box = enum.StrEnum("Box", ["all", "three", "none"])
Objective = enum.StrEnum("Objective", ["both", "f1"])
_TROUBLES = {
    "too few beacons": "reach fewer than three beacons, and are not located",
    "beacons in line": "reach only beacons on one line, and may be on its other side",
    "links exceed the range": "have links longer than the range allows, so their places are rough",
}


def locate(
    file: Annotated[
        Path, typer.Argument(metavar="NODES.csv", help="A table with the columns id, x, y and beacon.")
    ],
    reach: Annotated[float, typer.Option("--range", metavar="METRES", help="The radios' range.")],
    links: Annotated[
        Path | None,
        typer.Option(
            metavar="LINKS.csv",
            help="The pairs of nodes that hear each other. [default: all within the range]",
        ),
    ] = None,
    field: Annotated[
        str | None, typer.Option(metavar="X0,Y0,X1,Y1", help="A rectangle that holds every node.")
    ] = None,
    objective: Annotated[
        Objective, typer.Option(help="The misfits to minimize. f1 alone is better in dense networks.")
    ] = Objective.both,
    box: Annotated[Box, typer.Option(help="The beacons whose ranges bound a node.")] = Box.all,
    generations: Annotated[
        int, typer.Option(min=1, metavar="N", help="The generations of the search for each node.")
    ] = 500,
    seed: Seed = 1,
    output: Output = Path("located"),
    json: Json = False,
) -> None:
    """Locate sensors from their hops to beacons whose places are known."""
    from asktell_applied.sensors import locating, picture

    network, folder = _network(file, links, reach, field), Folder(output, file, links)
    sightings = list(locating.sightings_of(network))
    settings = locating.Settings(box, objective, generations, seed)
    fixes = {one.node: locating.located(network, one, settings) for one in sightings}
    nodes, plain = list(fixes), np.array(list(map(locating.plain_dv_hop, sightings)))
    estimates = {"NSGA-II-DV-Hop": np.array([fix.position for fix in fixes.values()]), "Plain DV-Hop": plain}
    rows, troubled = [], collections.defaultdict(list)
    for node, name in enumerate(network.ids):
        position, misfits, status = fixes.get(node) or (
            network.positions[node],
            (math.nan, math.nan),
            "beacon",
        )
        place = network.plane.degrees(position).round(8) if network.plane else position.round(4)
        error = np.linalg.norm(position - network.positions[node]).round(4) if node in fixes else math.nan
        axes = dict(zip(("longitude", "latitude") if network.plane else "xy", place.tolist(), strict=True))
        figures = dict(zip(("f1", "f2"), np.round(misfits, 4).tolist(), strict=True))
        rows.append({"id": name, **axes, **figures, "status": status, "error_m": float(error)})
        troubled[status].append(name)
    for status, text in _TROUBLES.items():
        if names := troubled[status]:
            warn(f"{len(names)} node(s) {text}: {', '.join(names[:10])}{', ...' * (len(names) > 10)}")
    folder.table("positions.csv", rows)
    folder.picture("map.png", picture.figure_of(network, nodes, estimates, file.name))
    lost = len(troubled["too few beacons"])
    summary: dict[str, Any] = {
        "beacons": len(troubled["beacon"]),
        "located": len(nodes) - lost,
        "not_located": lost,
    }
    for prefix, positions in zip(("", "plain_dv_hop_"), estimates.values(), strict=True):
        if math.isfinite(metres := locating.mean_error(network, nodes, positions)):
            summary |= {f"{prefix}error_m": metres, f"{prefix}error_percent_of_range": 100 * metres / reach}
    folder.report(summary, json)
    raise typer.Exit(int(lost == len(nodes)))


def _network(file: Path, links: Path | None, reach: float, field: str | None) -> "Network":
    from asktell_applied.sensors.network import links_within, read_links, read_nodes

    require(0 < reach < math.inf, f"--range must be a positive number of metres, not {reach:g}")
    notes: list[str] = []
    text = text_of(file)
    with at(file.name):
        network = read_nodes(text, reach, notes)
        for node in np.flatnonzero(np.isnan(network.positions[:, 0]))[: 0 if links else 1]:
            raise InputError(f"node {network.ids[node]!r} has no position, so give --links")
    if links:
        text = text_of(links)
        with at(links.name):
            network = network._replace(links=read_links(text, network.ids, notes))
    for note in notes:
        warn(note)
    network = network if links else network._replace(links=links_within(network.positions, reach))
    if field is None:
        return network
    try:
        corners = np.array(field.split(","), np.float64).reshape(2, 2)
    except ValueError:
        corners = np.full((2, 2), np.nan)
    require(np.isfinite(corners).all(), f"--field is {field!r}; give it as X0,Y0,X1,Y1")
    return network._replace(
        field=np.sort(network.plane.metres(corners) if network.plane else corners, axis=0)
    )


TOOL = Tool("The places of sensors, from their links to a few beacons.", locate)
