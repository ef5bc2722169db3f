"""A study's status: the stored facts that follow neither from its spec nor from its trials."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from asktell_server.runs.models import Model
from asktell_server.sources.status import SearchStatus


@dataclass
class Status:
    """The mutable state of a study, which the store keeps as one JSON object with these field names.

    Replace its collections and its `search`, and never change them in place. The study finds out whether to
    write the status by comparing it with a shallow copy.
    """

    model_hash: str = ""  # of the current model
    models: Mapping[str, Model] = field(default_factory=dict)  # see `Models`
    goals: list[str] = field(default_factory=list)  # the fingerprint of each goal so far; see `CachedValues`

    # Revisions
    revision: int = 0
    revised_before: int = 0  # the id of the first trial of this revision
    told_before_revision: int = 0  # how many results had been told by then
    runs_not_made: int = 0  # trials times the current number of cases, less the runs that they really took
    repacked: bool = False  # a worker that knows only the first variables would misread packed trials
    # The workers that held trials when the model, the variables or the cases changed.
    outdated_workers: list[str] = field(default_factory=list)
    reruns: list[int] = field(default_factory=list)  # hints whose designs are run before any others

    # Pausing and ending
    pause_reason: int = 0  # a `StopReason`, or 0
    pause_detail: str = ""
    resumed: float = -1.0  # when a pause last ended; failures before that are no reason for another
    end_reason: int = 0  # a `StopReason`, once the sources have no more designs

    # Designs that do not come from the search
    imported: int = 0  # how many trials are runs from elsewhere
    assumed_in_imports: list[str] = field(default_factory=list)  # variables that imported runs lacked
    last_tries: list[tuple[str, int]] = field(default_factory=list)  # request ids of tries, with their trials
    starts_used: int = 0  # how many start points have had their turn

    # Progress. The results since the last gain follow from the first two, so most results change nothing.
    last_gain: int = 0  # how many results had been told when the best last changed
    superseded: int = 0  # how many failures a retry or a late success has undone
    # The latest of those trials, whose failures the search may not have been told.
    undone_failures: list[int] = field(default_factory=list)
    gains: list[list[float]] = field(default_factory=list)  # see `convergence.Gain`
    first_feasible: float | None = None  # the first objective of the first best that was feasible
    seconds: float = 0.0  # that have been worked; they are counted only under a time limit
    last_active: float | None = None  # when they were last counted

    # Under a reliability; see `study.reliability_schedule`
    stage: int = 0  # a `Stage`
    turn_end: int = 0  # how many trials will be spent when the search's turn ends; 0 if it has none yet
    checked: int = 0  # the last trial whose check ended with no shift of the limits
    confirmed: bool = False  # real runs have shown that trial to be reliable
    shifts_made: int = 0  # how often the limits were shifted since the user last revised the study
    idle_shifts: int = 0  # how often since the search last made a trial
    builds: list[list[int]] = field(default_factory=list)  # see `runs.builds`

    # In a fit; see `study.fit_schedule`
    stencil: list[int] = field(default_factory=list)  # the trial at its centre, and then those around it
    refining: bool = False  # a refinement is under way
    refined: int = 0  # the best trial when the last refinement ended
    settled: bool = False  # the slopes show that this trial has the least misfit

    search: SearchStatus = field(default_factory=SearchStatus)
