"""Proto3 JSON, with every bad field named by its path. Protobuf's own parser stops at the first."""

import json
import math
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.errors import Faults, InputError, listed, quoted, suggestion
from hallplan_documents.files.text import decode, read_bytes

M = TypeVar("M", bound=Message)

_WHOLE_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: (-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_UINT32: (0, 2**32 - 1),
    FieldDescriptor.CPPTYPE_INT64: (-(2**63), 2**63 - 1),
    FieldDescriptor.CPPTYPE_UINT64: (0, 2**64 - 1),
}
# Right names that no spelling distance would find.
_MEANT = {"width": "depth", "height": "depth", "from": "source", "to": "target", "volume": "quantity"}


class _Object(dict[str, Any]):
    """A JSON object that remembers its repeated keys, of which a plain dict keeps the last in silence."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def read_message(path: str | os.PathLike[str], message_type: type[M]) -> M:
    """Any message of the contract from its JSON form."""
    return to_message(read_json(Path(path)), message_type, Path(path))


def read_json(path: Path) -> Any:
    """Reads and parses a JSON file, whatever its encoding."""
    return parse_json(decode(read_bytes(path), path, None, []), path)


def parse_json(text: str, path: Path) -> Any:
    """Parses JSON text, and turns a syntax error into an InputError with its line, its column and a cure."""
    try:
        return json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {_syntax_fault(error)}") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply; no hallplan file has more than ten levels") from None
    except ValueError:
        raise InputError(f"{path}: holds a number with thousands of digits; shorten it") from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    here = error.doc[error.pos : error.pos + 20]
    before = error.doc[: error.pos].rstrip()
    if not here.strip():
        return "the JSON ends early; check that the file is whole and its brackets are closed"
    if here.startswith(("//", "/*", "#")):
        return "JSON allows no comments; remove this one"
    if here[0] in "]}" and before.endswith(","):
        return "JSON allows no comma before a closing bracket; remove it"
    if here[0] in "'“”‘’":
        return 'JSON needs straight double quotes; write " here'
    return f"is not valid JSON ({error.msg.lower().removesuffix(' at')}); correct it at {quoted(here)}"


def to_message(data: Any, message_type: type[M], path: Path, at: str = "") -> M:
    """Converts parsed JSON to a message, or names every bad field. `at` is where `data` stands in the file."""
    message = message_type()
    check = _Check(path)
    cleaned = check.message(data, message.DESCRIPTOR, at)
    check.faults.raise_any()
    try:
        json_format.ParseDict(cleaned, message)
    except json_format.ParseError as error:
        raise InputError(f"{path}: {str(error)[:300]}") from None
    return message


def problem_from_json(data: Any, path: Path, notes: list[str]) -> Problem:
    """A problem, or the one inside a saved request."""
    if isinstance(data, dict) and "problem" in data and "departments" not in data:
        if others := [quoted(key) for key in data if key != "problem"]:
            notes.append(f"{path}: only its problem was read, not {listed(others)}")
        return to_message(data["problem"], Problem, path, "problem")
    if isinstance(data, dict) and "departments" not in data and data.keys() & {"placements", "front"}:
        raise InputError(f"{path}: holds layouts, not a problem; give the problem first, then the layout")
    return to_message(data, Problem, path)


def layout_from_json(data: Any, path: Path, member: str | None, notes: list[str]) -> Layout | Sketch:
    """A layout or a sketch, bare or inside any saved request or response."""
    at = ""
    for wrapper in ("run", "result", "snapshot", "stagesResult", "stagesSnapshot"):
        if isinstance(data, dict) and isinstance(data.get(wrapper), dict):
            data = data[wrapper]
            at = _join(at, wrapper)
    if isinstance(data, list):
        data = {"placements": data}
    if not isinstance(data, dict):
        return to_message(data, Layout, path)
    for key in ("front", "stages", "startingLayouts", "starting_layouts", "bounds"):
        if isinstance(data.get(key), list) and (members := _members(data[key], _join(at, key))):
            data, at = _choose(members, member, path)
            return to_message(data, Layout, path, at)
    if member is not None:
        raise InputError(f"{path}: holds no front, so it has no member {quoted(member)}; leave the member out")
    if data.get("sketch") is not None:
        return _sketch(data["sketch"], path, _join(at, "sketch"))
    for key in ("layout", "currentLayout", "current_layout"):
        if data.get(key) is not None:
            if key != "layout":
                notes.append(f"{path}: is a problem, so its current layout was read")
            return to_message(data[key], Layout, path, _join(at, key))
    if "departments" in data:
        raise InputError(f"{path}: is a problem with no currentLayout; give a layout, a sketch or a saved result")
    if data.keys() & {"termination", "violations", "valid", "front", "state", "ranking"}:
        raise InputError(f"{path}: is a saved answer that holds no layout; give one that found a layout")
    if data.keys() <= {"placements", "aisles"}:
        return to_message(data, Layout, path, at)
    return _sketch(data, path, at)


def _sketch(data: Any, path: Path, at: str) -> Sketch:
    if isinstance(data, dict) and isinstance(data.get("rows"), list):
        data["rows"] = [{"ids": row} if isinstance(row, list) else row for row in data["rows"]]
    return to_message(data, Sketch, path, at)


def _members(items: list[Any], at: str) -> dict[str, tuple[Any, str]]:
    """Layouts by id. A bound's layout goes by its objective, as the command line spells it."""
    members = {}
    for place, item in enumerate(items):
        if isinstance(item, dict) and "layout" in item:
            objective = str(item.get("objective", place + 1)).removeprefix("OBJECTIVE_").lower().replace("_", "-")
            members[str(item.get("id", objective))] = (item["layout"], f"{at}[{place}].layout")
    return members


def _choose(members: dict[str, tuple[Any, str]], member: str | None, path: Path) -> tuple[Any, str]:
    if member is None:
        if len(members) > 1:
            raise InputError(f"{path}: holds {len(members)} layouts; choose one with --id: {listed(list(members))}")
        return next(iter(members.values()))
    if member not in members:
        raise InputError(f"{path}: has no member {quoted(member)}; {suggestion(member, members)}")
    return members[member]


def _join(at: str, key: str) -> str:
    key = key if len(key) <= 60 and key.isprintable() and key == key.strip() else quoted(key)
    return f"{at}.{key}" if at else key


def _described(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:40]


def _quotient(value: Any) -> Any:
    """Saaty's scale is written in fractions, such as "1/3"."""
    parts = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*/\s*(\d+(?:\.\d+)?)\s*", value) if isinstance(value, str) else None
    return float(parts[1]) / float(parts[2]) if parts and float(parts[2]) else value


class _Check:
    """Walks JSON beside a descriptor, so never deeper than the contract goes, and returns what protobuf can parse."""

    def __init__(self, path: Path) -> None:
        self.faults = Faults()
        self._path = path

    def message(self, data: Any, descriptor: Any, at: str) -> Any:
        if descriptor.full_name.startswith("google.protobuf."):
            return data
        cleaned: dict[str, Any] = {}
        chosen: dict[str, str] = {}
        for key, value in self._items(data, at):
            here = _join(at, key)
            known = key.isascii() and (
                descriptor.fields_by_camelcase_name.get(key) or descriptor.fields_by_name.get(key)
            )
            if not known:
                names = [field.json_name for field in descriptor.fields]
                meant = _MEANT[key] if _MEANT.get(key) in names else key
                self._fault(here, f"is not a field of {descriptor.name}; {suggestion(meant, names)}")
            elif value is not None:
                slot = known.containing_oneof.name if known.containing_oneof else known.name
                if chosen.setdefault(slot, key) != key:
                    self._fault(here, f"is given beside {chosen[slot]}; keep one of the two")
                cleaned[key] = self._field(value, known, here)
        return cleaned

    def _fault(self, at: str, message: str) -> None:
        self.faults.add(f"{self._path}: {at or 'the top level'} {message}")

    def _items(self, data: Any, at: str) -> list[tuple[str, Any]]:
        if not isinstance(data, dict):
            self._fault(at, f"is {_described(data)}; give an object in {{ }}")
            return []
        for key in getattr(data, "repeated", ()):
            self._fault(_join(at, key), "is given twice; keep one")
        return list(data.items())

    def _field(self, value: Any, field: Any, at: str) -> Any:
        if field.message_type and field.message_type.GetOptions().map_entry:
            entry = field.message_type.fields_by_name["value"]
            items = self._items(value, at)
            return {self._text(key, at): self._value(item, entry, _join(at, key)) for key, item in items}
        if not field.is_repeated:
            return self._value(value, field, at)
        if not isinstance(value, list):
            self._fault(at, f"is {_described(value)}; give a list in [ ]")
            return []
        return [self._value(item, field, f"{at}[{place}]") for place, item in enumerate(value)]

    def _value(self, value: Any, field: Any, at: str) -> Any:
        if field.message_type:
            return self.message(value, field.message_type, at)
        if field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
            return self._text(value, at)
        if field.enum_type:
            self._enum(value, field.enum_type, at)
        elif field.cpp_type != FieldDescriptor.CPPTYPE_BOOL:
            if field.full_name == "hallplan.v1.Comparison.ratio":
                value = _quotient(value)
            return self._number(value, _WHOLE_RANGES.get(field.cpp_type), at)
        elif not isinstance(value, bool):
            self._fault(at, f"is {_described(value)}; give true or false, without quotes")
        return value

    def _text(self, value: Any, at: str) -> Any:
        if type(value) is int or (type(value) is float and value.is_integer()):
            return str(int(value))
        if not isinstance(value, str):
            self._fault(at, f"is {_described(value)}; give text in quotes")
        elif not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
            self._fault(at, "holds half of a \\u surrogate pair; retype the text")
        return value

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
