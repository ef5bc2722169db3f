"""The service's methods as a table, so that no transport lists them again."""

from pathlib import Path

from google.protobuf.message import Message

from asktell_proto import optimizer_pb2 as pb

_SERVICE = pb.DESCRIPTOR.services_by_name["Optimizer"]

SERVICE_NAME: str = _SERVICE.full_name
METHODS: dict[str, tuple[type[Message], type[Message]]] = {
    method.name: (getattr(pb, method.input_type.name), getattr(pb, method.output_type.name))
    for method in _SERVICE.methods
}


def method_of(request: Message) -> str:
    return type(request).__name__.removesuffix("Request")


def contract() -> str:
    """The text of the contract: from a wheel, which has a copy here, or else from the checkout."""
    here = Path(__file__).parent
    copy = here / "optimizer.proto"
    return (copy if copy.exists() else here.parent / pb.DESCRIPTOR.name).read_text(encoding="utf-8")
