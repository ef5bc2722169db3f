"""The mathematics of screening, yield and reliability. It knows nothing of studies.

`kriging` is the model that all three use. `screening` has the rest of a screen. For a yield, `term_models`
fits many terms with the help of `shared_kriging` and `branches`, after `levels` and `box_cox` have made them
smooth. `importance_sampling` finds rare failures in such models, with points from `sequences`.
"""
