"""How well photographs were classified, in figures and in pictures."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from asktell_algorithms.arrays import Floats, Ints
from asktell_problems.pictures.colours import BLUE, RED
from asktell_problems.pictures.drawing import plain, shortened


def confusion_of(labels: Ints, predicted: Ints, classes: int) -> Ints:
    """A row for each true class."""
    return np.bincount(labels * classes + predicted, minlength=classes**2).reshape(classes, classes)


def accuracy_of(confusion: Ints) -> float:
    return float(confusion.trace() / confusion.sum())


def class_errors(confusion: Ints) -> Floats:
    errors: Floats = 1 - confusion.diagonal() / confusion.sum(axis=1)
    return errors


def confusion_figure(confusion: Ints, classes: list[str], title: str) -> Figure:
    names, side = [plain(shortened(name, 28)) for name in classes], min(16, 4 + 0.55 * len(classes))
    figure = Figure(figsize=(side + 2, side), layout="constrained")
    axes, shares = figure.subplots(), confusion / confusion.sum(axis=1, keepdims=True)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(confusion):
        colour = "white" if shares[row, column] > 0.55 else "black" if count else "0.7"
        axes.text(column, row, str(count), ha="center", va="center", color=colour)
    axes.set_xticks(range(len(names)), names, rotation=35, ha="right")
    axes.set_yticks(
        range(len(names)),
        [f"{n} ({e:.0%} wrong)" for n, e in zip(names, class_errors(confusion), strict=True)],
    )
    axes.set(xlabel="Predicted", ylabel="True")
    facts = f"{accuracy_of(confusion):.1%} of {confusion.sum()} test photographs right"
    facts += f"; chance is {1 / len(names):.0%}"
    figure.suptitle(f"{plain(title)}\n{facts}", x=0.01, ha="left")
    return figure


def curves_figure(trials: dict[int, dict[str, Any]], best: int | None, probe: float | None) -> Figure:
    """A figure of the training curves, from each trial's outputs."""
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = dict(zip(("losses", "accuracies"), figure.subplots(1, 2), strict=True))
    for key, axes in panels.items():
        for number, outputs in trials.items():
            look: dict[str, Any] = (
                {"color": BLUE, "lw": 2, "zorder": 3} if number == best else {"color": "0.75", "lw": 1}
            )
            label = f"best network (trial {best})" if number == best else "other trials"
            axes.plot(1 + np.arange(len(outputs[key])), outputs[key], ".-", label=label, **look)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
    if probe is not None:
        panels["accuracies"].axhline(probe, color=RED, ls="--", label="pretrained ResNet-18")
    panels["losses"].set(xlabel="Epoch", ylabel="Training loss", ylim=(0, None))
    panels["accuracies"].set(xlabel="Epoch", ylabel="Validation accuracy", ylim=(0, 1.02))
    handles, labels = panels["accuracies"].get_legend_handles_labels()
    keys = dict(zip(labels, handles, strict=True))
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3, frameon=False)
    return figure
