"""The calls that are served, from the contract."""

from typing import NamedTuple

from google.protobuf import message_factory
from google.protobuf.message import Message

from hallplan.v1 import document_service_pb2, layout_service_pb2, run_service_pb2


class Method(NamedTuple):
    """Its path is the same for gRPC and for HTTP."""

    path: str
    request: type[Message]
    response: type[Message]
    is_stream: bool


METHODS = [
    Method(
        f"/{service.full_name}/{method.name}",
        message_factory.GetMessageClass(method.input_type),
        message_factory.GetMessageClass(method.output_type),
        method.server_streaming,
    )
    for module in (layout_service_pb2, run_service_pb2, document_service_pb2)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
