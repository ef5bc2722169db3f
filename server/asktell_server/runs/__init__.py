"""The run log: a study's designs, leases, outputs and failures.

It stores facts, and knows no objective and no algorithm. Begin with `records` for the types, and then read
`log`. The modules `layouts`, `models` and `history` matter only once a study has been revised.
"""
