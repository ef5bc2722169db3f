"""A machine shop in SimPy, with set-up times and due dates. Times are in minutes."""

from collections import Counter, defaultdict

import simpy

# For each part, its operations in order, with the time on each machine that can do them.
PARTS = {
    "shaft": {
        "saw": {"saw": 15},
        "turn": {"lathe 1": 50, "lathe 2": 70},
        "keyway": {"mill 1": 25, "mill 2": 35},
        "grind": {"grinder": 30},
    },
    "gear": {
        "turn": {"lathe 1": 35, "lathe 2": 45},
        "teeth": {"mill 1": 70, "mill 2": 90},
        "bore": {"drill": 20, "lathe 2": 25},
        "grind": {"grinder": 35},
    },
    "flange": {
        "saw": {"saw": 20},
        "turn": {"lathe 1": 40, "lathe 2": 45},
        "holes": {"drill": 35, "mill 1": 25, "mill 2": 30},
    },
    "housing": {
        "face": {"mill 1": 55, "mill 2": 60},
        "holes": {"drill": 45, "mill 2": 40},
        "bore": {"lathe 1": 30, "lathe 2": 40},
        "lap": {"grinder": 20},
    },
}

# The part, the metal, and when it is due.
ORDERS = {
    "A101": ("shaft", "steel", 240),
    "A102": ("housing", "aluminium", 240),
    "A103": ("flange", "brass", 300),
    "A104": ("gear", "steel", 360),
    "A105": ("flange", "aluminium", 360),
    "A106": ("shaft", "brass", 420),
    "A107": ("housing", "steel", 480),
    "A108": ("gear", "brass", 480),
    "A109": ("shaft", "aluminium", 540),
    "A110": ("flange", "steel", 540),
    "A111": ("housing", "aluminium", 600),
    "A112": ("gear", "steel", 660),
    "A113": ("shaft", "steel", 660),
    "A114": ("flange", "brass", 720),
    "A115": ("housing", "brass", 720),
}

CLEANING = {"steel": 25, "brass": 15, "aluminium": 10}  # after this metal, before another
RETOOLING = 10  # for another part

TIMES = {order: PARTS[part] for order, (part, _, _) in ORDERS.items()}


def set_up_time(previous, order):
    (old_part, old_metal, _), (part, metal, _) = ORDERS[previous], ORDERS[order]
    return RETOOLING * (part != old_part) + CLEANING[old_metal] * (metal != old_metal)


def simulate(queues):
    """Each machine works through its queue of steps, which have a `job` and an `operation`."""
    env, totals = simpy.Environment(), {"late": 0, "set_up": 0}
    ready = defaultdict(env.event)  # by order and the number of its operations that are done

    def run(machine, queue):
        previous = None
        for step in queue:
            route = TIMES[step.job]
            done = list(route).index(step.operation)
            set_up = set_up_time(previous, step.job) if previous else 0
            totals["set_up"] += set_up
            yield env.timeout(set_up)  # while the part is on its way
            if done:
                yield ready[step.job, done]
            yield env.timeout(route[step.operation][machine])
            ready[step.job, done + 1].succeed()
            if done + 1 == len(route):
                totals["late"] += max(0, env.now - ORDERS[step.job][2])
            previous = step.job

    for machine, queue in queues.items():
        env.process(run(machine, queue))
    env.run()
    return totals


def todays_plan():
    """The planner's rule: whatever can begin first, the most urgent order first, on its quickest machine."""
    left = {order: list(route) for order, route in TIMES.items()}
    free = Counter()  # when each order and each machine is next free
    while any(left.values()):
        begin, _, time, order, machine = min(
            (max(free[order], free[machine]), ORDERS[order][2], time, order, machine)
            for order, operations in left.items()
            if operations
            for machine, time in TIMES[order][operations[0]].items()
        )
        free[order] = free[machine] = begin + time
        yield order, left[order].pop(0), machine
