"""Views for clients of earlier releases, which draw reports and figures with their own code."""

import json
import zlib

from asktell_server.errors import RefusalError
from asktell_server.views.encoding import as_json
from asktell_server.views.verdicts import HINT, RUNNING


def for_first_release(packed: bytes) -> bytes:
    """A report's view in format 0. Its ranking of the variables is empty, since slopes have replaced that."""
    view = json.loads(zlib.decompress(packed))
    if view["analysis"] or HINT in view["rows"]["verdict"]:
        what = "an analysis" if view["analysis"] else "a study with hints"
        raise RefusalError("FAILED_PRECONDITION", f"this client is too old to draw {what}; upgrade asktell")
    gain = view["last_gain"] or {}
    view["rows"]["verdict"] = [min(verdict, RUNNING) for verdict in view["rows"]["verdict"]]
    view["gains"] = [gains["id"] for gains in view["gains"]]
    view |= {"since_gain": gain.get("since"), "gained_at": gain.get("at"), "importance": []}
    return zlib.compress(as_json(view).encode(), 1)
