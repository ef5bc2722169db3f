"""`asktell apply superblock`."""

import json as json_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import asktell
from asktell.wording.tables import print_table
from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, at, require
from asktell_applied.tool import Folder, Json, Output, Seed, Tool, need_extra, text_of, warn

if TYPE_CHECKING:
    from asktell_applied.blocks.site import Rules, Site

_GENERATION = 100
_RULES = ("fitness-average", "relative-difference")


def shape(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="BLOCKS", help="GeoJSON or CSV. [default: 16 blocks of Barcelona]"),
    ] = None,
    ids: Annotated[str, typer.Option(metavar="A,B,...", help="Use only the blocks with these ids.")] = "",
    within: Annotated[
        str,
        typer.Option(metavar="X0,Y0,X1,Y1", help="Use only the blocks whose centre is in this rectangle."),
    ] = "",
    latitude: Annotated[
        float | None,
        typer.Option(
            min=-80, max=80, metavar="DEGREES", help="The site's latitude, if its coordinates are in metres."
        ),
    ] = None,
    min_density: Annotated[
        float, typer.Option(min=0, metavar="N", help="The least number of inhabitants per km².")
    ] = 10_000,
    cell: Annotated[
        float, typer.Option(metavar="METRES", help="The size of the model's square cells.")
    ] = 4.0,
    floor_height: Annotated[float, typer.Option(metavar="METRES", help="The height of one floor.")] = 3.0,
    area_per_inhabitant: Annotated[
        float, typer.Option(metavar="M2", help="The floor area for each inhabitant, counting all uses.")
    ] = 131.0,
    hours: Annotated[
        str, typer.Option(metavar="H,H,...", help="The hours at which sunlight is counted, in solar time.")
    ] = "9,12,15",
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", metavar="A", help="The algorithm that searches.")
    ] = "spea2",
    budget: Annotated[int, typer.Option(min=1, metavar="N", help="How many designs to try.")] = 10_000,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many each rule shortlists.")] = 3,
    seed: Seed = 1,
    output: Output = Path("massing"),
    json: Json = False,
) -> None:
    """Search massings of city blocks for sun, open courtyards and density, and shortlist some."""
    need_extra("city")
    from asktell_applied.blocks import model, pictures, shapes
    from asktell_applied.blocks.site import Rules
    from asktell_problems.pictures import fronts

    rules = Rules(cell, floor_height, area_per_inhabitant, tuple(_numbers("hours", hours)))
    site, crs = _site(file, ids, within, latitude, rules)
    folder, title = Folder(output, file), file.name if file else "Barcelona"
    result, tried = _search(
        site, rules, min_density, {"algorithm": algorithm, "budget": budget, "seed": seed}
    )
    assert result.best
    if not result.best.feasible:
        densest = f"the densest has {tried[:, -1].max():.0f}"
        raise asktell.RunFailedError(f"no design reached --min-density {min_density:g}; {densest}")
    picks = [(rule, trial) for rule in _RULES for trial in result.shortlist(rule, top)]
    shortlist = [{"rule": rule, "design": trial.id, **trial.values} for rule, trial in picks]
    folder.table(
        "front.csv", [{"design": trial.id, **trial.values, **_genes(site, trial)} for trial in result.front]
    )
    folder.table("shortlist.csv", shortlist)
    for trial in {trial.id: trial for _, trial in picks}.values():
        genes = np.array([trial.params[gene] for gene in model.GENES], np.float64)
        folder.text(
            f"design-{trial.id}.geojson", json_module.dumps(shapes.geojson_of(site, genes, floor_height, crs))
        )
        plan = pictures.plan_of(site, rules, genes, f"{title}, design {trial.id}", trial.values)
        folder.picture(f"design-{trial.id}.png", plan)
    front = [list(trial.values.values()) for trial in result.front]
    marked = {f"design {trial.id}": list(trial.values.values()) for _, trial in picks}
    tradeoffs = fronts.Tradeoffs(list(model.OBJECTIVES), [True] * 4, front, marked)
    folder.picture("front.png", fronts.figure_of(tradeoffs, title))
    folder.picture("generations.png", pictures.progress_of(tried, _GENERATION))
    if not json:
        rows = [
            [round(cell) if isinstance(cell, float) else cell for cell in row.values()] for row in shortlist
        ]
        print_table([list(shortlist[0]), *rows])
        print()
    summary = {"blocks": len(site.blocks), "latitude": site.latitude, "evaluations": result.evaluations}
    folder.report(summary | {"front": len(front), "shortlist": shortlist}, json)


def _site(
    file: Path | None, ids: str, within: str, latitude: float | None, rules: "Rules"
) -> tuple["Site", Any]:
    from asktell_applied.blocks import reading, shapes, site

    if file is None:
        require(not (ids or within), "--ids and --within choose from a file of blocks")
        grid = site.cerda_grid(rules.cell)
        return grid if latitude is None else grid._replace(latitude=latitude), None
    box, notes, text = _numbers("within", within), list[str](), text_of(file)
    require(len(box) in (0, 4), "give --within as X0,Y0,X1,Y1")
    with at(file.name):
        outlines = reading.chosen(
            reading.read_outlines(text, notes), [*filter(None, map(str.strip, ids.split(",")))], box
        )
        for note in notes:
            warn(note)
        return shapes.site_of(outlines, latitude, rules.cell), outlines.crs


def _search(
    site: "Site", rules: "Rules", min_density: float, terms: dict[str, Any]
) -> tuple[asktell.Result, Floats]:
    """Also returns every trial's objectives."""
    from asktell_applied.blocks.model import GENES, OBJECTIVES, evaluate, model_of

    model, tried, count = model_of(site, rules), [], len(site.blocks)

    def simulate(points: Floats) -> dict[str, Floats]:
        evaluate(np.array(points, np.float64), values := np.empty((len(points), len(OBJECTIVES))), model)
        tried.append(values)
        return dict(zip(OBJECTIVES, values.T, strict=True))

    variables = {
        gene: asktell.Integer(int(low), int(high), size=count)
        if step == 1
        else asktell.Real(low, high, step, size=count)
        for gene, (low, high, step) in GENES.items()
    }
    goal: dict[str, Any] = {"maximize": list(OBJECTIVES), "constraints": [f"density >= {min_density!r}"]}
    result = asktell.optimize(simulate, variables, vectorized=True, batch_size=_GENERATION, **goal, **terms)
    return result, np.vstack(tried)


def _genes(site: "Site", trial: asktell.TrialRecord) -> dict[str, float]:
    return {
        f"{gene}[{block.name}]": level
        for gene, levels in trial.params.items()
        for block, level in zip(site.blocks, levels, strict=True)
    }


def _numbers(option: str, text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",") if word.strip()]
    except ValueError:
        raise InputError(f"--{option} is {text!r}; give numbers with commas between") from None


TOOL = Tool("Massings of city blocks, traded between sun, open courtyards and density.", shape)
