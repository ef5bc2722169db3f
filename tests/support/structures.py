"""Small sizing problems and a fit, as simulators would report them: in vectors, and to six digits."""

import zlib

import numpy as np

import asktell


def six_digits(values):
    return np.vectorize(lambda value: float(f"{value:.6g}"))(values).tolist()


_NODES = np.array([(720, 360), (720, 0), (360, 360), (360, 0), (0, 360), (0, 0)], dtype=float)
_BARS = np.array([(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)])
_ALONG = _NODES[_BARS[:, 1]] - _NODES[_BARS[:, 0]]
_LENGTHS = np.linalg.norm(_ALONG, axis=1)
_ENDS = np.eye(6)[_BARS[:, 1]] - np.eye(6)[_BARS[:, 0]]
_STRAINS = (_ENDS[:, :4, None] * (_ALONG / _LENGTHS[:, None] ** 2)[:, None]).reshape(10, 8)

LIGHTEST_TRUSS, LIGHTEST_STOCK_TRUSS = 5060.85, 5490.74
STOCK = [1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55, 3.63, 3.84, 3.87]
STOCK += [3.88, 4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97, 11.5, 13.5, 13.9, 14.2, 15.5, 16.0]
STOCK += [16.9, 18.8, 19.9, 22.0, 22.9, 26.5, 30.0, 33.5]
TRUSS = {
    "variables": {"area": asktell.Real(0.1, 35, size=10)},
    "minimize": "mass",
    "constraints": ["abs(stress) <= 25", "abs(u) <= 2"],
    "start": [{"area": [22.0] * 10}],
}


def ten_bar(params):
    area = np.array(params["area"])
    u = np.linalg.solve(_STRAINS.T * (1e4 * area * _LENGTHS) @ _STRAINS, [0, 0, 0, -100, 0, 0, 0, -100])
    outputs = {"mass": 0.1 * area @ _LENGTHS, "stress": 1e4 * _STRAINS @ u, "u": u}
    return {name: six_digits(value) for name, value in outputs.items()}


LIGHTEST_BEAM = 65419.66
BEAM = {
    "variables": {"b": asktell.Real(1, 10, size=5), "h": asktell.Real(5, 100, size=5)},
    "minimize": "volume",
    "constraints": ["stress <= 14000", "tip <= 2.5", "aspect <= 20"],
    "start": [{"b": [5.0] * 5, "h": [60.0] * 5}],
}


def beam(params, jitter=0.0):
    """Vanderplaats' stepped cantilever. Its jitter is repeatable, as that of a new mesh is."""
    b, h = np.array(params["b"], dtype=float), np.array(params["h"], dtype=float)
    arm, rng = np.linspace(500, 0, len(b) + 1), np.random.default_rng(zlib.crc32(np.append(b, h).tobytes()))
    tip = (5e4 / (2e7 * b * h**3 / 12) * -np.diff(arm**3) / 3).sum()
    outputs = {"stress": 6 * 5e4 * arm[:-1] / (b * h * h), "tip": tip, "aspect": h / b}
    shaken = {name: v * (1 + jitter * rng.uniform(-1, 1, np.shape(v))) for name, v in outputs.items()}
    return {name: six_digits(value) for name, value in (shaken | {"volume": 500 * np.mean(b * h)}).items()}


_TIMES = np.linspace(0, 4, 30)
_DECAYS = 2 * np.exp(-_TIMES) + np.exp(-0.2 * _TIMES)
DECAY_PARAMETERS = {
    "a": asktell.Real(-1, 5),
    "b": asktell.Real(0.1, 5),
    "fast": asktell.Real(0.5, 5),
    "slow": asktell.Real(0.01, 0.5),
}


def decays(params):
    """Residuals that vanish at a = 2, b = 1, fast = 1 and slow = 0.2."""
    curve = params["a"] * np.exp(-params["fast"] * _TIMES) + params["b"] * np.exp(-params["slow"] * _TIMES)
    return {"r": (curve - _DECAYS).tolist(), "first": curve[0]}
