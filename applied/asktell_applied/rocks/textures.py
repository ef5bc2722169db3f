"""Made-up pictures in six classes that differ only in their grain, since colour is drawn at random."""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

GRAINS = {
    "fine": (0.5, 0.5),
    "medium": (1, 1),
    "coarse": (2, 2),
    "massive": (4, 4),
    "bedded": (0.5, 2),
    "jointed": (2, 0.5),
}


def write_textures(root: Path, count: int, seed: int) -> None:
    rng = np.random.default_rng([seed, 5])
    for name, blur in GRAINS.items():
        (root / name).mkdir(parents=True, exist_ok=True)
        for number in range(count):
            grain = gaussian_filter(rng.normal(size=(32, 32)), blur, mode="wrap")[..., None]
            grain = (grain - grain.mean()) / grain.std()
            pixels = rng.uniform(0.35, 0.65, 3) + 0.15 * grain + 0.02 * rng.normal(size=(32, 32, 3))
            Image.fromarray(np.rint(255 * pixels.clip(0, 1)).astype(np.uint8)).save(
                root / name / f"{number:04}.png"
            )
