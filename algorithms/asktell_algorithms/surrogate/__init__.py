"""The search behind `auto` for costly runs. Start at `schedule.SurrogateSearch`.

One archive feeds all searches. A trust-region search does most of the work: `term_search` where a run tells
more than one number, and `quadratic_search` where it does not. A CMA-ES that ranks its samples by a surrogate
takes over on rugged landscapes, and gives surplus workers something useful to do.
"""
