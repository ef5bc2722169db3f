"""What an analysis or a fit has found as a figure, from the same view as its page."""

from typing import Any

from matplotlib.figure import Figure

from asktell_algorithms.errors import require
from asktell_problems.pictures.drawing import all_scripts, shortened
from asktell_server.figures import fits, screens, sweeps, yields


def figure_of(view: dict[str, Any], of_fit: bool = False) -> Figure:
    findings = view.get("findings") or {"kind": ""}
    is_fit = findings["kind"] == "fit"
    if of_fit or (view.get("is_fit") and not findings["kind"]):
        require(view.get("is_fit"), "the study has no `fit`, and minimizes no sum of squares of outputs")
        require(view["best"], "no trial has succeeded yet")
        require(is_fit, "a fit needs more residuals than there are variables")
    else:
        require(findings["kind"], "the study is no sweep, screen or yield check, and has no reliability")
        require(is_fit or view["completed"], "no trial has succeeded yet")
    artist = {"sweep": sweeps, "screen": screens, "yield": yields, "fit": fits}[findings["kind"]]
    remarks = [] if is_fit else _design_in_words(view)
    if is_fit and not view["best"]["feasible"]:
        remarks.append("Caution: this trial breaks a constraint, as all others do.")
    remarks += [f"{'Caution' if is_fit else 'Note'}: {note}." for note in findings["notes"]]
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
