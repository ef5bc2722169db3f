"""The check of a design in a study with a `reliability`, and the shifts that follow. Start at `check`.

`surroundings` models the terms around the design, and `risks` samples those models to find how much room each
term needs. `shifting` turns that into the next shifts, with the help of `growth`. When the search has ended,
`final_yield` estimates the yield of its answer.
"""
