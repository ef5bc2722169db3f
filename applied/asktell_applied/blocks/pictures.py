"""A design's plan with its heights and shadows, and how the objectives moved during the search."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from asktell_algorithms.arrays import Floats
from asktell_applied.blocks.model import OBJECTIVES, built, model_of, shadow
from asktell_applied.blocks.shapes import footprints
from asktell_applied.blocks.site import Rules, Site, rotation
from asktell_problems.pictures.drawing import numeral, plain

_GROUND, _SHADE, _MOST_FLOORS = "#e4efd5", "#33415c", 11
_MARGIN = 45.0  # metres, for shadows
_UNITS = ("sunlit cells", "sunlit panels", "points", "inhabitants / km²")


def plan_of(site: Site, rules: Rules, genes: Floats, title: str, values: dict[str, float]) -> Figure:
    """North is up."""
    model, turned = model_of(site, rules), rotation(site.turn)
    outlines = [rings[0] @ turned for block in site.blocks for rings in block.rings]
    low, high = np.vstack(outlines).min(axis=0) - _MARGIN, np.vstack(outlines).max(axis=0) + _MARGIN
    width, height = high - low
    figure = Figure(figsize=(10.5, 1.5 + min(11, max(3, 8.6 * height / width))), layout="constrained")
    axes, floors = figure.subplots(), built(model, genes)
    axes.add_collection(PolyCollection(outlines, facecolor=_GROUND, edgecolor="0.6", lw=0.6))
    margin = math.ceil(_MARGIN / rules.cell)
    shaded = np.mean([shadow(np.pad(floors, margin), sun) > 0 for sun in model.suns], axis=0)
    north, east = ((size + margin) * rules.cell for size in floors.shape)
    extent = (-margin * rules.cell, east, -margin * rules.cell, north)
    frame = Affine2D().rotate(site.turn) + axes.transData
    tint = ListedColormap([_SHADE])
    axes.imshow(shaded, tint, alpha=0.6 * shaded, origin="lower", extent=extent, transform=frame, zorder=2)
    plots = [(count, np.array(part.exterior.coords) @ turned) for _, count, part in footprints(site, genes)]
    steps = BoundaryNorm((np.arange(1.5, _MOST_FLOORS + 1) * rules.floor_height).tolist(), 256)
    roofs = PolyCollection(
        [ring for _, ring in plots], cmap=colormaps["YlOrRd"], norm=steps, ec="0.25", lw=0.3, zorder=3
    )
    roofs.set_array([count * rules.floor_height for count, _ in plots])
    axes.add_collection(roofs)
    ticks = (np.arange(2, _MOST_FLOORS + 1) * rules.floor_height).tolist()
    figure.colorbar(roofs, label="Height (m)", shrink=0.6, ticks=ticks).minorticks_off()
    axes.set(
        xlim=(low[0], high[0]),
        ylim=(low[1], high[1]),
        aspect="equal",
        xlabel="Metres east",
        ylabel="Metres north",
    )
    facts = ", ".join(f"{name.replace('_', ' ')} {numeral(round(value))}" for name, value in values.items())
    figure.suptitle(f"{plain(title)}\n{facts}", x=0.01, ha="left")
    hours = ", ".join(f"{hour:g}" for hour in rules.hours)
    keys = [
        Patch(fc=_GROUND, ec="0.6", label="open ground"),
        Patch(fc=_SHADE, alpha=0.5, label=f"shade at {hours} h, at the equinox"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False)
    return figure


def progress_of(values: Floats, generation: int) -> Figure:
    """A figure of the search's progress, from every trial's objectives in order."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    parts = np.array_split(values, math.ceil(len(values) / generation))
    means, spreads, tops = (
        np.array([measure(part, axis=0) for part in parts]) for measure in (np.mean, np.std, np.max)
    )
    steps = np.arange(1, len(parts) + 1)
    for k, axes in enumerate(figure.subplots(2, 2, sharex=True).ravel()):
        axes.fill_between(
            steps, (means - spreads)[:, k], (means + spreads)[:, k], alpha=0.25, lw=0, label="one deviation"
        )
        axes.plot(steps, means[:, k], label="mean")
        axes.plot(steps, tops[:, k], ".", ms=3, label="best")
        axes.set(
            title=OBJECTIVES[k].replace("_", " "),
            ylabel=_UNITS[k],
            xlabel=f"Generation of {generation}" * (k > 1),
        )
        axes.grid(alpha=0.3)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure
