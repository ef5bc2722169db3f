"""`asktell apply fpsf`."""

import collections
import enum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from asktell_algorithms.errors import InputError, at, require
from asktell_applied.tool import Folder, Json, Output, Seed, Tool, need_extra, text_of, warn

Method = enum.StrEnum("Method", ["fpsf", "window-aic", "aic"])


def pick(
    file: Annotated[
        Path, typer.Argument(metavar="SHOTS.sgy", help="Shot gathers in SEG-Y, of either byte order.")
    ],
    picks: Annotated[
        Path | None,
        typer.Option(
            metavar="PICKS.csv",
            help="Your own picks for a few shots, on which the settings are tuned and scored.",
        ),
    ] = None,
    tune: Annotated[
        int,
        typer.Option(
            min=0,
            metavar="N",
            help="How many settings to try on your picks. With 0, the given settings are only scored.",
        ),
    ] = 60,
    tolerance: Annotated[
        float,
        typer.Option(min=1e-3, metavar="MS", help="A pick counts as right if it is this close to yours."),
    ] = 5.0,
    method: Annotated[
        Method, typer.Option(help="How to pick. window-aic is often better than the paper's fpsf.")
    ] = Method["fpsf"],
    window: Annotated[
        float,
        typer.Option(min=1e-3, metavar="MS", help="The window's length. Use 1.5 to 2 dominant periods."),
    ] = 30.0,
    weight: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            metavar="A",
            help="How much a window's rise in energy counts, against its being early.",
        ),
    ] = 0.5,
    power: Annotated[
        float,
        typer.Option(min=0.01, max=10, metavar="P", help="Energy is the absolute amplitude to this power."),
    ] = 0.5,
    group: Annotated[
        int,
        typer.Option(
            min=1, metavar="B", help="How many neighbouring traces are held to their median window."
        ),
    ] = 3,
    anchor: Annotated[
        int,
        typer.Option(
            min=1,
            max=9,
            metavar="K",
            help="The class of amplitude that counts as signal. Use 6 to 8 for noisy data.",
        ),
    ] = 3,
    max_time: Annotated[
        float | None, typer.Option(metavar="MS", help="Ignore all after this time, such as ground roll.")
    ] = None,
    interval: Annotated[
        float | None,
        typer.Option(min=1e-6, metavar="MS", help="The time between samples. [default: from the headers]"),
    ] = None,
    shot_header: Annotated[
        str, typer.Option(metavar="NAME", help="The header that tells shots apart, as segyio names it.")
    ] = "FieldRecord",
    pictures: Annotated[bool, typer.Option(help="Draw each gather.")] = True,
    seed: Seed = 1,
    output: Output = Path("arrivals"),
    json: Json = False,
) -> None:
    """Pick first arrivals, for review."""
    need_extra("seismic")
    from asktell_applied.arrivals import picking, reference, segy, writing

    settings = picking.Settings(str(method), window, weight, power, group, anchor, max_time, seed)
    known: reference.Reference = {}
    if picks:
        text, left_out = text_of(picks), list[str]()
        with at(picks.name):
            known = reference.read_reference(text, left_out)
        for note in left_out:
            warn(f"{picks.name}: {note}")
    with at(file.name), segy.Survey(file, shot_header, interval) as survey:
        folder, arrivals, errors = Folder(output, file, picks), list[writing.Arrival](), []
        for shot in sorted(known.keys() - set(survey.shots)):
            raise InputError(f"it has no shot {shot}, for which there are picks")
        for shot, traces in known.items():
            missing = traces.keys() - set(survey.gather(shot).numbers.tolist())
            require(
                not missing, f"shot {shot} has no trace {min(missing, default=0)}, for which there is a pick"
            )
        if known and tune:
            picking.picked(survey.gather(next(iter(known))), settings)  # so that a bad setting is named
            settings = reference.tuned(map(survey.gather, known), known, settings, tolerance, tune)
        for gather in map(survey.gather, survey.shots):
            found, true = picking.picked(gather, settings), reference.times_for(gather, known)
            arrivals += writing.arrivals_of(gather, found)
            errors.append(reference.errors_of(found.times, true))
            if pictures:
                folder.picture(f"shot-{gather.shot}.png", writing.figure_of(gather, found, true, file.name))
    folder.table("picks.csv", [arrival.row() for arrival in arrivals])
    if survey.has_geometry:
        folder.text("picks.sgt", writing.sgt_of(arrivals))
    dead = [f"{one.shot}/{one.trace}" for one in arrivals if one.flag == "dead"]
    notes = [f"{len(dead)} dead trace(s) have no pick (shot/trace): {', '.join(dead[:10])}"] * bool(dead)
    for note in [
        *survey.notes,
        *notes,
        *["its headers have no positions, so no .sgt is written"] * (not survey.has_geometry),
    ]:
        warn(note)
    flags, misses = collections.Counter(one.flag for one in arrivals), np.concatenate(errors)
    summary: dict[str, Any] = {"shots": len(survey.shots), "picks": len(arrivals) - len(dead)}
    summary |= {"moved": flags["moved"], "dead": len(dead), **dict(list(settings._asdict().items())[:6])}
    if len(misses):
        summary |= {
            "your_picks": len(misses),
            "percent_within_tolerance": 100 * float((misses <= tolerance).mean()),
        }
        summary["median_error_ms"] = float(np.median(misses))
    flattered = "The settings were tuned on the picks that score them, which flatters the score."
    folder.report(summary, json, flattered * bool(known and tune))
    raise typer.Exit(int(not summary["picks"]))


TOOL = Tool("First arrivals in SEG-Y shot gathers, tuned to a few shots that you have picked.", pick)
