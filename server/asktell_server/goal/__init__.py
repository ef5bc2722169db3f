"""The goal: a pure function from a run's outputs to its values, margins and terms.

It knows no store and no algorithm. Begin with `goal`, which `parser`, `expression` and `conditions` serve.
`ranking` finds the best of the values.
"""
