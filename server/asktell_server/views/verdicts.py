"""How a trial stands, as the numbers that views give to pages and figures. `web/dom.js` has the same."""

FEASIBLE, INFEASIBLE, FAILED, RUNNING, WAITING, HINT = range(6)
VERDICTS = ("feasible", "infeasible", "failed", "running", "waiting", "hint")
