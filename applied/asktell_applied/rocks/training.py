"""One training run of either model. Neither is given the test set."""

import copy
import math
from collections.abc import Callable
from typing import Any

import torch
from torch.nn.functional import cross_entropy

from asktell_applied.rocks.networks import PROBE_PATCH, Probe, Rtcnn, averaged
from asktell_applied.rocks.photographs import Patches


class DivergedError(Exception):
    pass


def trained(
    design: dict[str, Any], train: Patches, validation: Patches, epochs: int, seed: int
) -> tuple[Rtcnn, dict[str, Any]]:
    """A network with the weights of the epoch that validated best, and the outputs for the study."""
    torch.manual_seed(seed)
    model = Rtcnn(design)
    patches, unseen = model.resized(train.pixels), model.resized(validation.pixels)
    labels = torch.from_numpy(train.labels[train.owners])
    optimizer = torch.optim.SGD(model.parameters(), design["rate"])
    losses, accuracies, best = [], list[float](), model.state_dict()
    for epoch in range(epochs):
        model.train()
        batches, total = torch.split(torch.randperm(len(patches)), design["batch"]), 0.0
        for step, rows in enumerate(batches):
            optimizer.param_groups[0]["lr"] = design["rate"] * 0.1 ** ((epoch + step / len(batches)) / epochs)
            loss = cross_entropy(model(patches[rows]), labels[rows])
            total += loss.item() * len(rows)
            if not math.isfinite(total):
                raise DivergedError(f"training diverged in epoch {epoch + 1}")
            optimizer.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            optimizer.step()
        accuracy = float(
            (model.probabilities(unseen, validation.owners).argmax(1) == validation.labels).mean()
        )
        if accuracy >= max(accuracies, default=0):
            best = copy.deepcopy(model.state_dict())
        losses.append(total / len(patches))
        accuracies.append(accuracy)
    model.load_state_dict(best)
    size = sum(weights.numel() for weights in model.parameters())
    return model, {
        "error": 1 - max(accuracies),
        "parameters": size,
        "losses": losses,
        "accuracies": accuracies,
    }


def probe_trainer(
    classes: list[str], train: Patches, validation: Patches
) -> Callable[[float], tuple[Probe, dict[str, Any]]]:
    """Pools the features once. The result takes the weight of the penalty."""
    model = Probe({"model": "resnet18-probe", "classes": classes, "patch": PROBE_PATCH}, pretrained=True)
    features, unseen = (model.features(model.resized(patches.pixels)) for patches in (train, validation))
    spread, mean = torch.std_mean(features, 0)
    spread, labels = spread.clamp(min=1e-3), torch.from_numpy(train.labels[train.owners])
    standard = (features - mean) / spread

    def fit(penalty: float) -> tuple[Probe, dict[str, Any]]:
        weights, bias = (torch.zeros_like(part, requires_grad=True) for part in model.head.parameters())
        optimizer = torch.optim.LBFGS([weights, bias], max_iter=200, line_search_fn="strong_wolfe")

        def cost() -> torch.Tensor:
            optimizer.zero_grad()
            loss = cross_entropy(standard @ weights.T + bias, labels) + penalty / 2 * weights.square().sum()
            loss.backward()  # type: ignore[no-untyped-call]
            return loss

        optimizer.step(cost)  # type: ignore[no-untyped-call]
        model.head.load_state_dict({"weight": weights / spread, "bias": bias - weights @ (mean / spread)})
        model.design["penalty"] = penalty
        right = averaged(model.head(unseen), validation.owners).argmax(1) == validation.labels
        return model, {"error": 1 - float(right.mean())}

    return fit
