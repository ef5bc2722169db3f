"""The paper's network, the pretrained baseline, and either in a file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file
from torch import nn

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import InputError

BACKBONE, PROBE_PATCH = "resnet18.a1_in1k", 128
_IMAGENET = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
_AT_ONCE = 64  # patches


class Classifier(nn.Module):
    """`design` is plain data that says how to make it again: its `model`, `classes`, `patch` and the rest."""

    def __init__(self, design: dict[str, Any]) -> None:
        super().__init__()
        self.design = design

    def resized(self, pixels: Any) -> torch.Tensor:
        """Rows of patches, as they are read, at the size that it takes. They stay bytes."""
        patches, size = torch.from_numpy(pixels).permute(0, 3, 1, 2), self.design["patch"]
        return nn.functional.interpolate(patches, (size, size), mode="bilinear", antialias=True)

    @torch.no_grad()
    def probabilities(self, patches: torch.Tensor, owners: Ints) -> Floats:
        """The classes' probabilities for each photograph, as the mean over its patches."""
        self.eval()
        return averaged(torch.cat([self(part) for part in torch.split(patches, _AT_ONCE)]), owners)


class Rtcnn(Classifier):
    """Ran and others (2019). It sees three quarters of a patch: any in training, else the middle."""

    def __init__(self, design: dict[str, Any]) -> None:
        super().__init__(design)
        self.crop = side = 3 * design["patch"] // 4
        layers: list[nn.Module] = []
        for block in range(design["blocks"]):
            inputs, side = design["kernels"] if block else 3, (side + 1) // 2
            layers += [
                nn.Conv2d(inputs, design["kernels"], design["kernel"], padding="same"),
                nn.MaxPool2d(3, 2, 1),
                nn.ReLU(),
            ]
        layers += [
            nn.Flatten(),
            nn.Linear(design["kernels"] * side**2, 384),
            nn.ReLU(),
            nn.Linear(384, 192),
            nn.ReLU(),
        ]
        self.layers = nn.Sequential(*layers, nn.Linear(192, len(design["classes"])))

    def forward(self, patches: torch.Tensor) -> torch.Tensor:
        spare = patches.shape[-1] - self.crop
        if self.training:
            corners = torch.randint(spare + 1, (len(patches), 2)).tolist()
            crops = torch.stack(
                [
                    p[:, y : y + self.crop, x : x + self.crop]
                    for p, (y, x) in zip(patches, corners, strict=True)
                ]
            )
            crops = torch.where(torch.rand(len(crops), 1, 1, 1) < 0.5, crops.flip(-1), crops)
        else:
            crops = patches[..., spare // 2 : spare // 2 + self.crop, spare // 2 : spare // 2 + self.crop]
        spread, mean = torch.std_mean(crops.float(), (1, 2, 3), keepdim=True)
        logits: torch.Tensor = self.layers((crops - mean) / spread.clamp(min=1.0))
        return logits


class Probe(Classifier):
    """A softmax regression on the frozen features of a ResNet-18."""

    def __init__(self, design: dict[str, Any], pretrained: bool = False) -> None:
        import timm

        super().__init__(design)
        self.backbone = timm.create_model(BACKBONE, pretrained=pretrained, num_classes=0).eval()
        self.head = nn.Linear(512, len(design["classes"]))

    @torch.no_grad()
    def features(self, patches: torch.Tensor) -> torch.Tensor:
        return torch.cat(
            [
                self.backbone((part / 255 - _IMAGENET[0]) / _IMAGENET[1])
                for part in torch.split(patches, _AT_ONCE)
            ]
        )

    def forward(self, patches: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.head(self.features(patches))
        return logits


def averaged(logits: torch.Tensor, owners: Ints) -> Floats:
    sums = np.zeros((owners.max() + 1, logits.shape[1]))
    np.add.at(sums, owners, logits.softmax(1).detach().numpy())
    means: Floats = sums / np.bincount(owners)[:, None]
    return means


def save(model: Classifier, path: Path) -> None:
    unfinished = path.with_name(f"{path.name}.part")
    weights = {name: tensor.contiguous() for name, tensor in model.state_dict().items()}
    save_file(weights, unfinished, {"asktell": json.dumps(model.design)})
    unfinished.replace(path)


def load(path: Path) -> Classifier:
    try:
        with safe_open(path, "pt") as file:
            design = json.loads((file.metadata() or {})["asktell"])
            weights = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (it is no mapping)
        with torch.device("meta"):  # so that a false design allocates nothing
            model: Classifier = {"rtcnn": Rtcnn, "resnet18-probe": Probe}[design["model"]](design)
        model.load_state_dict(weights, assign=True)
    except (OSError, SafetensorError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{path} is not a model that `rock-cnn tune` saved: {str(error)[:200]}") from None
    return model
