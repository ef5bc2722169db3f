"""What an analysis or a fit has found, arranged for drawing. Pages and figures both take it from here."""

import zlib
from typing import Any

from asktell_proto.analyses import kind_of
from asktell_server.answer.findings import findings_of
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.fits import fit_view
from asktell_server.views.screens import screen_view
from asktell_server.views.sweeps import sweep_view
from asktell_server.views.yields import yield_view


def findings_view(snapshot: Snapshot, store: Store) -> dict[str, Any] | None:
    """The findings of an analysis or a fit, or None for any other study. It may take seconds."""
    if (findings := findings_of(snapshot, store)) is None:
        return None
    study, kind = snapshot.message, "fit" if findings.HasField("fit") else kind_of(findings)
    if kind == "sweep":
        found = sweep_view(findings.sweep, study.spec)
    elif kind == "screen":
        found = screen_view(findings.screen)
    elif kind == "yield":
        found = yield_view(findings.yield_check)
    else:
        found = fit_view(findings.fit) if kind else {}  # a fit may have nothing to show
    state = f"{study.uid} {study.state} {snapshot.count - len(snapshot.attempts)} {study.failed}".encode()
    return found | {
        "kind": kind,
        "notes": findings.notes[:],
        "revision": study.revision,
        "runs": study.completed + study.failed,
        # By this a page says which findings it has already.
        "stamp": str(zlib.crc32(state + study.spec.SerializeToString(deterministic=True))),
    }
