"""Messages from proto3 JSON, with every bad field named by its path.

Protobuf's own parser stops at the first, and takes ten times as long, which a caller who drags a machine would feel.
"""

import base64
import functools
import json
import math
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from google.protobuf import json_format, message_factory
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from hallplan_documents.errors import quoted, suggestion

M = TypeVar("M", bound=Message)
#: Hears a field's path, and a message that reads on from it.
FaultListener = Callable[[str, str], None]

_WHOLE_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: (-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_UINT32: (0, 2**32 - 1),
    FieldDescriptor.CPPTYPE_INT64: (-(2**63), 2**63 - 1),
    FieldDescriptor.CPPTYPE_UINT64: (0, 2**64 - 1),
}
_PLAIN_TYPES = {FieldDescriptor.TYPE_DOUBLE: float, FieldDescriptor.TYPE_BOOL: bool, FieldDescriptor.TYPE_STRING: str}
# Right names that no spelling distance would find.
_MEANT = {"width": "depth", "height": "depth", "from": "source", "to": "target", "volume": "quantity"}


class _Repeating(dict[str, Any]):
    """A JSON object that had some keys twice, of which a plain dict keeps the last in silence."""

    repeated: list[str]


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The `object_pairs_hook` with which to parse what `message_from` gets."""
    found = dict(pairs)
    if len(found) == len(pairs):
        return found
    marked = _Repeating(found)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def message_from(data: Any, message_type: type[M], on_fault: FaultListener, at: str = "") -> M:
    """Converts parsed JSON, which stands at `at` in its document. After a fault, the message is empty."""
    reader = _Reader(on_fault)
    arguments = reader.message(data, message_type.DESCRIPTOR, at)
    return message_type() if reader.has_failed else message_type(**arguments)


def joined(at: str, key: str) -> str:
    """The path of an object's member."""
    key = key if len(key) <= 60 and key.isprintable() and key == key.strip() else quoted(key)
    return f"{at}.{key}" if at else key


class _Field(NamedTuple):
    descriptor: Any
    name: str
    #: Fields that share it exclude each other.
    slot: str
    #: A value of this type, if it is finite or ASCII, needs no closer look.
    plain_type: type | None


@functools.cache
def _fields_of(descriptor: Any) -> dict[str, _Field]:
    """By both spellings."""
    fields = {}
    for field in descriptor.fields:
        slot = field.containing_oneof.name if field.containing_oneof else field.name
        plain_type = None if field.is_repeated else _PLAIN_TYPES.get(field.type)
        fields[field.name] = fields[field.json_name] = _Field(field, field.name, slot, plain_type)
    return fields


def _is_well_known(descriptor: Any) -> bool:
    """Such a message, as a timestamp, has a JSON form of its own."""
    return bool(descriptor.full_name.startswith("google.protobuf."))


def _described(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:40]


def _quotient(value: Any) -> Any:
    """Saaty's scale is written in fractions, such as "1/3"."""
    parts = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*/\s*(\d+(?:\.\d+)?)\s*", value) if isinstance(value, str) else None
    return float(parts[1]) / float(parts[2]) if parts and float(parts[2]) else value


class _Reader:
    """Walks JSON beside a descriptor, so never deeper than the contract goes, and returns a message's arguments."""

    def __init__(self, on_fault: FaultListener) -> None:
        self._on_fault = on_fault
        self.has_failed = False

    def message(self, data: Any, descriptor: Any, at: str) -> dict[str, Any]:
        fields = _fields_of(descriptor)
        arguments = {}
        chosen: dict[str, str] = {}
        for key, value in self._object(data, at).items():
            field = fields.get(key)
            if field is None:
                self._unknown(key, descriptor, at)
                continue
            if value is None:
                continue
            if chosen.setdefault(field.slot, key) != key:
                self._fault(joined(at, key), f"is given beside {chosen[field.slot]}; keep one of the two")
            is_plain = type(value) is field.plain_type
            if is_plain and (value.isascii() if isinstance(value, str) else math.isfinite(value)):
                arguments[field.name] = value
            else:
                arguments[field.name] = self._field(value, field.descriptor, joined(at, key))
        return arguments

    def _fault(self, at: str, message: str) -> None:
        self.has_failed = True
        self._on_fault(at or "the top level", message)

    def _unknown(self, key: str, descriptor: Any, at: str) -> None:
        names = [field.json_name for field in descriptor.fields]
        meant = _MEANT[key] if _MEANT.get(key) in names else key
        cure = suggestion(meant, names) if names else "it has none"
        self._fault(joined(at, key), f"is not a field of {descriptor.name}; {cure}")

    def _object(self, data: Any, at: str) -> dict[str, Any]:
        if not isinstance(data, dict):
            self._fault(at, f"is {_described(data)}; give an object in {{ }}")
            return {}
        if isinstance(data, _Repeating):
            for key in data.repeated:
                self._fault(joined(at, key), "is given twice; keep one")
        return data

    def _field(self, value: Any, field: Any, at: str) -> Any:
        if not field.is_repeated:
            return self._value(value, field, at)
        if field.message_type and field.message_type.GetOptions().map_entry:
            entry = field.message_type.fields_by_name["value"]
            items = self._object(value, at).items()
            return {self._text(key, at): self._value(item, entry, joined(at, key)) for key, item in items}
        if not isinstance(value, list):
            self._fault(at, f"is {_described(value)}; give a list in [ ]")
            return []
        if (descriptor := field.message_type) and not _is_well_known(descriptor):
            return [self.message(item, descriptor, f"{at}[{place}]") for place, item in enumerate(value)]
        return [self._value(item, field, f"{at}[{place}]") for place, item in enumerate(value)]

    def _value(self, value: Any, field: Any, at: str) -> Any:
        if descriptor := field.message_type:
            if _is_well_known(descriptor):
                return self._well_known(value, descriptor, at)
            return self.message(value, descriptor, at)
        if field.type == FieldDescriptor.TYPE_STRING:
            return self._text(value, at)
        if field.type == FieldDescriptor.TYPE_BYTES:
            return self._bytes(value, at)
        if field.enum_type:
            self._enum(value, field.enum_type, at)
        elif field.type != FieldDescriptor.TYPE_BOOL:
            if field.full_name == "hallplan.v1.Comparison.ratio":
                value = _quotient(value)
            if field.full_name == "hallplan.v1.Bound.bound" and value == "Infinity":
                return math.inf
            return self._number(value, _WHOLE_RANGES.get(field.cpp_type), at)
        elif not isinstance(value, bool):
            self._fault(at, f"is {_described(value)}; give true or false, without quotes")
        return value

    def _well_known(self, value: Any, descriptor: Any, at: str) -> Message:
        message: Message = message_factory.GetMessageClass(descriptor)()
        try:
            json_format.ParseDict(value, message)
        except json_format.ParseError:
            self._fault(at, f"is {_described(value)}, which is no {descriptor.name}; give it as it was saved")
        return message

    def _text(self, value: Any, at: str) -> Any:
        if type(value) is int or (type(value) is float and value.is_integer()):
            return str(int(value))
        if not isinstance(value, str):
            self._fault(at, f"is {_described(value)}; give text in quotes")
        elif not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            self._fault(at, "holds half of a \\u surrogate pair; retype the text")
        return value

    def _bytes(self, value: Any, at: str) -> bytes:
        """Either alphabet, with or without padding, and in lines as the base64 command writes them."""
        try:
            text = "".join(value.split()).rstrip("=")
            return base64.b64decode(text + "=" * (-len(text) % 4), altchars=b"-_", validate=True)
        except (AttributeError, ValueError):
            self._fault(at, f"is {_described(value)}; give the file's bytes in base64")
            return b""

    def _enum(self, value: Any, enum: Any, at: str) -> None:
        names = [item.name for item in enum.values]
        if value not in names and not (type(value) is int and value in [item.number for item in enum.values]):
            typed = value.strip().upper().replace("-", "_") if isinstance(value, str) else ""
            meant = next((name for name in names if name.endswith(f"_{typed}")), typed)
            self._fault(at, f"is {_described(value)}, which is no {enum.name}; {suggestion(meant, names)}")

    def _number(self, value: Any, whole: tuple[int, int] | None, at: str) -> float | int:
        try:
            number = float(value) if type(value) in (int, float, str) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            self._fault(at, f"is {_described(value)}; give a finite number, such as 12 or 2.5")
        elif whole and not (number.is_integer() and whole[0] <= number <= whole[1]):
            self._fault(at, f"is {_described(value)}; give a whole number from {whole[0]} to {whole[1]}")
        elif whole:
            return int(value) if str(value).isdecimal() else int(number)
        return number
