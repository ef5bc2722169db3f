"""A selection as bars: what each chosen thing is worth, and what it takes of the capacity."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from asktell_problems.answer import Answer
from asktell_problems.pictures.colours import BLUE, ORANGE
from asktell_problems.pictures.drawing import numeral, plain, shortened, standing

_MOST_BARS = 30


def figure_of(answer: Answer, title: str) -> Figure:
    summary = answer.summary
    items = [row for row in answer.rows if row.get("kind") != "resource"]
    resources = [row for row in answer.rows if row.get("kind") == "resource"]
    shared = "kind" in next(iter(answer.rows), {})
    bars = min(_MOST_BARS, max(len(items), len(resources), 1))
    figure = Figure(figsize=(11, 1.7 + 0.26 * bars), layout="constrained")
    left, right = figure.subplots(1, 2)
    items.sort(key=lambda row: -row["value"])
    _draw(left, items, "value", BLUE, bars)
    _draw(
        right,
        sorted(resources, key=lambda row: -row["weight"]) if shared else items,
        "weight",
        ORANGE,
        bars,
    )
    right.tick_params(labelleft=shared)
    left.set_xlabel("Value")
    right.set_xlabel("Weight of the resources that they need" if shared else "Weight")
    facts = [
        f"{summary['chosen']:,} of {summary['offered']:,} chosen",
        f"weight {numeral(summary['capacity_used'])} of {numeral(summary['capacity'])}",
        f"value {numeral(summary['value'])}",
        standing(summary) or "OVER THE CAPACITY",
    ]
    figure.suptitle(f"{plain(shortened(title))}\n{', '.join(facts)}", x=0.01, ha="left")
    return figure


def _draw(axes: Axes, rows: list[dict[str, Any]], key: str, colour: str, bars: int) -> None:
    shown = rows if len(rows) <= _MOST_BARS else rows[: _MOST_BARS - 1]
    names, sizes = [plain(shortened(row["name"], 36)) for row in shown], [row[key] for row in shown]
    axes.bar_label(axes.barh(range(len(shown)), sizes, color=colour), list(map(numeral, sizes)), padding=3)
    if rest := rows[len(shown) :]:
        names.append(f"{len(rest):,} more")
        axes.text(
            0, len(shown), f" {numeral(sum(row[key] for row in rest))} together", va="center", color="0.3"
        )
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(bars - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.spines[["top", "right"]].set_visible(False)
