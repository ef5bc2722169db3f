"""The short forms in which Python code may give the curves of a fit."""

from collections.abc import Iterator, Mapping
from typing import Any

from asktell_proto import optimizer_pb2 as pb


class CurveForms:
    """Expands the short forms of one study's results into outputs by name."""

    def __init__(self, study: pb.Study) -> None:
        fit, required = study.spec.fit, study.required_outputs
        self._only = required[0] if fit and len(required) == 1 else ""
        self._abscissas = {its.at: its.output for its in fit if its.at}

    def named(self, result: Any) -> Any:
        """Takes a bare array or number as the fitted output, if the study needs no other output."""
        if not self._only or result is None or _speaks_for_itself(result):
            return result
        if isinstance(result, list | tuple | Iterator):
            result = list(result)
            if any(map(_speaks_for_itself, result)):
                return list(map(self.named, result))
        return {self._only: result}

    def of_many(self, outputs: Any) -> Any:
        """Does the same for arrays with a row for each design, and repeats an abscissa that all share."""
        outputs = self.named(outputs)
        if not (self._abscissas and isinstance(outputs, Mapping)):
            return outputs
        shared = {
            at: [outputs[at]] * len(outputs[curve])
            for at, curve in self._abscissas.items()
            if _is_shared(outputs.get(at), outputs.get(curve))
        }
        return {**outputs, **shared}


def _speaks_for_itself(result: Any) -> bool:
    """Whether a result is outputs by name or a failure already, and so no bare curve."""
    return hasattr(result, "items") or isinstance(result, Exception)


def _is_shared(abscissa: Any, curves: Any) -> bool:
    """Whether the abscissa is a single row that is as long as each row of the curves.

    It cannot then be one number for each design, even if there are as many designs, since one number is no
    abscissa for a row.
    """
    import numpy as np

    try:
        return np.ndim(abscissa) == 1 and np.shape(curves)[1:] == np.shape(abscissa)
    except ValueError:  # rows of several lengths
        return False
