"""What an analysis is of, and which analyses a study has. None of it needs the findings."""

from collections.abc import Iterator
from typing import Any

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import kind_of
from asktell_proto.values import read_values
from asktell_server.analysing import stem_of
from asktell_server.hosting.host import Host
from asktell_server.scatter import distribution_of
from asktell_server.study.snapshot import Snapshot

_MOST_VALUES = 100  # that are listed of one vector


def purpose_of(spec: pb.StudySpec) -> dict[str, Any] | None:
    """What kind of analysis a study is, and of which study. None if it is no analysis."""
    if not (kind := kind_of(spec.analysis)):
        return None
    return {
        "kind": kind,
        "study": spec.analysis.study,
        "until_sure": spec.analysis.yield_check.until_sure,
        "swept": [its.name for its in spec.analysis.sweep.axes],
    }


def design_of(spec: pb.StudySpec) -> dict[str, Any]:
    """The design that a sweep or a yield check is made around, and how each input scatters."""
    values = read_values(spec.analysis.design)
    params = [(its.name, values[its.name]) for its in spec.variables if its.name in values]
    return {
        "base": spec.analysis.base,
        "base_trial_id": spec.analysis.base_trial_id,
        "params": [(name, _shortened(value)) for name, value in params],
        "scatter": [(its.name, scatter_in_words(its)) for its in spec.uncertain],
    }


def scatter_in_words(entry: pb.Uncertainty) -> str:
    size = getattr(entry, entry.WhichOneof("spread") or "sigma")
    amount = f"{100 * size:.12g} %" if entry.relative else f"{size:.12g}"
    shape = pb.Distribution.Name(distribution_of(entry)).removeprefix("DISTRIBUTION_").lower()
    return (
        f"\N{PLUS-MINUS SIGN}{amount}, {shape}" if entry.HasField("tolerance") else f"sigma {amount}, {shape}"
    )


def relatives_of(host: Host, snapshot: Snapshot) -> dict[str, Any]:
    """The analyses of a study or, of an analysis, whether the study that it examines exists."""
    if examined := snapshot.message.spec.analysis.study:
        return {"analyses": [], "examined_exists": host.find(examined) is not None}
    found = filter(None, map(host.find, _names_from(host, stem_of(snapshot.name))))
    analyses = [its for its in found if its.message.spec.analysis.study == snapshot.name]
    return {"analyses": [{"name": its.name, "analysis": purpose_of(its.message.spec)} for its in analyses]}


def _names_from(host: Host, stem: str) -> Iterator[str]:
    after = stem
    while names := [name for name in host.store.names(after, 100) if name.startswith(stem)]:
        yield from names
        after = names[-1]


def _shortened(value: Any) -> Any:
    is_long = isinstance(value, list) and len(value) > _MOST_VALUES
    return [*value[:_MOST_VALUES], f"and {len(value) - _MOST_VALUES} more"] if is_long else value
