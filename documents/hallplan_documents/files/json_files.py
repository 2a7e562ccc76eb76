"""Problems and layouts in JSON files, bare or inside whatever a call or the studio saved."""

import json
import os
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.message import Message

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.stages_pb2 import PlanStagesResponse
from hallplan.v1.studio_pb2 import StudioFile, Variant
from hallplan.v1.validation_pb2 import Sketch
from hallplan_documents.errors import Faults, InputError, listed, quoted, suggestion
from hallplan_documents.files.text import decode, read_bytes
from hallplan_documents.json_messages import joined, json_object, message_from

M = TypeVar("M", bound=Message)
STUDIO_FORMAT = 1


def read_message(path: str | os.PathLike[str], message_type: type[M]) -> M:
    """Any message of the contract from its JSON form."""
    return to_message(read_json(Path(path)), message_type, Path(path))


def read_json(path: Path) -> Any:
    """Reads and parses a JSON file, whatever its encoding."""
    return parse_json(decode(read_bytes(path), path, None, []), path)


def parse_json(text: str, path: Path) -> Any:
    """Parses JSON text, and turns a syntax error into an InputError with its line, its column and a cure."""
    try:
        return json.loads(text, object_pairs_hook=json_object)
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
    faults = Faults()
    message = message_from(data, message_type, lambda field, fault: faults.add(f"{path}: {field} {fault}"), at)
    faults.raise_any()
    return message


def is_studio_file(data: Any) -> bool:
    """Whether parsed JSON is what the studio saves."""
    return isinstance(data, dict) and "studioFormat" in data


def studio_file(data: Any, path: Path) -> StudioFile:
    """Converts what the studio saved, and refuses a later format."""
    if data["studioFormat"] not in (STUDIO_FORMAT, str(STUDIO_FORMAT)):
        raise InputError(f"{path}: has a studio format other than {STUDIO_FORMAT}; open it with a newer hallplan")
    return to_message(data, StudioFile, path)


def _variant(data: Any, path: Path, name: str | None, notes: list[str]) -> Variant:
    """The one with that name, or else the one that was on show."""
    saved = studio_file(data, path)
    variants = {variant.name: variant for variant in saved.variants}
    if not variants:
        raise InputError(f"{path}: holds no variant yet; open a problem in the studio first")
    if name is None:
        name = saved.active or next(iter(variants))
        if len(variants) > 1:
            notes.append(f"{path}: the variant {quoted(name)} was read, of {len(variants)}; --variant chooses another")
    if name not in variants:
        raise InputError(f"{path}: has no variant {quoted(name)}; {suggestion(name, variants)}")
    return variants[name]


def problem_from_json(data: Any, path: Path, notes: list[str], variant: str | None = None) -> Problem:
    """A problem, or the one inside a saved request or a studio file."""
    if is_studio_file(data):
        chosen = _variant(data, path, variant, notes)
        if pinned := [quoted(name) for name in chosen.pinned_ids]:
            notes.append(
                f"{path}: pins count in the studio only. To keep {listed(pinned)} in place here, give --lock"
                f" (for a search, with --start {path.name})"
            )
        return chosen.problem
    if isinstance(data, dict) and "problem" in data and "departments" not in data:
        if others := [quoted(key) for key in data if key != "problem"]:
            notes.append(f"{path}: only its problem was read, not {listed(others)}")
        return to_message(data["problem"], Problem, path, "problem")
    if isinstance(data, dict) and "departments" not in data and data.keys() & {"placements", "front"}:
        raise InputError(f"{path}: holds layouts, not a problem; give the problem first, then the layout")
    return to_message(data, Problem, path)


def _unwrapped(data: Any) -> tuple[Any, str]:
    """What a saved run or event holds, and where that stands in the file."""
    at = ""
    for wrapper in ("run", "result", "snapshot", "stagesResult", "stagesSnapshot"):
        if isinstance(data, dict) and isinstance(data.get(wrapper), dict):
            data = data[wrapper]
            at = joined(at, wrapper)
    return data, at


def search_from_json(data: Any, path: Path) -> OptimizeResponse | PlanStagesResponse | None:
    """A saved front or saved stages, or None if the file holds neither."""
    data, at = _unwrapped(data)
    if isinstance(data, dict) and data.get("front"):
        return to_message(data, OptimizeResponse, path, at)
    if isinstance(data, dict) and data.get("stages"):
        return to_message(data, PlanStagesResponse, path, at)
    return None


def layout_from_json(
    data: Any, path: Path, member: str | None, notes: list[str], variant: str | None = None
) -> Layout | Sketch:
    """A layout or a sketch, bare or inside any saved request or response, or a studio file."""
    if is_studio_file(data):
        return _variant(data, path, member or variant, notes).layout
    data, at = _unwrapped(data)
    if isinstance(data, list):
        data = {"placements": data}
    if not isinstance(data, dict):
        return to_message(data, Layout, path)
    for key in ("front", "stages", "startingLayouts", "starting_layouts", "bounds"):
        if isinstance(data.get(key), list) and (members := _members(data[key], joined(at, key))):
            if member is not None and isinstance(data.get("alternatives"), list):
                members = _members(data["alternatives"], joined(at, "alternatives")) | members
            data, at = _choose(members, member, path)
            return to_message(data, Layout, path, at)
    if member is not None:
        raise InputError(f"{path}: holds no front, so it has no member {quoted(member)}; leave the member out")
    if data.get("sketch") is not None:
        return _sketch(data["sketch"], path, joined(at, "sketch"))
    for key in ("layout", "currentLayout", "current_layout"):
        if data.get(key) is not None:
            if key != "layout":
                notes.append(f"{path}: is a problem, so its current layout was read")
            return to_message(data[key], Layout, path, joined(at, key))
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
