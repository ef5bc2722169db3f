"""How a hosted model says that a run cannot be made just now, through no fault of the design."""

from asktell.simulator.base import TrialError


class SpentError(Exception):
    """This process can make no more runs, so a new one gets this run. A new process never raises it."""


class AwayError(TrialError):
    """The model's server cannot be reached, so the request is repeated until it can."""
