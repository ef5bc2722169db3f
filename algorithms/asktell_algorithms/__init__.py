"""Search spaces and ask/tell algorithms. Nothing here reads, writes or listens.

To write an algorithm as a plug-in, begin with `generational.Method`, which is for a method that works in
generations. `compiled.CompiledMethod` is its fast form, and `interface.Algorithm` is for one that never waits
for a generation. Each is given a `task.Task`, and compares results with `ranking`. Later releases keep only
the names that the manual's page on compatibility lists.

Example:
    >>> from asktell_algorithms.registry import ALGORITHMS
    >>> ALGORITHMS.summary("pso")
    "Particle swarm: each point is drawn to its own best and to the swarm's."
"""
