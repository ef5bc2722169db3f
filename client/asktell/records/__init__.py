"""The frozen records that calls return: trials, statuses and results."""

from asktell.records.results import Answer, Result, Solution, result_of, solution_of
from asktell.records.statuses import SolveStatus, Status, solve_status_of, status_of
from asktell.records.trials import Margin, TrialRecord, params_of, record_of

__all__ = [
    "Answer",
    "Margin",
    "Result",
    "Solution",
    "SolveStatus",
    "Status",
    "TrialRecord",
    "params_of",
    "record_of",
    "result_of",
    "solution_of",
    "solve_status_of",
    "status_of",
]
