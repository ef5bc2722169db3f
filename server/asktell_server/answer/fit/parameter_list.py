"""Each parameter of a fit with its standard error, or with the reason why it has none."""

import math
from collections.abc import Iterator

import numpy as np

from asktell_algorithms.arrays import Bools, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.answer.design import Design
from asktell_server.answer.fit.cautions import Caution, listed
from asktell_server.answer.fit.errors import Errors

_TIED = 0.7  # a correlation that makes an error 40 % larger


class ParameterList:
    def __init__(self, design: Design) -> None:
        self._bounds = {its.name: its for its in design.bounds()}
        self.by_column = dict(self._parameters(design))  # of a point
        # Linear equalities are built into the slopes.
        pairs = zip(design.goal.conditions, design.limits(), strict=True)
        self.binding = {its.name: its.gap.names for its, limit in pairs if limit.binding and not its.linear}

    def add_errors(self, columns: Ints, errors: Errors, is_unsure: bool) -> Bools:
        """Adds the errors of the continuous columns. Returns which of them have a standard error.

        If it `is_unsure`, better runs might determine the parameters that these do not.
        """
        limits = {names: name for name, names in self.binding.items()}
        for parameter in self.by_column.values():
            parameter.withheld = parameter.withheld or "discrete"
        own = [self.by_column[column] for column in columns.tolist()]
        for parameter, error, is_loose in zip(own, errors.errors, errors.undetermined, strict=True):
            # Within a very wide range, a value may seem to be on a bound that it is clearly off.
            if parameter.at_bound and 0 < error < abs(parameter.value - self._bounds[parameter.name].value):
                parameter.at_bound = False
            if is_loose:
                parameter.undetermined = True
                parameter.withheld = f"not determined by {'these runs' if is_unsure else 'the data'}"
                parameter.withheld += ", and on a bound" * parameter.at_bound
            elif parameter.at_bound:
                continue
            elif limit := limits.get((parameter.name,)):
                parameter.withheld = f"on the limit {limit}"[:200]
            elif error > 0:
                parameter.standard_error, parameter.withheld = max(error, math.ulp(parameter.value)), ""
            else:
                parameter.withheld = "set by the constraints" if errors.variances.any() else "an exact fit"
        return np.array([its.HasField("standard_error") for its in own])

    def cautions(self, columns: Ints, errors: Errors, with_error: Bools) -> Iterator[Caution]:
        own = [self.by_column[column] for column in columns.tolist()]
        are_tied = np.abs(errors.covariance) > _TIED * np.outer(errors.errors, errors.errors)
        if held := [
            its.name
            for its, ties in zip(own, are_tied, strict=True)
            if its.at_bound and ties[with_error].any()
        ]:
            effect = "the other errors allow for its being off that, and would be smaller if it were pinned"
            yield Caution(f"a bound holds {listed(held)}; {effect}", False)
        continuous = set(columns.tolist())
        if discrete := [its.name for column, its in self.by_column.items() if column not in continuous]:
            yield Caution(f"the standard errors take the values of {listed(discrete)} as known", False)
        alone = {(its.name,) for its in self.by_column.values()}
        if ignored := [name for name, names in self.binding.items() if names not in alone]:
            effect = "the standard errors are those of the data alone"
            yield Caution(f"the fit is held back by {listed(ignored)}; {effect}", False)

    def _parameters(self, design: Design) -> Iterator[tuple[int, pb.FittedParameter]]:
        for variable, columns in design.space:
            for index in range(variable.width if variable.count > 1 and variable.numeric else 0):
                name, column = design.element_of(variable, index)[0], columns.start + index
                parameter = pb.FittedParameter(name=name, variable=variable.name, value=design.point[column])
                if bound := self._bounds.get(name):
                    parameter.at_bound = True
                    parameter.withheld = f"on its {'lower' if bound.side == 'low' else 'upper'} bound"
                yield column, parameter
