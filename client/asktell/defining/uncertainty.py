"""An entry of `[uncertain]`: how one number varies from build to build."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self

import pydantic
from pydantic import Field, PlainValidator

from asktell.defining.schema import Table
from asktell_files.numerals import parse_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable


class Spread(NamedTuple):
    size: float
    relative: bool  # it is a share of the nominal value


def _spread(value: Any) -> Spread:
    share = re.fullmatch(r"\s*(?:±|\+/?-)?(.*)%\s*", value) if isinstance(value, str) else None
    if share and (percent := parse_number(share[1].strip())) is not None:
        return Spread(percent / 100, relative=True)
    if isinstance(value, str | bool) or not hasattr(value, "__float__"):
        raise ValueError(f'must be a number in its own units, or a share such as "2%", not {value!r}')
    try:
        return Spread(float(value), relative=False)
    except OverflowError:
        raise ValueError("is too large") from None


Size = Annotated[Spread, PlainValidator(_spread, json_schema_input_type=float | str)]


class Uncertain(Table):
    """Give `tolerance` or `sigma`. An input that is no variable also needs its `mean`."""

    tolerance: Size | None = None
    """Uniform, to this distance on either side: in its own units, or a share such as "2%"."""
    sigma: Size | None = None
    """The standard deviation, likewise."""
    mean: Annotated[float, Field(allow_inf_nan=False)] | None = None
    """The nominal value of an input that is no variable."""
    distribution: Literal["normal", "lognormal", "uniform", "gumbel", "weibull"] | None = None
    """With a sigma. The default is normal."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        raise ValueError(
            f'must be a table such as {{ tolerance = "2%" }} or {{ sigma = 0.1 }}, not {value!r}'
        )

    @pydantic.model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.tolerance is None) == (self.sigma is None):
            raise ValueError("give just one of: tolerance, sigma")
        return self

    def message(self, name: str) -> pb.Uncertainty:
        return pb.Uncertainty(
            name=encodable(name),
            tolerance=self.tolerance and self.tolerance.size,
            sigma=self.sigma and self.sigma.size,
            relative=any(its.relative for its in (self.tolerance, self.sigma) if its),
            mean=self.mean,
            distribution=self.distribution and f"DISTRIBUTION_{self.distribution.upper()}",
        )
