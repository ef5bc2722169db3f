"""What an analysis has found as a figure, from the same view as its page."""

from typing import Any

from matplotlib.figure import Figure

from asktell_algorithms.errors import require
from asktell_problems.pictures import screens, sweeps, yields
from asktell_problems.pictures.drawing import all_scripts, shortened


def figure_of(view: dict[str, Any]) -> Figure:
    findings = view.get("findings")
    require(findings, "the study is no sweep, screen or yield check, and has no reliability")
    assert findings
    require(view["completed"], "no trial has succeeded yet")
    artist = {"sweep": sweeps, "screen": screens, "yield": yields}[findings["kind"]]
    remarks = [*_design_in_words(view), *(f"Note: {note}." for note in findings["notes"])]
    if view["state"] != "finished":
        remarks.append(
            f"It is {view['state']}, so these findings of {findings['runs']:,} runs may still change."
        )
    with all_scripts():
        figure: Figure = artist.figure_of(findings, view["name"], remarks)
    return figure


def _design_in_words(view: dict[str, Any]) -> list[str]:
    design, swept = view["design"], view["analysis"]["swept"] if view["analysis"] else []
    if best := view["best"]:  # of a study with a reliability
        design = design | {"params": best["params"], "base": f"the best design (trial {best['id']})"}
    held = [f"{name} = {_value(value)}" for name, value in design["params"] if name not in swept]
    origin = f", from {design['base']}" if design["base"] else ""
    lines = [f"At {shortened(', '.join(held), 160)}{origin}."] if held else []
    if view["findings"]["kind"] == "yield":
        scatter = "; ".join(f"{name} {words}" for name, words in design["scatter"])
        lines.append(f"The inputs scatter by: {shortened(scatter, 260)}.")
    return lines


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
