"""The search behind `auto` for costly runs. Start at `schedule.SurrogateSearch`.

One archive feeds all searches. A trust-region search does most of the work: `term_search` where a run tells
more than one number, and `quadratic_search` where it does not. A CMA-ES that ranks its samples by a surrogate
takes over on rugged landscapes, and gives surplus workers something useful to do.

A design has three forms here. Its *point* has the variables' own values, its *position* lies in the unit
`cube`, and its coordinates `z` are relative to the centre of a local search. A *row* is a run's place in the
archive. A position is *allowed* if it meets the constraints that need no run, and a run is *feasible* if it
meets all. A *member* is a term of the objective, and a *limit* is a term of a constraint.
"""
