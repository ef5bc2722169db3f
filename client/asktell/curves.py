"""The short forms in which Python code may give the curves of a fit."""

from collections.abc import Iterator, Mapping
from typing import Any

from asktell_proto import optimizer_pb2 as pb


class CurveForms:
    def __init__(self, study: pb.Study) -> None:
        fit, required = study.spec.fit, study.required_outputs
        self._only = required[0] if fit and len(required) == 1 else ""
        self._abscissas = {its.at: its.output for its in fit if its.at}

    def named(self, result: Any) -> Any:
        """A bare array or number is the fitted output, if the study needs no other."""
        if not self._only or result is None or _speaks_for_itself(result):
            return result
        if isinstance(result, list | tuple | Iterator):
            result = list(result)
            if any(map(_speaks_for_itself, result)):
                return list(map(self.named, result))
        return {self._only: result}

    def of_many(self, outputs: Any) -> Any:
        """For arrays with a row for each design. An abscissa may be one row that all of them share."""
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
    return hasattr(result, "items") or isinstance(result, Exception)


def _is_shared(abscissa: Any, curves: Any) -> bool:
    """A number for each design could not be the abscissa of such rows, even if there are as many."""
    import numpy as np

    try:
        return np.ndim(abscissa) == 1 and np.shape(curves)[1:] == np.shape(abscissa)
    except ValueError:  # rows of several lengths
        return False
