"""Splits a goal into smooth pieces that an algorithm can model one by one.

`max(abs(stress)) <= 200` has a kink wherever another element becomes the worst, but each `stress[i]` is
smooth. Such a smooth piece is a *term*, and the terms that come from one vector form a *part*.
`asktell_algorithms.terms` describes how algorithms get them. Begin with `splitter`.
"""
