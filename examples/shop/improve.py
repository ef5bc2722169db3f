"""Improves today's plan of a simulated shop. asktell learns the shop's shape, and none of its times.

pip install simpy
python improve.py [--server HOST:PORT] [--budget N] [--seed N]
"""

import argparse

from workshop import TIMES, simulate, todays_plan

import asktell

ROUTINGS = {order: {name: list(times) for name, times in route.items()} for order, route in TIMES.items()}
SHOP = asktell.Shop(ROUTINGS)
TODAY = SHOP.params(todays_plan())
COST = "late + set_up"


def evaluate(params):
    return simulate(SHOP.queues(params))


def best_plan(server, **study):
    if not server:
        return asktell.optimize(evaluate, SHOP.variables, minimize=COST, **study).best
    with asktell.connect(server) as client:
        remote = client.create_study("shop", SHOP.variables, minimize=COST, **study)
        for trial in remote.trials():
            trial.tell(evaluate(trial.params))
        return remote.best()


def main():
    parser = argparse.ArgumentParser(description="Improves today's plan of a simulated shop.")
    parser.add_argument("--server", metavar="HOST:PORT", help="by default, all runs in this process")
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    try:
        best = best_plan(arguments.server, start=TODAY, budget=arguments.budget, seed=arguments.seed)
    except asktell.Error as error:
        raise SystemExit(error) from None

    for machine, queue in SHOP.queues(best.params).items():
        print(f"{machine:8}", ", ".join(f"{step.job} {step.operation}" for step in queue))
    today = evaluate(TODAY)
    for name, outputs in (("Today", today), ("Best", best.outputs)):
        print(f"{name}: {outputs['late']} minutes late, {outputs['set_up']} minutes of set-ups")
    print(f"Gain: {1 - best.value / sum(today.values()):.0%}")


if __name__ == "__main__":
    main()
