"""Packs a van whose load only this client knows. It repairs each candidate, and says what it really tried.

python pack.py --server HOST:PORT [--algorithm NAME] [--budget N] [--seed N]
"""

import argparse
import random

import asktell

_rng = random.Random(7)
WEIGHTS = [_rng.randint(10, 100) for _ in range(60)]
VALUES = [weight + _rng.randint(-9, 20) for weight in WEIGHTS]
CAPACITY = sum(WEIGHTS) // 3
BY_DENSITY = sorted(range(len(VALUES)), key=lambda item: -VALUES[item] / WEIGHTS[item])


def repair(bits):
    """Keeps the chosen items that fit, the densest first, and then adds any others that do."""
    packed, room = [0] * len(bits), CAPACITY
    for wanted in (1, 0):
        for item in BY_DENSITY:
            if (bits[item] or not wanted) and not packed[item] and WEIGHTS[item] <= room:
                packed[item], room = 1, room - WEIGHTS[item]
    return packed


def simulate(packed):
    """A real one would be a simulator, whose value need not be a sum."""
    return {"value": sum(value for value, bit in zip(VALUES, packed, strict=True) if bit)}


def pack(client, name, **terms):
    study = client.create_study(name, {"chosen": asktell.Bits(len(VALUES))}, maximize="value", **terms)
    for trial in study.trials():
        packed = repair(trial.params["chosen"])
        trial.tell(simulate(packed), repaired={"chosen": packed})
    return study


def main():
    parser = argparse.ArgumentParser(description="Packs a van, with a repair on the client's side.")
    parser.add_argument("--server", metavar="HOST:PORT", default="localhost:50051")
    parser.add_argument("--algorithm", default="moth-search", help="or gmbo, or any other")
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    terms = vars(parser.parse_args())
    try:
        with asktell.connect(terms.pop("server")) as client:
            best = pack(client, f"van-{terms['algorithm']}", **terms).best()
    except asktell.Error as error:
        raise SystemExit(error) from None
    items = [item for item, bit in enumerate((best.repaired or best.params)["chosen"]) if bit]
    print("Items:", *items)
    print(f"Value {best.value:g}, weight {sum(WEIGHTS[item] for item in items)} of {CAPACITY}")


if __name__ == "__main__":
    main()
