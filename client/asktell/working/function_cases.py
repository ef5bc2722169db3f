"""The cases of a study whose simulator is a Python function."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from asktell.batch import Batch
from asktell.cases import checked, joined
from asktell.errors import CaseError, InputError
from asktell.study import Study
from asktell.working.fan_out import FanOut
from asktell.working.finished_cases import Finished, FinishedCases, forget_cases
from asktell_proto.cases import Case
from asktell_proto.values import as_list


class FunctionCases:
    """Calls a Python function for each case of a design, and tells the joined result."""

    def __init__(
        self,
        study: Study,
        call: Callable[[Any], Any],
        cases: Sequence[Case],
        root: Path | None,
        fan_out: FanOut,
    ) -> None:
        """`call` is the function, wrapped so that it returns an exception in place of raising it.

        The `cases` have their values in the user's order. Finished ones are kept in `root`, if there is one.
        """
        self._study, self._call, self._cases, self._root = study, call, cases, root
        self._fan_out = fan_out

    def evaluate(self, batch: Batch) -> None:
        """Evaluates a batch of one design, with a call for each case."""
        (trial,) = batch
        record = FinishedCases(self._root, trial.id, [self._study._message.uid, trial.digest])

        def run(case: Case) -> dict[str, Any]:
            if finished := record.get(case, self._required):
                return finished.outputs
            outputs = checked(case, self._call(case.params(trial.params)), self._required)
            record.add(case, Finished(outputs))
            return outputs

        result = self._joined(
            lambda: self._fan_out.run([functools.partial(run, case) for case in self._cases])
        )
        trial.tell(result)
        if self._root and not isinstance(result, CaseError):
            forget_cases(self._root, trial.id)

    def evaluate_at_once(self, batch: Batch) -> None:
        """Evaluates a batch with one call, whose array has a row for each case of each design."""
        import numpy as np

        count = len(self._cases)
        rows = np.hstack([batch.points.repeat(count, axis=0), np.tile(self._columns, (len(batch), 1))])
        if not isinstance(outputs := self._call(rows.copy()), Exception):
            results = _by_row(outputs, len(rows))
        elif len(batch) > 1:  # only the designs that are to blame should fail
            self.evaluate_at_once(batch[: len(batch) // 2])
            return self.evaluate_at_once(batch[len(batch) // 2 :])
        else:
            singly = (self._call(row[None]) for row in rows)
            results = [
                result if isinstance(result, Exception) else _by_row(result, 1)[0] for result in singly
            ]

        def of_design(first: int) -> list[dict[str, Any]]:
            own = zip(self._cases, results[first : first + count], strict=True)
            return [checked(case, result, self._required) for case, result in own]

        batch.tell([self._joined(functools.partial(of_design, k)) for k in range(0, len(rows), count)])
        return None

    @property
    def _required(self) -> Sequence[str]:
        return self._study._message.required_outputs

    @functools.cached_property
    def _columns(self) -> list[list[float]]:
        """The cases' values as rows of numbers. A text becomes its index among those of its column."""
        names = list(self._cases[0].values)
        listed = ([case.values[name] for name in names] for case in self._cases)
        rows = [[element for value in row for element in as_list(value)] for row in listed]
        distinct = [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)]
        return [
            [distinct[k].index(cell) if isinstance(cell, str) else cell for k, cell in enumerate(row)]
            for row in rows
        ]

    def _joined(self, results: Callable[[], list[dict[str, Any]]]) -> Any:
        """Joins the results of a design's cases, or returns the error of a case that has failed."""
        try:
            return joined(results())
        except CaseError as error:
            return error


def _by_row(outputs: Any, count: int) -> list[Any]:
    """Splits what a vectorized function returned into a result for each of `count` rows."""
    named = outputs if hasattr(outputs, "items") else {"value": outputs}
    for name, column in named.items():
        if not (getattr(column, "shape", None) != () and hasattr(column, "__len__") and len(column) == count):
            raise InputError(
                f"the output {name!r} needs an entry for each of the {count} rows, one for each case"
            )
    if named is not outputs:
        return list(outputs)
    columns = {name: array.tolist() if hasattr(array, "tolist") else array for name, array in named.items()}
    return [{name: column[row] for name, column in columns.items()} for row in range(count)]
