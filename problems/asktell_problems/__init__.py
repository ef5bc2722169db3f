"""Built-in problems, with numba evaluators, and the loop that solves them in process.

Users reach them by name, through `asktell.solve` and `asktell.Client.start_job`. To write a problem as a
plug-in, see `problem.Problem` and `problem.from_file`.

Example:
    >>> from asktell_problems.registry import create
    >>> create("spring", {}).constraints
    ('deflection', 'shear', 'surge', 'outer_diameter')
"""
