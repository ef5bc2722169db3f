"""First plans, by dispatching rules."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_algorithms.shops.shop import Shop
from asktell_problems.shops.decoder import plan_of

_POWER, _PASSES = 12, 4
_CHANCE = 0.5  # by how much a job's urgency is drawn


def dispatched(shop: Shop, width: int, rng: np.random.Generator, modes: Ints | None = None) -> Floats:
    """A point with balanced loads, in which the job with the most work left tends to go first."""
    modes = _balanced_modes(shop, rng.permutation(len(shop.job))) if modes is None else modes
    times = shop.time[modes]
    done = times.cumsum()
    left = done[shop.first_operation[1:] - 1][shop.job] - done + times
    urgency = 1 + _CHANCE * rng.random(shop.job[-1] + 1)
    return plan_of(shop, shop.job[np.argsort(-left * urgency[shop.job], kind="stable")], modes, width)


@kernel
def _balanced_modes(shop: Shop, turns: Ints) -> Ints:
    """Each operation in turn goes where it adds least to the sum of a high power of the loads."""
    loads, modes = np.zeros(shop.machines), shop.first_mode[:-1].copy()
    shares = shop.time / (shop.time.sum() or 1.0)
    for earlier_passes in range(_PASSES):
        for operation in turns:
            if earlier_passes:
                loads[shop.machine[modes[operation]]] -= shares[modes[operation]]
            least = np.inf
            for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
                load = loads[shop.machine[mode]]
                burden = (load + shares[mode]) ** _POWER - load**_POWER
                if burden < least:
                    least, modes[operation] = burden, mode
            loads[shop.machine[modes[operation]]] += shares[modes[operation]]
    return modes
