"""Workers, which take a study's trials to its simulator and bring the results back.

`worker` serves the simulator of a study file, and `functions` serves a Python function. The modules with
"case" in their names, and `fan_out`, make a run of each case of a design.
"""
