"""From the snapshot of an analysis to what it has found."""

import weakref
from collections.abc import Hashable

from asktell_algorithms.blas import one_thread
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.analyst import analyst_for
from asktell_server.analysis.evidence import evidence_of
from asktell_server.definition import Definition
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

# The last findings of each study, with the state that they are of. They go when its definition does.
_FOUND: weakref.WeakKeyDictionary[Definition, tuple[Hashable, pb.Findings]] = weakref.WeakKeyDictionary()


def findings_of(snapshot: Snapshot, store: Store) -> pb.Findings | None:
    """None for a study that has none. It may take seconds, once for each state of the study."""
    definition, study = snapshot.definition, snapshot.message
    if not definition.is_analysis:
        return None
    state = study.completed, study.failed, study.running, study.spec.SerializeToString(deterministic=True)
    if (kept := _FOUND.get(definition)) is None or kept[0] != state:
        trials = snapshot.trials(range(snapshot.first_id, snapshot.next_id), store.completed)
        evidence = evidence_of(trials, snapshot.values, definition.space.width)
        analyst = analyst_for(study.spec.analysis)(definition)
        with one_thread():
            findings = analyst.findings(evidence)
        findings.notes[:0] = study.spec.analysis.notes
        kept = _FOUND[definition] = state, findings
    return kept[1]
