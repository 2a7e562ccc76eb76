"""The OpenAPI description of the HTTP gateway, from the contract and its comments."""

import json
from collections.abc import Iterator
from typing import Any

from google.protobuf.descriptor_pb2 import DescriptorProto, FieldDescriptorProto, FileDescriptorProto, FileDescriptorSet

Schema = dict[str, Any]

_SCALARS: dict[int, Schema] = {
    FieldDescriptorProto.TYPE_DOUBLE: {"type": "number", "format": "double"},
    FieldDescriptorProto.TYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptorProto.TYPE_UINT32: {"type": "integer", "format": "int64", "minimum": 0, "maximum": 2**32 - 1},
    FieldDescriptorProto.TYPE_INT64: {"type": "string", "format": "int64", "pattern": "^-?[0-9]+$"},
    FieldDescriptorProto.TYPE_BOOL: {"type": "boolean"},
    FieldDescriptorProto.TYPE_STRING: {"type": "string"},
    FieldDescriptorProto.TYPE_BYTES: {"type": "string", "format": "byte", "contentEncoding": "base64"},
}
# Closeness has no bound until one is proved, and JSON has no number for that.
_UNBOUNDED = {"Bound.bound": {"anyOf": [{"type": "number", "format": "double"}, {"const": "Infinity"}]}}
_ERROR: Schema = {
    "description": "A failed call. Its HTTP status follows from its code.",
    "type": "object",
    "required": ["code", "message", "details"],
    "additionalProperties": False,
    "properties": {
        "code": {"type": "string", "description": "The gRPC status in small letters, such as invalid_argument."},
        "message": {"type": "string"},
        "details": {
            "type": "array",
            "items": {
                "type": "object",
                "required": ["type", "value", "debug"],
                "properties": {
                    "type": {"enum": ["google.rpc.ErrorInfo", "google.rpc.BadRequest", "google.rpc.RetryInfo"]},
                    "value": {"type": "string", "description": "The detail as protobuf, in base64 without padding."},
                    "debug": {"type": "object", "description": "As JSON: `reason`, `fieldViolations` or `retryDelay`."},
                },
            },
        },
    },
}
_STREAM = "This is a Connect stream: each message has five bytes of envelope before it, and the last tells any error."


def openapi(descriptors: FileDescriptorSet) -> bytes:
    """The descriptors must have their source information."""
    files = [_File(file) for file in descriptors.file]
    paths = dict(path for file in files for path in file.paths())
    every = dict(schema for file in files for schema in file.schemas()) | {"Error": _ERROR}
    document = {
        "openapi": "3.1.0",
        "info": {"title": "hallplan", "version": "v1", "description": "Factory layout, by the Connect protocol."},
        "security": [{}, {"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": {name: every[name] for name in sorted(_used(paths, every, {"ErrorReason"}))},
        },
    }
    return (json.dumps(document, indent=1) + "\n").encode()


def _used(part: Any, schemas: dict[str, Schema], found: set[str]) -> set[str]:
    """Adds the names of the schemas that a part of the document leads to."""
    if isinstance(part, dict) and "$ref" in part and (name := part["$ref"].rpartition("/")[2]) not in found:
        found.add(name)
        _used(schemas[name], schemas, found)
    if isinstance(part, dict):
        for value in part.values():
            _used(value, schemas, found)
    return found


def _reference(type_name: str) -> Schema:
    if type_name == ".google.protobuf.Timestamp":
        return {"type": "string", "format": "date-time"}
    return {"$ref": f"#/components/schemas/{type_name.removeprefix('.hallplan.v1.')}"}


class _File:
    """A comment is found by its path: the field numbers and places that lead to it in the file's descriptor."""

    def __init__(self, file: FileDescriptorProto) -> None:
        self._file = file
        self._comments = {
            tuple(at.path): " ".join(at.leading_comments.split()) for at in file.source_code_info.location
        }

    def paths(self) -> Iterator[tuple[str, Schema]]:
        for number, service in enumerate(self._file.service):
            for place, method in enumerate(service.method):
                media_type = "application/connect+json" if method.server_streaming else "application/json"
                operation = {
                    "operationId": method.name,
                    "tags": [service.name],
                    "summary": self._comments[FileDescriptorProto.SERVICE_FIELD_NUMBER, number, 2, place],
                    "requestBody": {
                        "required": True,
                        "content": {media_type: {"schema": _reference(method.input_type)}},
                    },
                    "responses": {
                        "200": {
                            "description": _STREAM if method.server_streaming else "The answer.",
                            "content": {media_type: {"schema": _reference(method.output_type)}},
                        },
                        "default": {
                            "description": "An error.",
                            "content": {"application/json": {"schema": _reference("Error")}},
                        },
                    },
                }
                yield f"/{self._file.package}.{service.name}/{method.name}", {"post": operation}

    def schemas(self) -> Iterator[tuple[str, Schema]]:
        for number, enum in enumerate(self._file.enum_type):
            path = (FileDescriptorProto.ENUM_TYPE_FIELD_NUMBER, number)
            meanings = (f"- {value.name}: {self._comments[*path, 2, place]}" for place, value in enumerate(enum.value))
            description = "\n".join((self._comments[path], *meanings))
            yield (
                enum.name,
                {"description": description, "type": "string", "enum": [value.name for value in enum.value]},
            )
        for number, message in enumerate(self._file.message_type):
            yield from self._message(message.name, message, (FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, number))

    def _message(self, name: str, message: DescriptorProto, path: tuple[int, ...]) -> Iterator[tuple[str, Schema]]:
        maps = {nested.name: nested.field[1] for nested in message.nested_type if nested.options.map_entry}
        properties = {}
        for place, field in enumerate(message.field):
            schema = _UNBOUNDED.get(f"{name}.{field.name}") or _value(field)
            if entry := maps.get(field.type_name.rpartition(".")[2]):
                schema = {"type": "object", "additionalProperties": _value(entry)}
            elif field.label == FieldDescriptorProto.LABEL_REPEATED:
                schema = {"type": "array", "items": schema}
            comment = self._comments[*path, DescriptorProto.FIELD_FIELD_NUMBER, place]
            properties[field.json_name] = {"description": comment, **schema}
        described = {"description": self._comments[path], "type": "object", "additionalProperties": False}
        yield name, described | {"properties": properties}
        for number, nested in enumerate(message.nested_type):
            if nested.name not in maps:
                inner = (*path, DescriptorProto.NESTED_TYPE_FIELD_NUMBER, number)
                yield from self._message(f"{name}.{nested.name}", nested, inner)


def _value(field: FieldDescriptorProto) -> Schema:
    return _reference(field.type_name) if field.type_name else _SCALARS[field.type]
