"""The search behind `auto` for costly runs. Start at `schedule.SurrogateSearch`.

One archive feeds two searches. A trust-region search on quadratic models of the objective and of each
constraint does most of the work. A CMA-ES that ranks its samples by a surrogate takes over on rugged
landscapes, and gives surplus workers something useful to do.
"""
