"""The keywords that calls take as `**definition` or `**keywords`, typed so that editors can offer them.

`optimize` describes each, and `defining.definition` checks the values.
"""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypedDict

_Table: TypeAlias = Mapping[str, Any]
_Expressions: TypeAlias = str | _Table | Sequence[str | _Table]
_Runs: TypeAlias = str | os.PathLike[str] | _Table


class StudyKeywords(TypedDict, total=False):
    """The keys of a study file that define a study, apart from its variables."""

    budget: int
    minimize: _Expressions
    maximize: _Expressions
    constraints: _Expressions
    fit: _Table
    loss: str | None
    start: _Table | Sequence[_Table]
    seed: int | None
    algorithm: str | _Table | None
    stop: _Table | None
    noisy: bool
    cases: Any
    uncertain: _Table
    reliability: float | None
    warm_start: _Runs | Sequence[_Runs]
    assume: _Table
    outputs: str | Sequence[str]
    labels: Mapping[str, Sequence[str]]
    lease: float | str | datetime.timedelta | None
    problem: str | _Table | None
    instance: str | os.PathLike[str] | None


class OptimizeKeywords(StudyKeywords, total=False):
    """All keywords of `optimize`, which `sweep`, `screen` and `estimate_yield` take too."""

    workers: int
    vectorized: bool
    batch_size: int | None
    progress: bool
    name: str
    data: str | os.PathLike[str] | None
    revise: bool
    explain: bool | None
