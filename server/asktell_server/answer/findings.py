"""From the snapshot of an analysis or a fit to what it has found, or of a reliable design to its yield."""

import weakref
from collections.abc import Hashable

from asktell_algorithms.blas import one_thread
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.analyst import analyst_for
from asktell_server.analysis.evidence import Evidence, evidence_of
from asktell_server.definition import Definition
from asktell_server.runs.builds import sample_of
from asktell_server.stores.interface import Store
from asktell_server.study.judging import builds_in_evidence
from asktell_server.study.snapshot import Snapshot

# The last findings of each study, with the state that they are of. They go when its definition does.
_FOUND: weakref.WeakKeyDictionary[Definition, tuple[Hashable, pb.Findings]] = weakref.WeakKeyDictionary()


def findings_of(snapshot: Snapshot, store: Store) -> pb.Findings | None:
    """The findings of an analysis, a fit or a reliable design. None for any other study.

    It may take seconds, once for each state of the study.
    """
    definition, study = snapshot.definition, snapshot.message
    if not (definition.is_analysis or study.spec.reliability or definition.is_fit):
        return None
    spec = study.spec.SerializeToString(deterministic=True)
    state = (
        study.completed,
        study.failed,
        study.running,
        snapshot.count,
        len(snapshot.attempts),
        spec,
        study.state,
    )
    if (kept := _FOUND.get(definition)) is None or kept[0] != state:
        with one_thread():
            of_study = _of_fit if definition.is_fit else _of_reliable_design
            findings = (_of_analysis if definition.is_analysis else of_study)(snapshot, store)
        kept = _FOUND[definition] = state, findings
    return kept[1]


def _evidence(snapshot: Snapshot, store: Store) -> Evidence:
    trials = snapshot.trials(range(snapshot.first_id, snapshot.next_id), store.completed)
    builds = builds_in_evidence(snapshot.definition, snapshot.hints)
    return evidence_of(trials, snapshot.values, snapshot.definition.space.width, builds)


def _of_analysis(snapshot: Snapshot, store: Store) -> pb.Findings:
    analysis = snapshot.message.spec.analysis
    findings = analyst_for(analysis)(snapshot.definition).findings(_evidence(snapshot, store))
    findings.notes[:0] = analysis.notes
    return findings


def _of_fit(snapshot: Snapshot, store: Store) -> pb.Findings:
    from asktell_server.answer.fit.findings import fit_findings  # it loads scipy

    return fit_findings(snapshot, store)


def _of_reliable_design(snapshot: Snapshot, store: Store) -> pb.Findings:
    best = int(snapshot.leader.ids[0]) if snapshot.answer else 0
    sample = sample_of(snapshot.builds, best)
    if not (best and (sample or snapshot.message.state == pb.STUDY_STATE_FINISHED)):
        withheld = "the search has not ended yet" if best else "no trial has succeeded"
        return pb.Findings(yield_check=pb.YieldFindings(withheld=withheld))
    from asktell_server.analysis.reliability.final_yield import FinalYield  # it loads scipy

    evidence = _evidence(snapshot, store)
    return FinalYield(snapshot.definition, evidence, best).findings(evidence, sample)
