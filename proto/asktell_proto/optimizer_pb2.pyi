from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Loss(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LOSS_UNSPECIFIED: _ClassVar[Loss]
    LOSS_SQUARES: _ClassVar[Loss]
    LOSS_HUBER: _ClassVar[Loss]

class Distribution(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISTRIBUTION_UNSPECIFIED: _ClassVar[Distribution]
    DISTRIBUTION_UNIFORM: _ClassVar[Distribution]
    DISTRIBUTION_NORMAL: _ClassVar[Distribution]
    DISTRIBUTION_LOGNORMAL: _ClassVar[Distribution]
    DISTRIBUTION_GUMBEL: _ClassVar[Distribution]
    DISTRIBUTION_WEIBULL: _ClassVar[Distribution]

class YieldMethod(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    YIELD_METHOD_UNSPECIFIED: _ClassVar[YieldMethod]
    YIELD_METHOD_SAMPLING: _ClassVar[YieldMethod]
    YIELD_METHOD_MODEL: _ClassVar[YieldMethod]

class Role(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ROLE_UNSPECIFIED: _ClassVar[Role]
    ROLE_OBJECTIVE: _ClassVar[Role]
    ROLE_CONSTRAINT: _ClassVar[Role]
    ROLE_OUTPUT: _ClassVar[Role]

class StudyState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STUDY_STATE_UNSPECIFIED: _ClassVar[StudyState]
    STUDY_STATE_RUNNING: _ClassVar[StudyState]
    STUDY_STATE_PAUSED: _ClassVar[StudyState]
    STUDY_STATE_FINISHED: _ClassVar[StudyState]

class StopReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_REASON_UNSPECIFIED: _ClassVar[StopReason]
    STOP_REASON_BUDGET_SPENT: _ClassVar[StopReason]
    STOP_REASON_SPACE_EXHAUSTED: _ClassVar[StopReason]
    STOP_REASON_NO_NEW_POINTS: _ClassVar[StopReason]
    STOP_REASON_PAUSED: _ClassVar[StopReason]
    STOP_REASON_FAILURES: _ClassVar[StopReason]
    STOP_REASON_ALGORITHM_ERROR: _ClassVar[StopReason]
    STOP_REASON_TARGET_REACHED: _ClassVar[StopReason]
    STOP_REASON_TIME_SPENT: _ClassVar[StopReason]
    STOP_REASON_NO_GAIN: _ClassVar[StopReason]
    STOP_REASON_OPTIMAL: _ClassVar[StopReason]
    STOP_REASON_CANCELLED: _ClassVar[StopReason]
    STOP_REASON_SEARCH_ENDED: _ClassVar[StopReason]
    STOP_REASON_CONVERGED: _ClassVar[StopReason]
    STOP_REASON_ANSWERED: _ClassVar[StopReason]

class ConvergenceState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CONVERGENCE_STATE_UNSPECIFIED: _ClassVar[ConvergenceState]
    CONVERGENCE_STATE_CONVERGED: _ClassVar[ConvergenceState]
    CONVERGENCE_STATE_GAINING: _ClassVar[ConvergenceState]
    CONVERGENCE_STATE_STUCK: _ClassVar[ConvergenceState]

class TrialState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRIAL_STATE_UNSPECIFIED: _ClassVar[TrialState]
    TRIAL_STATE_RUNNING: _ClassVar[TrialState]
    TRIAL_STATE_COMPLETED: _ClassVar[TrialState]
    TRIAL_STATE_FAILED: _ClassVar[TrialState]

class ExplainLevel(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    EXPLAIN_LEVEL_UNSPECIFIED: _ClassVar[ExplainLevel]
    EXPLAIN_LEVEL_LIMITS: _ClassVar[ExplainLevel]
    EXPLAIN_LEVEL_PRICES_AT_END: _ClassVar[ExplainLevel]
    EXPLAIN_LEVEL_ALL: _ClassVar[ExplainLevel]

class Disposition(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DISPOSITION_UNSPECIFIED: _ClassVar[Disposition]
    DISPOSITION_COMPLETED: _ClassVar[Disposition]
    DISPOSITION_FAILED: _ClassVar[Disposition]
    DISPOSITION_DUPLICATE: _ClassVar[Disposition]
    DISPOSITION_REJECTED: _ClassVar[Disposition]

class NextStep(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    NEXT_STEP_UNSPECIFIED: _ClassVar[NextStep]
    NEXT_STEP_EVALUATE: _ClassVar[NextStep]
    NEXT_STEP_ASK_AGAIN: _ClassVar[NextStep]
    NEXT_STEP_STOP: _ClassVar[NextStep]
    NEXT_STEP_RETIRE: _ClassVar[NextStep]

class JobState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    JOB_STATE_UNSPECIFIED: _ClassVar[JobState]
    JOB_STATE_QUEUED: _ClassVar[JobState]
    JOB_STATE_RUNNING: _ClassVar[JobState]
    JOB_STATE_FINISHED: _ClassVar[JobState]
    JOB_STATE_FAILED: _ClassVar[JobState]
LOSS_UNSPECIFIED: Loss
LOSS_SQUARES: Loss
LOSS_HUBER: Loss
DISTRIBUTION_UNSPECIFIED: Distribution
DISTRIBUTION_UNIFORM: Distribution
DISTRIBUTION_NORMAL: Distribution
DISTRIBUTION_LOGNORMAL: Distribution
DISTRIBUTION_GUMBEL: Distribution
DISTRIBUTION_WEIBULL: Distribution
YIELD_METHOD_UNSPECIFIED: YieldMethod
YIELD_METHOD_SAMPLING: YieldMethod
YIELD_METHOD_MODEL: YieldMethod
ROLE_UNSPECIFIED: Role
ROLE_OBJECTIVE: Role
ROLE_CONSTRAINT: Role
ROLE_OUTPUT: Role
STUDY_STATE_UNSPECIFIED: StudyState
STUDY_STATE_RUNNING: StudyState
STUDY_STATE_PAUSED: StudyState
STUDY_STATE_FINISHED: StudyState
STOP_REASON_UNSPECIFIED: StopReason
STOP_REASON_BUDGET_SPENT: StopReason
STOP_REASON_SPACE_EXHAUSTED: StopReason
STOP_REASON_NO_NEW_POINTS: StopReason
STOP_REASON_PAUSED: StopReason
STOP_REASON_FAILURES: StopReason
STOP_REASON_ALGORITHM_ERROR: StopReason
STOP_REASON_TARGET_REACHED: StopReason
STOP_REASON_TIME_SPENT: StopReason
STOP_REASON_NO_GAIN: StopReason
STOP_REASON_OPTIMAL: StopReason
STOP_REASON_CANCELLED: StopReason
STOP_REASON_SEARCH_ENDED: StopReason
STOP_REASON_CONVERGED: StopReason
STOP_REASON_ANSWERED: StopReason
CONVERGENCE_STATE_UNSPECIFIED: ConvergenceState
CONVERGENCE_STATE_CONVERGED: ConvergenceState
CONVERGENCE_STATE_GAINING: ConvergenceState
CONVERGENCE_STATE_STUCK: ConvergenceState
TRIAL_STATE_UNSPECIFIED: TrialState
TRIAL_STATE_RUNNING: TrialState
TRIAL_STATE_COMPLETED: TrialState
TRIAL_STATE_FAILED: TrialState
EXPLAIN_LEVEL_UNSPECIFIED: ExplainLevel
EXPLAIN_LEVEL_LIMITS: ExplainLevel
EXPLAIN_LEVEL_PRICES_AT_END: ExplainLevel
EXPLAIN_LEVEL_ALL: ExplainLevel
DISPOSITION_UNSPECIFIED: Disposition
DISPOSITION_COMPLETED: Disposition
DISPOSITION_FAILED: Disposition
DISPOSITION_DUPLICATE: Disposition
DISPOSITION_REJECTED: Disposition
NEXT_STEP_UNSPECIFIED: NextStep
NEXT_STEP_EVALUATE: NextStep
NEXT_STEP_ASK_AGAIN: NextStep
NEXT_STEP_STOP: NextStep
NEXT_STEP_RETIRE: NextStep
JOB_STATE_UNSPECIFIED: JobState
JOB_STATE_QUEUED: JobState
JOB_STATE_RUNNING: JobState
JOB_STATE_FINISHED: JobState
JOB_STATE_FAILED: JobState

class Value(_message.Message):
    __slots__ = ("real", "integer", "text", "boolean", "reals", "integers", "texts")
    REAL_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    REALS_FIELD_NUMBER: _ClassVar[int]
    INTEGERS_FIELD_NUMBER: _ClassVar[int]
    TEXTS_FIELD_NUMBER: _ClassVar[int]
    real: float
    integer: int
    text: str
    boolean: bool
    reals: RealList
    integers: IntegerList
    texts: TextList
    def __init__(self, real: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., boolean: bool = ..., reals: _Optional[_Union[RealList, _Mapping]] = ..., integers: _Optional[_Union[IntegerList, _Mapping]] = ..., texts: _Optional[_Union[TextList, _Mapping]] = ...) -> None: ...

class RealList(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class IntegerList(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, values: _Optional[_Iterable[int]] = ...) -> None: ...

class TextList(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, values: _Optional[_Iterable[str]] = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "real", "integer", "choice", "permutation", "bits", "assignment", "size")
    NAME_FIELD_NUMBER: _ClassVar[int]
    REAL_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    CHOICE_FIELD_NUMBER: _ClassVar[int]
    PERMUTATION_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    ASSIGNMENT_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    name: str
    real: Range
    integer: Range
    choice: Choice
    permutation: Permutation
    bits: int
    assignment: Assignment
    size: int
    def __init__(self, name: _Optional[str] = ..., real: _Optional[_Union[Range, _Mapping]] = ..., integer: _Optional[_Union[Range, _Mapping]] = ..., choice: _Optional[_Union[Choice, _Mapping]] = ..., permutation: _Optional[_Union[Permutation, _Mapping]] = ..., bits: _Optional[int] = ..., assignment: _Optional[_Union[Assignment, _Mapping]] = ..., size: _Optional[int] = ...) -> None: ...

class Range(_message.Message):
    __slots__ = ("low", "high", "step", "log")
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    low: float
    high: float
    step: float
    log: bool
    def __init__(self, low: _Optional[float] = ..., high: _Optional[float] = ..., step: _Optional[float] = ..., log: bool = ...) -> None: ...

class Choice(_message.Message):
    __slots__ = ("choices",)
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    choices: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, choices: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Assignment(_message.Message):
    __slots__ = ("lists",)
    LISTS_FIELD_NUMBER: _ClassVar[int]
    lists: _containers.RepeatedCompositeFieldContainer[Choice]
    def __init__(self, lists: _Optional[_Iterable[_Union[Choice, _Mapping]]] = ...) -> None: ...

class Permutation(_message.Message):
    __slots__ = ("count", "labels")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    count: int
    labels: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, count: _Optional[int] = ..., labels: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("expr", "maximize", "name")
    EXPR_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    expr: str
    maximize: bool
    name: str
    def __init__(self, expr: _Optional[str] = ..., maximize: bool = ..., name: _Optional[str] = ...) -> None: ...

class Constraint(_message.Message):
    __slots__ = ("expr", "name", "tolerance")
    EXPR_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    expr: str
    name: str
    tolerance: float
    def __init__(self, expr: _Optional[str] = ..., name: _Optional[str] = ..., tolerance: _Optional[float] = ...) -> None: ...

class Case(_message.Message):
    __slots__ = ("name", "values")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.MessageMap[str, Value]
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("params",)
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    params: _containers.MessageMap[str, Value]
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Selection(_message.Message):
    __slots__ = ("name", "options")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    options: _containers.MessageMap[str, Value]
    def __init__(self, name: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class StudySpec(_message.Message):
    __slots__ = ("variables", "objectives", "constraints", "budget", "seed", "algorithm", "start", "outputs", "noisy", "lease", "problem", "stop", "instance", "assume", "cases", "labels", "uncertain", "reliability", "shifts", "analysis", "fit")
    class AssumeEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    ASSUME_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    UNCERTAIN_FIELD_NUMBER: _ClassVar[int]
    RELIABILITY_FIELD_NUMBER: _ClassVar[int]
    SHIFTS_FIELD_NUMBER: _ClassVar[int]
    ANALYSIS_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedCompositeFieldContainer[Variable]
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    budget: int
    seed: int
    algorithm: Selection
    start: _containers.RepeatedCompositeFieldContainer[Point]
    outputs: _containers.RepeatedScalarFieldContainer[str]
    noisy: bool
    lease: _duration_pb2.Duration
    problem: Selection
    stop: Stop
    instance: Instance
    assume: _containers.MessageMap[str, Value]
    cases: _containers.RepeatedCompositeFieldContainer[Case]
    labels: Labels
    uncertain: _containers.RepeatedCompositeFieldContainer[Uncertainty]
    reliability: float
    shifts: _containers.RepeatedCompositeFieldContainer[Shift]
    analysis: Analysis
    fit: _containers.RepeatedCompositeFieldContainer[Measurements]
    def __init__(self, variables: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., budget: _Optional[int] = ..., seed: _Optional[int] = ..., algorithm: _Optional[_Union[Selection, _Mapping]] = ..., start: _Optional[_Iterable[_Union[Point, _Mapping]]] = ..., outputs: _Optional[_Iterable[str]] = ..., noisy: bool = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., problem: _Optional[_Union[Selection, _Mapping]] = ..., stop: _Optional[_Union[Stop, _Mapping]] = ..., instance: _Optional[_Union[Instance, _Mapping]] = ..., assume: _Optional[_Mapping[str, Value]] = ..., cases: _Optional[_Iterable[_Union[Case, _Mapping]]] = ..., labels: _Optional[_Union[Labels, _Mapping]] = ..., uncertain: _Optional[_Iterable[_Union[Uncertainty, _Mapping]]] = ..., reliability: _Optional[float] = ..., shifts: _Optional[_Iterable[_Union[Shift, _Mapping]]] = ..., analysis: _Optional[_Union[Analysis, _Mapping]] = ..., fit: _Optional[_Iterable[_Union[Measurements, _Mapping]]] = ...) -> None: ...

class Measurements(_message.Message):
    __slots__ = ("output", "at", "values", "positions", "cases", "sigma", "relative", "sigmas", "log", "loss", "source")
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    CASES_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_FIELD_NUMBER: _ClassVar[int]
    SIGMAS_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    output: str
    at: str
    values: _containers.RepeatedScalarFieldContainer[float]
    positions: _containers.RepeatedScalarFieldContainer[float]
    cases: _containers.RepeatedScalarFieldContainer[int]
    sigma: float
    relative: bool
    sigmas: _containers.RepeatedScalarFieldContainer[float]
    log: bool
    loss: Loss
    source: str
    def __init__(self, output: _Optional[str] = ..., at: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ..., positions: _Optional[_Iterable[float]] = ..., cases: _Optional[_Iterable[int]] = ..., sigma: _Optional[float] = ..., relative: bool = ..., sigmas: _Optional[_Iterable[float]] = ..., log: bool = ..., loss: _Optional[_Union[Loss, str]] = ..., source: _Optional[str] = ...) -> None: ...

class Shift(_message.Message):
    __slots__ = ("terms", "factor", "growths")
    TERMS_FIELD_NUMBER: _ClassVar[int]
    FACTOR_FIELD_NUMBER: _ClassVar[int]
    GROWTHS_FIELD_NUMBER: _ClassVar[int]
    terms: _containers.RepeatedScalarFieldContainer[float]
    factor: float
    growths: _containers.RepeatedCompositeFieldContainer[Growth]
    def __init__(self, terms: _Optional[_Iterable[float]] = ..., factor: _Optional[float] = ..., growths: _Optional[_Iterable[_Union[Growth, _Mapping]]] = ...) -> None: ...

class Growth(_message.Message):
    __slots__ = ("term", "column", "start", "slope", "log")
    TERM_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    SLOPE_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    term: int
    column: int
    start: float
    slope: float
    log: bool
    def __init__(self, term: _Optional[int] = ..., column: _Optional[int] = ..., start: _Optional[float] = ..., slope: _Optional[float] = ..., log: bool = ...) -> None: ...

class Uncertainty(_message.Message):
    __slots__ = ("name", "tolerance", "sigma", "relative", "mean", "distribution")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    DISTRIBUTION_FIELD_NUMBER: _ClassVar[int]
    name: str
    tolerance: float
    sigma: float
    relative: bool
    mean: float
    distribution: Distribution
    def __init__(self, name: _Optional[str] = ..., tolerance: _Optional[float] = ..., sigma: _Optional[float] = ..., relative: bool = ..., mean: _Optional[float] = ..., distribution: _Optional[_Union[Distribution, str]] = ...) -> None: ...

class Analysis(_message.Message):
    __slots__ = ("sweep", "screen", "yield_check", "design", "base_trial_id", "study", "base", "notes")
    class DesignEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    SWEEP_FIELD_NUMBER: _ClassVar[int]
    SCREEN_FIELD_NUMBER: _ClassVar[int]
    YIELD_CHECK_FIELD_NUMBER: _ClassVar[int]
    DESIGN_FIELD_NUMBER: _ClassVar[int]
    BASE_TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    STUDY_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    sweep: Sweep
    screen: Screen
    yield_check: YieldCheck
    design: _containers.MessageMap[str, Value]
    base_trial_id: int
    study: str
    base: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, sweep: _Optional[_Union[Sweep, _Mapping]] = ..., screen: _Optional[_Union[Screen, _Mapping]] = ..., yield_check: _Optional[_Union[YieldCheck, _Mapping]] = ..., design: _Optional[_Mapping[str, Value]] = ..., base_trial_id: _Optional[int] = ..., study: _Optional[str] = ..., base: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class Sweep(_message.Message):
    __slots__ = ("axes",)
    AXES_FIELD_NUMBER: _ClassVar[int]
    axes: _containers.RepeatedCompositeFieldContainer[Axis]
    def __init__(self, axes: _Optional[_Iterable[_Union[Axis, _Mapping]]] = ...) -> None: ...

class Axis(_message.Message):
    __slots__ = ("name", "values", "low", "high", "count")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: _containers.RepeatedCompositeFieldContainer[Value]
    low: float
    high: float
    count: int
    def __init__(self, name: _Optional[str] = ..., values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., count: _Optional[int] = ...) -> None: ...

class Screen(_message.Message):
    __slots__ = ("first_runs",)
    FIRST_RUNS_FIELD_NUMBER: _ClassVar[int]
    first_runs: int
    def __init__(self, first_runs: _Optional[int] = ...) -> None: ...

class YieldCheck(_message.Message):
    __slots__ = ("method", "until_sure")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    UNTIL_SURE_FIELD_NUMBER: _ClassVar[int]
    method: YieldMethod
    until_sure: bool
    def __init__(self, method: _Optional[_Union[YieldMethod, str]] = ..., until_sure: bool = ...) -> None: ...

class Findings(_message.Message):
    __slots__ = ("sweep", "screen", "yield_check", "fit", "notes")
    SWEEP_FIELD_NUMBER: _ClassVar[int]
    SCREEN_FIELD_NUMBER: _ClassVar[int]
    YIELD_CHECK_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    sweep: SweepFindings
    screen: ScreenFindings
    yield_check: YieldFindings
    fit: FitFindings
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, sweep: _Optional[_Union[SweepFindings, _Mapping]] = ..., screen: _Optional[_Union[ScreenFindings, _Mapping]] = ..., yield_check: _Optional[_Union[YieldFindings, _Mapping]] = ..., fit: _Optional[_Union[FitFindings, _Mapping]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class FitFindings(_message.Message):
    __slots__ = ("trial_id", "start_trial_id", "measurements", "rms", "reduced_chi_square", "parameters", "correlations", "withheld", "combinations", "curves", "rival_trial_id", "doubtful")
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    START_TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    RMS_FIELD_NUMBER: _ClassVar[int]
    REDUCED_CHI_SQUARE_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    CORRELATIONS_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    COMBINATIONS_FIELD_NUMBER: _ClassVar[int]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    RIVAL_TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    DOUBTFUL_FIELD_NUMBER: _ClassVar[int]
    trial_id: int
    start_trial_id: int
    measurements: int
    rms: float
    reduced_chi_square: float
    parameters: _containers.RepeatedCompositeFieldContainer[FittedParameter]
    correlations: _containers.RepeatedScalarFieldContainer[float]
    withheld: str
    combinations: _containers.RepeatedCompositeFieldContainer[Combination]
    curves: _containers.RepeatedCompositeFieldContainer[FittedCurve]
    rival_trial_id: int
    doubtful: bool
    def __init__(self, trial_id: _Optional[int] = ..., start_trial_id: _Optional[int] = ..., measurements: _Optional[int] = ..., rms: _Optional[float] = ..., reduced_chi_square: _Optional[float] = ..., parameters: _Optional[_Iterable[_Union[FittedParameter, _Mapping]]] = ..., correlations: _Optional[_Iterable[float]] = ..., withheld: _Optional[str] = ..., combinations: _Optional[_Iterable[_Union[Combination, _Mapping]]] = ..., curves: _Optional[_Iterable[_Union[FittedCurve, _Mapping]]] = ..., rival_trial_id: _Optional[int] = ..., doubtful: bool = ...) -> None: ...

class FittedParameter(_message.Message):
    __slots__ = ("name", "variable", "value", "standard_error", "withheld", "undetermined", "at_bound")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    UNDETERMINED_FIELD_NUMBER: _ClassVar[int]
    AT_BOUND_FIELD_NUMBER: _ClassVar[int]
    name: str
    variable: str
    value: float
    standard_error: float
    withheld: str
    undetermined: bool
    at_bound: bool
    def __init__(self, name: _Optional[str] = ..., variable: _Optional[str] = ..., value: _Optional[float] = ..., standard_error: _Optional[float] = ..., withheld: _Optional[str] = ..., undetermined: bool = ..., at_bound: bool = ...) -> None: ...

class Combination(_message.Message):
    __slots__ = ("names", "expr", "value", "standard_error")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    EXPR_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    expr: str
    value: float
    standard_error: float
    def __init__(self, names: _Optional[_Iterable[str]] = ..., expr: _Optional[str] = ..., value: _Optional[float] = ..., standard_error: _Optional[float] = ...) -> None: ...

class FittedCurve(_message.Message):
    __slots__ = ("output", "case", "at", "count", "rms", "reduced_chi_square", "log", "positions", "measured", "residuals", "start_residuals", "sigmas", "outliers")
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    CASE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    RMS_FIELD_NUMBER: _ClassVar[int]
    REDUCED_CHI_SQUARE_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    START_RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    SIGMAS_FIELD_NUMBER: _ClassVar[int]
    OUTLIERS_FIELD_NUMBER: _ClassVar[int]
    output: str
    case: str
    at: str
    count: int
    rms: float
    reduced_chi_square: float
    log: bool
    positions: _containers.RepeatedScalarFieldContainer[float]
    measured: _containers.RepeatedScalarFieldContainer[float]
    residuals: _containers.RepeatedScalarFieldContainer[float]
    start_residuals: _containers.RepeatedScalarFieldContainer[float]
    sigmas: _containers.RepeatedScalarFieldContainer[float]
    outliers: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, output: _Optional[str] = ..., case: _Optional[str] = ..., at: _Optional[str] = ..., count: _Optional[int] = ..., rms: _Optional[float] = ..., reduced_chi_square: _Optional[float] = ..., log: bool = ..., positions: _Optional[_Iterable[float]] = ..., measured: _Optional[_Iterable[float]] = ..., residuals: _Optional[_Iterable[float]] = ..., start_residuals: _Optional[_Iterable[float]] = ..., sigmas: _Optional[_Iterable[float]] = ..., outliers: _Optional[_Iterable[int]] = ...) -> None: ...

class SweepFindings(_message.Message):
    __slots__ = ("trial_ids", "states", "feasible", "quantities", "stretches")
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    QUANTITIES_FIELD_NUMBER: _ClassVar[int]
    STRETCHES_FIELD_NUMBER: _ClassVar[int]
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    states: _containers.RepeatedScalarFieldContainer[TrialState]
    feasible: _containers.RepeatedScalarFieldContainer[bool]
    quantities: _containers.RepeatedCompositeFieldContainer[SweptQuantity]
    stretches: _containers.RepeatedCompositeFieldContainer[Stretch]
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., states: _Optional[_Iterable[_Union[TrialState, str]]] = ..., feasible: _Optional[_Iterable[bool]] = ..., quantities: _Optional[_Iterable[_Union[SweptQuantity, _Mapping]]] = ..., stretches: _Optional[_Iterable[_Union[Stretch, _Mapping]]] = ...) -> None: ...

class SweptQuantity(_message.Message):
    __slots__ = ("name", "role", "curves", "low", "high")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    name: str
    role: Role
    curves: _containers.RepeatedCompositeFieldContainer[Curve]
    low: float
    high: float
    def __init__(self, name: _Optional[str] = ..., role: _Optional[_Union[Role, str]] = ..., curves: _Optional[_Iterable[_Union[Curve, _Mapping]]] = ..., low: _Optional[float] = ..., high: _Optional[float] = ...) -> None: ...

class Curve(_message.Message):
    __slots__ = ("label", "values")
    LABEL_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    label: str
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, label: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Stretch(_message.Message):
    __slots__ = ("first", "last")
    FIRST_FIELD_NUMBER: _ClassVar[int]
    LAST_FIELD_NUMBER: _ClassVar[int]
    first: StretchEnd
    last: StretchEnd
    def __init__(self, first: _Optional[_Union[StretchEnd, _Mapping]] = ..., last: _Optional[_Union[StretchEnd, _Mapping]] = ...) -> None: ...

class StretchEnd(_message.Message):
    __slots__ = ("index", "constraint", "crossing")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_FIELD_NUMBER: _ClassVar[int]
    CROSSING_FIELD_NUMBER: _ClassVar[int]
    index: int
    constraint: str
    crossing: float
    def __init__(self, index: _Optional[int] = ..., constraint: _Optional[str] = ..., crossing: _Optional[float] = ...) -> None: ...

class ScreenFindings(_message.Message):
    __slots__ = ("variables", "effects", "pinnable")
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    EFFECTS_FIELD_NUMBER: _ClassVar[int]
    PINNABLE_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedScalarFieldContainer[str]
    effects: _containers.RepeatedCompositeFieldContainer[Effects]
    pinnable: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, variables: _Optional[_Iterable[str]] = ..., effects: _Optional[_Iterable[_Union[Effects, _Mapping]]] = ..., pinnable: _Optional[_Iterable[str]] = ...) -> None: ...

class Effects(_message.Message):
    __slots__ = ("name", "role", "model", "predicted", "withheld", "first", "total", "error")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    name: str
    role: Role
    model: str
    predicted: float
    withheld: str
    first: _containers.RepeatedScalarFieldContainer[float]
    total: _containers.RepeatedScalarFieldContainer[float]
    error: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., role: _Optional[_Union[Role, str]] = ..., model: _Optional[str] = ..., predicted: _Optional[float] = ..., withheld: _Optional[str] = ..., first: _Optional[_Iterable[float]] = ..., total: _Optional[_Iterable[float]] = ..., error: _Optional[_Iterable[float]] = ...) -> None: ...

class YieldFindings(_message.Message):
    __slots__ = ("passing", "method", "withheld", "builds", "failed_runs", "constraints", "tighten", "chosen", "without_result")
    PASSING_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    BUILDS_FIELD_NUMBER: _ClassVar[int]
    FAILED_RUNS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    TIGHTEN_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_RESULT_FIELD_NUMBER: _ClassVar[int]
    passing: Share
    method: YieldMethod
    withheld: str
    builds: int
    failed_runs: int
    constraints: _containers.RepeatedCompositeFieldContainer[ConstraintYield]
    tighten: _containers.RepeatedCompositeFieldContainer[Tightening]
    chosen: int
    without_result: Share
    def __init__(self, passing: _Optional[_Union[Share, _Mapping]] = ..., method: _Optional[_Union[YieldMethod, str]] = ..., withheld: _Optional[str] = ..., builds: _Optional[int] = ..., failed_runs: _Optional[int] = ..., constraints: _Optional[_Iterable[_Union[ConstraintYield, _Mapping]]] = ..., tighten: _Optional[_Iterable[_Union[Tightening, _Mapping]]] = ..., chosen: _Optional[int] = ..., without_result: _Optional[_Union[Share, _Mapping]] = ...) -> None: ...

class Share(_message.Message):
    __slots__ = ("value", "low", "high")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    value: float
    low: float
    high: float
    def __init__(self, value: _Optional[float] = ..., low: _Optional[float] = ..., high: _Optional[float] = ...) -> None: ...

class ConstraintYield(_message.Message):
    __slots__ = ("name", "failing", "mean", "deviation", "edges", "shares", "where", "too_often", "unconfirmed")
    NAME_FIELD_NUMBER: _ClassVar[int]
    FAILING_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    DEVIATION_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    TOO_OFTEN_FIELD_NUMBER: _ClassVar[int]
    UNCONFIRMED_FIELD_NUMBER: _ClassVar[int]
    name: str
    failing: Share
    mean: float
    deviation: float
    edges: _containers.RepeatedScalarFieldContainer[float]
    shares: _containers.RepeatedScalarFieldContainer[float]
    where: _containers.RepeatedScalarFieldContainer[str]
    too_often: bool
    unconfirmed: bool
    def __init__(self, name: _Optional[str] = ..., failing: _Optional[_Union[Share, _Mapping]] = ..., mean: _Optional[float] = ..., deviation: _Optional[float] = ..., edges: _Optional[_Iterable[float]] = ..., shares: _Optional[_Iterable[float]] = ..., where: _Optional[_Iterable[str]] = ..., too_often: bool = ..., unconfirmed: bool = ...) -> None: ...

class Tightening(_message.Message):
    __slots__ = ("name", "passing_if_halved")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PASSING_IF_HALVED_FIELD_NUMBER: _ClassVar[int]
    name: str
    passing_if_halved: float
    def __init__(self, name: _Optional[str] = ..., passing_if_halved: _Optional[float] = ...) -> None: ...

class Labels(_message.Message):
    __slots__ = ("vectors",)
    class VectorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: TextList
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[TextList, _Mapping]] = ...) -> None: ...
    VECTORS_FIELD_NUMBER: _ClassVar[int]
    vectors: _containers.MessageMap[str, TextList]
    def __init__(self, vectors: _Optional[_Mapping[str, TextList]] = ...) -> None: ...

class Instance(_message.Message):
    __slots__ = ("name", "text")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    name: str
    text: str
    def __init__(self, name: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class Stop(_message.Message):
    __slots__ = ("target", "time", "no_gain", "converged")
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    NO_GAIN_FIELD_NUMBER: _ClassVar[int]
    CONVERGED_FIELD_NUMBER: _ClassVar[int]
    target: float
    time: _duration_pb2.Duration
    no_gain: int
    converged: bool
    def __init__(self, target: _Optional[float] = ..., time: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., no_gain: _Optional[int] = ..., converged: bool = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ("name", "uid", "spec", "state", "stop_reason", "stop_detail", "completed", "failed", "running", "best_values", "feasible", "model_hash", "required_outputs", "objective_names", "imported", "chosen", "convergence", "convergence_detail", "search_notes", "tried", "hints", "revision", "model_parts", "model_accepted", "runs", "order_free", "builds", "is_fit")
    NAME_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    STOP_DETAIL_FIELD_NUMBER: _ClassVar[int]
    COMPLETED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    RUNNING_FIELD_NUMBER: _ClassVar[int]
    BEST_VALUES_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    REQUIRED_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_FIELD_NUMBER: _ClassVar[int]
    CONVERGENCE_FIELD_NUMBER: _ClassVar[int]
    CONVERGENCE_DETAIL_FIELD_NUMBER: _ClassVar[int]
    SEARCH_NOTES_FIELD_NUMBER: _ClassVar[int]
    TRIED_FIELD_NUMBER: _ClassVar[int]
    HINTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    MODEL_PARTS_FIELD_NUMBER: _ClassVar[int]
    MODEL_ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    ORDER_FREE_FIELD_NUMBER: _ClassVar[int]
    BUILDS_FIELD_NUMBER: _ClassVar[int]
    IS_FIT_FIELD_NUMBER: _ClassVar[int]
    name: str
    uid: str
    spec: StudySpec
    state: StudyState
    stop_reason: StopReason
    stop_detail: str
    completed: int
    failed: int
    running: int
    best_values: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    model_hash: str
    required_outputs: _containers.RepeatedScalarFieldContainer[str]
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    imported: int
    chosen: str
    convergence: ConvergenceState
    convergence_detail: str
    search_notes: _containers.RepeatedScalarFieldContainer[str]
    tried: int
    hints: int
    revision: int
    model_parts: ModelParts
    model_accepted: bool
    runs: int
    order_free: bool
    builds: int
    is_fit: bool
    def __init__(self, name: _Optional[str] = ..., uid: _Optional[str] = ..., spec: _Optional[_Union[StudySpec, _Mapping]] = ..., state: _Optional[_Union[StudyState, str]] = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., stop_detail: _Optional[str] = ..., completed: _Optional[int] = ..., failed: _Optional[int] = ..., running: _Optional[int] = ..., best_values: _Optional[_Iterable[float]] = ..., feasible: bool = ..., model_hash: _Optional[str] = ..., required_outputs: _Optional[_Iterable[str]] = ..., objective_names: _Optional[_Iterable[str]] = ..., imported: _Optional[int] = ..., chosen: _Optional[str] = ..., convergence: _Optional[_Union[ConvergenceState, str]] = ..., convergence_detail: _Optional[str] = ..., search_notes: _Optional[_Iterable[str]] = ..., tried: _Optional[int] = ..., hints: _Optional[int] = ..., revision: _Optional[int] = ..., model_parts: _Optional[_Union[ModelParts, _Mapping]] = ..., model_accepted: bool = ..., runs: _Optional[int] = ..., order_free: bool = ..., builds: _Optional[int] = ..., is_fit: bool = ...) -> None: ...

class ModelParts(_message.Message):
    __slots__ = ("inputs", "rules")
    class RulesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    INPUTS_FIELD_NUMBER: _ClassVar[int]
    RULES_FIELD_NUMBER: _ClassVar[int]
    inputs: str
    rules: _containers.ScalarMap[str, str]
    def __init__(self, inputs: _Optional[str] = ..., rules: _Optional[_Mapping[str, str]] = ...) -> None: ...

class Trial(_message.Message):
    __slots__ = ("id", "params", "state", "outputs", "repaired", "values", "feasible", "margins", "reason", "worker", "start_time", "end_time", "imported", "runs", "standard_errors", "digest", "model_hash", "hint", "tried", "caution", "explanation")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class RepairedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    REPAIRED_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    MARGINS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    START_TIME_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    HINT_FIELD_NUMBER: _ClassVar[int]
    TRIED_FIELD_NUMBER: _ClassVar[int]
    CAUTION_FIELD_NUMBER: _ClassVar[int]
    EXPLANATION_FIELD_NUMBER: _ClassVar[int]
    id: int
    params: _containers.MessageMap[str, Value]
    state: TrialState
    outputs: _containers.MessageMap[str, Value]
    repaired: _containers.MessageMap[str, Value]
    values: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    margins: _containers.RepeatedCompositeFieldContainer[Margin]
    reason: str
    worker: str
    start_time: _timestamp_pb2.Timestamp
    end_time: _timestamp_pb2.Timestamp
    imported: bool
    runs: int
    standard_errors: _containers.RepeatedScalarFieldContainer[float]
    digest: str
    model_hash: str
    hint: str
    tried: bool
    caution: str
    explanation: Explanation
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ..., state: _Optional[_Union[TrialState, str]] = ..., outputs: _Optional[_Mapping[str, Value]] = ..., repaired: _Optional[_Mapping[str, Value]] = ..., values: _Optional[_Iterable[float]] = ..., feasible: bool = ..., margins: _Optional[_Iterable[_Union[Margin, _Mapping]]] = ..., reason: _Optional[str] = ..., worker: _Optional[str] = ..., start_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., end_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., imported: bool = ..., runs: _Optional[int] = ..., standard_errors: _Optional[_Iterable[float]] = ..., digest: _Optional[str] = ..., model_hash: _Optional[str] = ..., hint: _Optional[str] = ..., tried: bool = ..., caution: _Optional[str] = ..., explanation: _Optional[_Union[Explanation, _Mapping]] = ...) -> None: ...

class Margin(_message.Message):
    __slots__ = ("name", "margin", "binding", "where", "where_count", "price", "size", "shift")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    BINDING_FIELD_NUMBER: _ClassVar[int]
    WHERE_FIELD_NUMBER: _ClassVar[int]
    WHERE_COUNT_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    name: str
    margin: float
    binding: bool
    where: _containers.RepeatedCompositeFieldContainer[Element]
    where_count: int
    price: Price
    size: float
    shift: float
    def __init__(self, name: _Optional[str] = ..., margin: _Optional[float] = ..., binding: bool = ..., where: _Optional[_Iterable[_Union[Element, _Mapping]]] = ..., where_count: _Optional[int] = ..., price: _Optional[_Union[Price, _Mapping]] = ..., size: _Optional[float] = ..., shift: _Optional[float] = ...) -> None: ...

class Element(_message.Message):
    __slots__ = ("index", "label", "value", "margin")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    index: int
    label: str
    value: float
    margin: float
    def __init__(self, index: _Optional[int] = ..., label: _Optional[str] = ..., value: _Optional[float] = ..., margin: _Optional[float] = ...) -> None: ...

class Price(_message.Message):
    __slots__ = ("value", "error", "of_percent", "withheld", "direction")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    OF_PERCENT_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    value: float
    error: float
    of_percent: float
    withheld: str
    direction: str
    def __init__(self, value: _Optional[float] = ..., error: _Optional[float] = ..., of_percent: _Optional[float] = ..., withheld: _Optional[str] = ..., direction: _Optional[str] = ...) -> None: ...

class Bound(_message.Message):
    __slots__ = ("name", "label", "high", "value", "price")
    NAME_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    name: str
    label: str
    high: bool
    value: float
    price: Price
    def __init__(self, name: _Optional[str] = ..., label: _Optional[str] = ..., high: bool = ..., value: _Optional[float] = ..., price: _Optional[_Union[Price, _Mapping]] = ...) -> None: ...

class Slope(_message.Message):
    __slots__ = ("variable", "label", "step", "value", "error")
    VARIABLE_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    variable: str
    label: str
    step: float
    value: float
    error: float
    def __init__(self, variable: _Optional[str] = ..., label: _Optional[str] = ..., step: _Optional[float] = ..., value: _Optional[float] = ..., error: _Optional[float] = ...) -> None: ...

class Slopes(_message.Message):
    __slots__ = ("name", "is_constraint", "label", "index", "value", "slopes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    IS_CONSTRAINT_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    SLOPES_FIELD_NUMBER: _ClassVar[int]
    name: str
    is_constraint: bool
    label: str
    index: int
    value: float
    slopes: _containers.RepeatedCompositeFieldContainer[Slope]
    def __init__(self, name: _Optional[str] = ..., is_constraint: bool = ..., label: _Optional[str] = ..., index: _Optional[int] = ..., value: _Optional[float] = ..., slopes: _Optional[_Iterable[_Union[Slope, _Mapping]]] = ...) -> None: ...

class Explanation(_message.Message):
    __slots__ = ("bounds", "near_miss", "slopes", "slopes_withheld", "notes")
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    NEAR_MISS_FIELD_NUMBER: _ClassVar[int]
    SLOPES_FIELD_NUMBER: _ClassVar[int]
    SLOPES_WITHHELD_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    bounds: _containers.RepeatedCompositeFieldContainer[Bound]
    near_miss: Trial
    slopes: _containers.RepeatedCompositeFieldContainer[Slopes]
    slopes_withheld: str
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, bounds: _Optional[_Iterable[_Union[Bound, _Mapping]]] = ..., near_miss: _Optional[_Union[Trial, _Mapping]] = ..., slopes: _Optional[_Iterable[_Union[Slopes, _Mapping]]] = ..., slopes_withheld: _Optional[str] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("trial_id", "outputs", "failure", "repaired", "digest")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class RepairedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    REPAIRED_FIELD_NUMBER: _ClassVar[int]
    DIGEST_FIELD_NUMBER: _ClassVar[int]
    trial_id: int
    outputs: _containers.MessageMap[str, Value]
    failure: str
    repaired: _containers.MessageMap[str, Value]
    digest: str
    def __init__(self, trial_id: _Optional[int] = ..., outputs: _Optional[_Mapping[str, Value]] = ..., failure: _Optional[str] = ..., repaired: _Optional[_Mapping[str, Value]] = ..., digest: _Optional[str] = ...) -> None: ...

class PackedTrials(_message.Message):
    __slots__ = ("trial_ids", "params", "digests")
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    params: _containers.RepeatedScalarFieldContainer[float]
    digests: str
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., params: _Optional[_Iterable[float]] = ..., digests: _Optional[str] = ...) -> None: ...

class PackedResults(_message.Message):
    __slots__ = ("trial_ids", "names", "outputs", "digests")
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    DIGESTS_FIELD_NUMBER: _ClassVar[int]
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    outputs: _containers.RepeatedScalarFieldContainer[float]
    digests: str
    def __init__(self, trial_ids: _Optional[_Iterable[int]] = ..., names: _Optional[_Iterable[str]] = ..., outputs: _Optional[_Iterable[float]] = ..., digests: _Optional[str] = ...) -> None: ...

class Receipt(_message.Message):
    __slots__ = ("trial_id", "disposition", "reason", "hint")
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    DISPOSITION_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    HINT_FIELD_NUMBER: _ClassVar[int]
    trial_id: int
    disposition: Disposition
    reason: str
    hint: str
    def __init__(self, trial_id: _Optional[int] = ..., disposition: _Optional[_Union[Disposition, str]] = ..., reason: _Optional[str] = ..., hint: _Optional[str] = ...) -> None: ...

class JobSpec(_message.Message):
    __slots__ = ("problem", "instance", "algorithm", "options", "budget", "time", "seed", "threads")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    PROBLEM_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    problem: str
    instance: Instance
    algorithm: str
    options: _containers.MessageMap[str, Value]
    budget: int
    time: _duration_pb2.Duration
    seed: int
    threads: int
    def __init__(self, problem: _Optional[str] = ..., instance: _Optional[_Union[Instance, _Mapping]] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ..., budget: _Optional[int] = ..., time: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., seed: _Optional[int] = ..., threads: _Optional[int] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ("name", "uid", "spec", "state", "stop_reason", "stop_detail", "revision", "progress", "evaluations", "failed", "elapsed", "best_values", "feasible", "bound", "gap", "best_known", "objective_names", "variable_names", "output_names", "chosen", "warning", "create_time", "maximized")
    NAME_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    STOP_DETAIL_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    ELAPSED_FIELD_NUMBER: _ClassVar[int]
    BEST_VALUES_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    BOUND_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    BEST_KNOWN_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    VARIABLE_NAMES_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_NAMES_FIELD_NUMBER: _ClassVar[int]
    CHOSEN_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZED_FIELD_NUMBER: _ClassVar[int]
    name: str
    uid: str
    spec: JobSpec
    state: JobState
    stop_reason: StopReason
    stop_detail: str
    revision: int
    progress: float
    evaluations: int
    failed: int
    elapsed: _duration_pb2.Duration
    best_values: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    bound: float
    gap: float
    best_known: float
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    variable_names: _containers.RepeatedScalarFieldContainer[str]
    output_names: _containers.RepeatedScalarFieldContainer[str]
    chosen: str
    warning: str
    create_time: _timestamp_pb2.Timestamp
    maximized: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., uid: _Optional[str] = ..., spec: _Optional[_Union[JobSpec, _Mapping]] = ..., state: _Optional[_Union[JobState, str]] = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., stop_detail: _Optional[str] = ..., revision: _Optional[int] = ..., progress: _Optional[float] = ..., evaluations: _Optional[int] = ..., failed: _Optional[int] = ..., elapsed: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., best_values: _Optional[_Iterable[float]] = ..., feasible: bool = ..., bound: _Optional[float] = ..., gap: _Optional[float] = ..., best_known: _Optional[float] = ..., objective_names: _Optional[_Iterable[str]] = ..., variable_names: _Optional[_Iterable[str]] = ..., output_names: _Optional[_Iterable[str]] = ..., chosen: _Optional[str] = ..., warning: _Optional[str] = ..., create_time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., maximized: _Optional[_Iterable[str]] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ("kind", "summary", "summary_names", "columns", "column_names")
    class SummaryEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ColumnsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    KIND_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_NAMES_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    COLUMN_NAMES_FIELD_NUMBER: _ClassVar[int]
    kind: str
    summary: _containers.MessageMap[str, Value]
    summary_names: _containers.RepeatedScalarFieldContainer[str]
    columns: _containers.MessageMap[str, Value]
    column_names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, kind: _Optional[str] = ..., summary: _Optional[_Mapping[str, Value]] = ..., summary_names: _Optional[_Iterable[str]] = ..., columns: _Optional[_Mapping[str, Value]] = ..., column_names: _Optional[_Iterable[str]] = ...) -> None: ...

class Design(_message.Message):
    __slots__ = ("trial", "answer", "continued")
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    CONTINUED_FIELD_NUMBER: _ClassVar[int]
    trial: Trial
    answer: Answer
    continued: bool
    def __init__(self, trial: _Optional[_Union[Trial, _Mapping]] = ..., answer: _Optional[_Union[Answer, _Mapping]] = ..., continued: bool = ...) -> None: ...

class CreateStudyRequest(_message.Message):
    __slots__ = ("study", "spec", "model_hash", "accept_changes", "model_parts")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    ACCEPT_CHANGES_FIELD_NUMBER: _ClassVar[int]
    MODEL_PARTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    spec: StudySpec
    model_hash: str
    accept_changes: bool
    model_parts: ModelParts
    def __init__(self, study: _Optional[str] = ..., spec: _Optional[_Union[StudySpec, _Mapping]] = ..., model_hash: _Optional[str] = ..., accept_changes: bool = ..., model_parts: _Optional[_Union[ModelParts, _Mapping]] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ("study", "created")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    study: Study
    created: bool
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., created: bool = ...) -> None: ...

class Reading(_message.Message):
    __slots__ = ("trial_id", "outputs")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    trial_id: int
    outputs: _containers.MessageMap[str, Value]
    def __init__(self, trial_id: _Optional[int] = ..., outputs: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class ReviseStudyRequest(_message.Message):
    __slots__ = ("study", "spec", "model_hash", "model_parts", "accepted_models", "readings", "study_uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    MODEL_PARTS_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_MODELS_FIELD_NUMBER: _ClassVar[int]
    READINGS_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    spec: StudySpec
    model_hash: str
    model_parts: ModelParts
    accepted_models: _containers.RepeatedScalarFieldContainer[str]
    readings: _containers.RepeatedCompositeFieldContainer[Reading]
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., spec: _Optional[_Union[StudySpec, _Mapping]] = ..., model_hash: _Optional[str] = ..., model_parts: _Optional[_Union[ModelParts, _Mapping]] = ..., accepted_models: _Optional[_Iterable[str]] = ..., readings: _Optional[_Iterable[_Union[Reading, _Mapping]]] = ..., study_uid: _Optional[str] = ...) -> None: ...

class ReviseStudyResponse(_message.Message):
    __slots__ = ("study", "changes", "hints", "rerun_trial_ids", "counting")
    class HintsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    HINTS_FIELD_NUMBER: _ClassVar[int]
    RERUN_TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    COUNTING_FIELD_NUMBER: _ClassVar[int]
    study: Study
    changes: _containers.RepeatedScalarFieldContainer[str]
    hints: _containers.ScalarMap[str, int]
    rerun_trial_ids: _containers.RepeatedScalarFieldContainer[int]
    counting: int
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., changes: _Optional[_Iterable[str]] = ..., hints: _Optional[_Mapping[str, int]] = ..., rerun_trial_ids: _Optional[_Iterable[int]] = ..., counting: _Optional[int] = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ("studies", "next_page_token")
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    studies: _containers.RepeatedCompositeFieldContainer[Study]
    next_page_token: str
    def __init__(self, studies: _Optional[_Iterable[_Union[Study, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class PauseStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class PauseStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ResumeStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class ResumeStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ExtendStudyRequest(_message.Message):
    __slots__ = ("study", "budget")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    study: str
    budget: int
    def __init__(self, study: _Optional[str] = ..., budget: _Optional[int] = ...) -> None: ...

class ExtendStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ("study", "study_uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., study_uid: _Optional[str] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ("study", "max_count", "request_id", "worker", "lease", "wait", "results", "packed_results", "packed", "study_uid", "brief_receipts", "spare_count", "model_hash", "only_ready", "revision")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    MAX_COUNT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    PACKED_RESULTS_FIELD_NUMBER: _ClassVar[int]
    PACKED_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    BRIEF_RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    SPARE_COUNT_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    ONLY_READY_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    study: str
    max_count: int
    request_id: str
    worker: str
    lease: _duration_pb2.Duration
    wait: _duration_pb2.Duration
    results: _containers.RepeatedCompositeFieldContainer[Result]
    packed_results: PackedResults
    packed: bool
    study_uid: str
    brief_receipts: bool
    spare_count: int
    model_hash: str
    only_ready: bool
    revision: int
    def __init__(self, study: _Optional[str] = ..., max_count: _Optional[int] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., wait: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., packed_results: _Optional[_Union[PackedResults, _Mapping]] = ..., packed: bool = ..., study_uid: _Optional[str] = ..., brief_receipts: bool = ..., spare_count: _Optional[int] = ..., model_hash: _Optional[str] = ..., only_ready: bool = ..., revision: _Optional[int] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ("trials", "packed_trials", "next_step", "lease", "receipts", "stop_reason", "detail", "thinking", "revision")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    PACKED_TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_STEP_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    THINKING_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    packed_trials: PackedTrials
    next_step: NextStep
    lease: _duration_pb2.Duration
    receipts: _containers.RepeatedCompositeFieldContainer[Receipt]
    stop_reason: StopReason
    detail: str
    thinking: bool
    revision: int
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., packed_trials: _Optional[_Union[PackedTrials, _Mapping]] = ..., next_step: _Optional[_Union[NextStep, str]] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., receipts: _Optional[_Iterable[_Union[Receipt, _Mapping]]] = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., detail: _Optional[str] = ..., thinking: bool = ..., revision: _Optional[int] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("study", "results", "packed_results", "worker", "study_uid", "brief_receipts", "model_hash")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    PACKED_RESULTS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    BRIEF_RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    study: str
    results: _containers.RepeatedCompositeFieldContainer[Result]
    packed_results: PackedResults
    worker: str
    study_uid: str
    brief_receipts: bool
    model_hash: str
    def __init__(self, study: _Optional[str] = ..., results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., packed_results: _Optional[_Union[PackedResults, _Mapping]] = ..., worker: _Optional[str] = ..., study_uid: _Optional[str] = ..., brief_receipts: bool = ..., model_hash: _Optional[str] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ("receipts",)
    RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    receipts: _containers.RepeatedCompositeFieldContainer[Receipt]
    def __init__(self, receipts: _Optional[_Iterable[_Union[Receipt, _Mapping]]] = ...) -> None: ...

class RenewLeasesRequest(_message.Message):
    __slots__ = ("study", "trial_ids", "worker", "study_uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    worker: str
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., trial_ids: _Optional[_Iterable[int]] = ..., worker: _Optional[str] = ..., study_uid: _Optional[str] = ...) -> None: ...

class RenewLeasesResponse(_message.Message):
    __slots__ = ("lost_trial_ids",)
    LOST_TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    lost_trial_ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, lost_trial_ids: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseTrialsRequest(_message.Message):
    __slots__ = ("study", "trial_ids", "worker", "study_uid", "all")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    study: str
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    worker: str
    study_uid: str
    all: bool
    def __init__(self, study: _Optional[str] = ..., trial_ids: _Optional[_Iterable[int]] = ..., worker: _Optional[str] = ..., study_uid: _Optional[str] = ..., all: bool = ...) -> None: ...

class ReleaseTrialsResponse(_message.Message):
    __slots__ = ("released",)
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    released: int
    def __init__(self, released: _Optional[int] = ...) -> None: ...

class RetryTrialsRequest(_message.Message):
    __slots__ = ("study", "trial_ids", "all")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIAL_IDS_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    study: str
    trial_ids: _containers.RepeatedScalarFieldContainer[int]
    all: bool
    def __init__(self, study: _Optional[str] = ..., trial_ids: _Optional[_Iterable[int]] = ..., all: bool = ...) -> None: ...

class RetryTrialsResponse(_message.Message):
    __slots__ = ("retried",)
    RETRIED_FIELD_NUMBER: _ClassVar[int]
    retried: int
    def __init__(self, retried: _Optional[int] = ...) -> None: ...

class TryDesignRequest(_message.Message):
    __slots__ = ("study", "params", "base_trial_id", "request_id", "worker", "lease", "study_uid")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    BASE_TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    params: _containers.MessageMap[str, Value]
    base_trial_id: int
    request_id: str
    worker: str
    lease: _duration_pb2.Duration
    study_uid: str
    def __init__(self, study: _Optional[str] = ..., params: _Optional[_Mapping[str, Value]] = ..., base_trial_id: _Optional[int] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., study_uid: _Optional[str] = ...) -> None: ...

class TryDesignResponse(_message.Message):
    __slots__ = ("trial", "base", "base_trial_id", "lease")
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    BASE_TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    LEASE_FIELD_NUMBER: _ClassVar[int]
    trial: Trial
    base: str
    base_trial_id: int
    lease: _duration_pb2.Duration
    def __init__(self, trial: _Optional[_Union[Trial, _Mapping]] = ..., base: _Optional[str] = ..., base_trial_id: _Optional[int] = ..., lease: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class KnownTrial(_message.Message):
    __slots__ = ("params", "outputs")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    params: _containers.MessageMap[str, Value]
    outputs: _containers.MessageMap[str, Value]
    def __init__(self, params: _Optional[_Mapping[str, Value]] = ..., outputs: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class ImportTrialsRequest(_message.Message):
    __slots__ = ("study", "trials", "study_uid", "model_hash", "model_parts", "accept_changes", "keep_hints")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    STUDY_UID_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    MODEL_PARTS_FIELD_NUMBER: _ClassVar[int]
    ACCEPT_CHANGES_FIELD_NUMBER: _ClassVar[int]
    KEEP_HINTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedCompositeFieldContainer[KnownTrial]
    study_uid: str
    model_hash: str
    model_parts: ModelParts
    accept_changes: bool
    keep_hints: bool
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[_Union[KnownTrial, _Mapping]]] = ..., study_uid: _Optional[str] = ..., model_hash: _Optional[str] = ..., model_parts: _Optional[_Union[ModelParts, _Mapping]] = ..., accept_changes: bool = ..., keep_hints: bool = ...) -> None: ...

class ImportTrialsResponse(_message.Message):
    __slots__ = ("receipts",)
    RECEIPTS_FIELD_NUMBER: _ClassVar[int]
    receipts: _containers.RepeatedCompositeFieldContainer[Receipt]
    def __init__(self, receipts: _Optional[_Iterable[_Union[Receipt, _Mapping]]] = ...) -> None: ...

class ListTrialsRequest(_message.Message):
    __slots__ = ("study", "page_size", "page_token", "state", "with_margins", "explain")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    WITH_MARGINS_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_size: int
    page_token: str
    state: TrialState
    with_margins: bool
    explain: bool
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., state: _Optional[_Union[TrialState, str]] = ..., with_margins: bool = ..., explain: bool = ...) -> None: ...

class ListTrialsResponse(_message.Message):
    __slots__ = ("trials", "next_page_token")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    next_page_token: str
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class Diagnostics(_message.Message):
    __slots__ = ("trial_id", "values")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    TRIAL_ID_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    trial_id: int
    values: _containers.MessageMap[str, Value]
    def __init__(self, trial_id: _Optional[int] = ..., values: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class GetViewRequest(_message.Message):
    __slots__ = ("study", "in_full", "format")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IN_FULL_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    study: str
    in_full: bool
    format: int
    def __init__(self, study: _Optional[str] = ..., in_full: bool = ..., format: _Optional[int] = ...) -> None: ...

class GetViewResponse(_message.Message):
    __slots__ = ("view", "format")
    VIEW_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    view: bytes
    format: int
    def __init__(self, view: _Optional[bytes] = ..., format: _Optional[int] = ...) -> None: ...

class ListDiagnosticsRequest(_message.Message):
    __slots__ = ("study", "page_size", "page_token")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_size: int
    page_token: str
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListDiagnosticsResponse(_message.Message):
    __slots__ = ("diagnostics", "next_page_token")
    DIAGNOSTICS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    diagnostics: _containers.RepeatedCompositeFieldContainer[Diagnostics]
    next_page_token: str
    def __init__(self, diagnostics: _Optional[_Iterable[_Union[Diagnostics, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class GetBestRequest(_message.Message):
    __slots__ = ("study", "page_size", "page_token", "explain")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    EXPLAIN_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_size: int
    page_token: str
    explain: ExplainLevel
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., explain: _Optional[_Union[ExplainLevel, str]] = ...) -> None: ...

class GetBestResponse(_message.Message):
    __slots__ = ("trials", "next_page_token")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    next_page_token: str
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class StartAnalysisRequest(_message.Message):
    __slots__ = ("study", "analysis", "spec", "runs", "model_hash", "model_parts", "accept_changes")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    ANALYSIS_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    MODEL_HASH_FIELD_NUMBER: _ClassVar[int]
    MODEL_PARTS_FIELD_NUMBER: _ClassVar[int]
    ACCEPT_CHANGES_FIELD_NUMBER: _ClassVar[int]
    study: str
    analysis: Analysis
    spec: StudySpec
    runs: int
    model_hash: str
    model_parts: ModelParts
    accept_changes: bool
    def __init__(self, study: _Optional[str] = ..., analysis: _Optional[_Union[Analysis, _Mapping]] = ..., spec: _Optional[_Union[StudySpec, _Mapping]] = ..., runs: _Optional[int] = ..., model_hash: _Optional[str] = ..., model_parts: _Optional[_Union[ModelParts, _Mapping]] = ..., accept_changes: bool = ...) -> None: ...

class StartAnalysisResponse(_message.Message):
    __slots__ = ("study", "created")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    study: Study
    created: bool
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., created: bool = ...) -> None: ...

class GetFindingsRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class GetFindingsResponse(_message.Message):
    __slots__ = ("study", "findings")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    FINDINGS_FIELD_NUMBER: _ClassVar[int]
    study: Study
    findings: Findings
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., findings: _Optional[_Union[Findings, _Mapping]] = ...) -> None: ...

class StartJobRequest(_message.Message):
    __slots__ = ("job", "spec")
    JOB_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    job: str
    spec: JobSpec
    def __init__(self, job: _Optional[str] = ..., spec: _Optional[_Union[JobSpec, _Mapping]] = ...) -> None: ...

class StartJobResponse(_message.Message):
    __slots__ = ("job", "created")
    JOB_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    job: Job
    created: bool
    def __init__(self, job: _Optional[_Union[Job, _Mapping]] = ..., created: bool = ...) -> None: ...

class WatchJobRequest(_message.Message):
    __slots__ = ("job", "job_uid", "wait", "after_revision")
    JOB_FIELD_NUMBER: _ClassVar[int]
    JOB_UID_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    AFTER_REVISION_FIELD_NUMBER: _ClassVar[int]
    job: str
    job_uid: str
    wait: _duration_pb2.Duration
    after_revision: int
    def __init__(self, job: _Optional[str] = ..., job_uid: _Optional[str] = ..., wait: _Optional[_Union[_duration_pb2.Duration, _Mapping]] = ..., after_revision: _Optional[int] = ...) -> None: ...

class WatchJobResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: Job
    def __init__(self, job: _Optional[_Union[Job, _Mapping]] = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[Job]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[Job, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class GetJobBestRequest(_message.Message):
    __slots__ = ("job", "job_uid", "page_size", "page_token")
    JOB_FIELD_NUMBER: _ClassVar[int]
    JOB_UID_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    job: str
    job_uid: str
    page_size: int
    page_token: str
    def __init__(self, job: _Optional[str] = ..., job_uid: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class GetJobBestResponse(_message.Message):
    __slots__ = ("job", "designs", "next_page_token")
    JOB_FIELD_NUMBER: _ClassVar[int]
    DESIGNS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    job: Job
    designs: _containers.RepeatedCompositeFieldContainer[Design]
    next_page_token: str
    def __init__(self, job: _Optional[_Union[Job, _Mapping]] = ..., designs: _Optional[_Iterable[_Union[Design, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class CancelJobRequest(_message.Message):
    __slots__ = ("job", "job_uid")
    JOB_FIELD_NUMBER: _ClassVar[int]
    JOB_UID_FIELD_NUMBER: _ClassVar[int]
    job: str
    job_uid: str
    def __init__(self, job: _Optional[str] = ..., job_uid: _Optional[str] = ...) -> None: ...

class CancelJobResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: Job
    def __init__(self, job: _Optional[_Union[Job, _Mapping]] = ...) -> None: ...

class DeleteJobRequest(_message.Message):
    __slots__ = ("job", "job_uid")
    JOB_FIELD_NUMBER: _ClassVar[int]
    JOB_UID_FIELD_NUMBER: _ClassVar[int]
    job: str
    job_uid: str
    def __init__(self, job: _Optional[str] = ..., job_uid: _Optional[str] = ...) -> None: ...

class DeleteJobResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
