"""A cylindrical air tank with domed ends. Reads params.json, in inches, and writes results.json."""

import json
import math
from pathlib import Path

design = json.loads(Path("params.json").read_text())
shell, head, radius, length = (design[name] for name in ("shell", "head", "radius", "length"))

material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
welding = shell**2 * (3.1661 * length + 19.84 * radius)
results = {"cost": material + welding, "volume": math.pi * radius**2 * (length + 4 / 3 * radius)}
Path("results.json").write_text(json.dumps(results))
