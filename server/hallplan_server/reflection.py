"""Server reflection, as v1 and v1alpha, with every field's JSON name.

Python's generated descriptors leave those names out, and tools that find none fall back to snake_case.
"""

from collections.abc import Iterable
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool
from grpc_reflection.v1alpha import reflection, reflection_pb2

_V1 = "grpc.reflection.v1.ServerReflection"


def add_reflection(server: grpc.Server, services: Iterable[str]) -> None:
    """Describe these services, and reflection itself."""
    names = [*services, reflection.SERVICE_NAME]
    files: dict[str, descriptor_pb2.FileDescriptorProto] = {}
    for name in names:
        _collect(descriptor_pool.Default().FindServiceByName(name).file, files)
    pool = descriptor_pool.DescriptorPool()
    for file in (*files.values(), _as_v1(files[reflection_pb2.DESCRIPTOR.name])):
        pool.Add(file)
    # The two versions differ in nothing but their package.
    handler = grpc.stream_stream_rpc_method_handler(
        reflection.ReflectionServicer([*names, _V1], pool).ServerReflectionInfo,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    for name in (_V1, reflection.SERVICE_NAME):
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": handler})])


def _collect(file: Any, files: dict[str, descriptor_pb2.FileDescriptorProto]) -> None:
    """Adds the file after those that it imports, which is the order that a pool needs."""
    if file.name in files:
        return
    for imported in file.dependencies:
        _collect(imported, files)
    files[file.name] = copy = descriptor_pb2.FileDescriptorProto.FromString(file.serialized_pb)
    for message in copy.message_type:
        _name_fields(message, file.message_types_by_name[message.name])


def _name_fields(message: descriptor_pb2.DescriptorProto, known: Any) -> None:
    for field in message.field:
        field.json_name = known.fields_by_name[field.name].json_name
    for nested in message.nested_type:
        _name_fields(nested, known.nested_types_by_name[nested.name])


def _as_v1(alpha: descriptor_pb2.FileDescriptorProto) -> descriptor_pb2.FileDescriptorProto:
    file = descriptor_pb2.FileDescriptorProto.FromString(alpha.SerializeToString())
    file.name = "grpc/reflection/v1/reflection.proto"
    file.package = "grpc.reflection.v1"
    file.ClearField("options")
    for field in (field for message in file.message_type for field in message.field if field.type_name):
        field.type_name = field.type_name.replace(alpha.package, file.package)
    for method in file.service[0].method:
        method.input_type = method.input_type.replace(alpha.package, file.package)
        method.output_type = method.output_type.replace(alpha.package, file.package)
    return file
