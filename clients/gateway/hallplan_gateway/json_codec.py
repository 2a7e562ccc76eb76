"""Between a call's JSON and the protobuf bytes that the server takes and gives."""

import json
import re
import secrets
from collections import deque
from contextlib import suppress
from typing import Any, cast

from google.protobuf import json_format
from google.protobuf.message import Message
from google.rpc import error_details_pb2

from hallplan.v1 import errors_pb2
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.errors import counted
from hallplan_documents.json_messages import M, json_object, message_from
from hallplan_gateway.errors import CallError

_DECODER = json.JSONDecoder(object_pairs_hook=json_object)
_PROBLEM_KEY = re.compile(r'"problem"\s*:\s*(?=\{)')
_STAND_IN = secrets.token_hex(16)
_KEPT = 8
_KEPT_CHARACTERS = 2 << 20
_MOST_FAULTS = 100


class JsonRequests:
    """A caller who drags a machine sends the same problem many times, so the last few that were read are kept."""

    def __init__(self) -> None:
        self._problems: deque[tuple[str, Problem]] = deque(maxlen=_KEPT)

    def to_bytes(self, body: bytes, kind: type[Message]) -> bytes:
        """Raises CallError for JSON that is not this message, with every field at fault."""
        try:
            text = body.decode("utf-8-sig")
        except UnicodeDecodeError:
            raise CallError.unreadable("The request is not UTF-8.") from None
        request = None
        if "problem" in kind.DESCRIPTOR.fields_by_name and len(text) <= _KEPT_CHARACTERS:
            # Any fault is told from the whole text, where it has its true place.
            with suppress(CallError, ValueError, RecursionError):
                request = self._around_its_problem(text, kind)
        return (request or _message(_parsed(text), kind)).SerializeToString()

    def _around_its_problem(self, text: str, kind: type[Message]) -> Message | None:
        key = _PROBLEM_KEY.search(text)
        if key is None:
            return None
        start = key.end()
        source, problem = self._problem_at(text, start)
        rest = _parsed(f'{text[:start]}"{_STAND_IN}"{text[start + len(source) :]}')
        # Otherwise the key that was found is not the request's own.
        if not isinstance(rest, dict) or rest.get("problem") != _STAND_IN:
            return None
        rest["problem"] = None
        request = _message(rest, kind)
        cast(Any, request).problem.CopyFrom(problem)
        return request

    def _problem_at(self, text: str, start: int) -> tuple[str, Problem]:
        for known in self._problems.copy():
            if text.startswith(known[0], start):
                return known
        data, end = _DECODER.raw_decode(text, start)
        found = text[start:end], _message(data, Problem)
        self._problems.appendleft(found)
        return found


def to_json(body: bytes, kind: type[Message]) -> bytes:
    """Values such as `"valid": false` are written out, since a caller without the contract cannot infer them."""
    fields = json_format.MessageToDict(kind.FromString(body), always_print_fields_with_no_presence=True)
    return json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()


def _parsed(text: str) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise CallError.unreadable(f"The request is not JSON: {error}. An empty request is {{}}.") from None
    except (RecursionError, ValueError):
        raise CallError.unreadable(
            "The request is nested too deeply, or has a number with thousands of digits."
        ) from None


def _message(data: Any, kind: type[M]) -> M:
    faults = error_details_pb2.BadRequest()

    def note(field: str, description: str) -> None:
        faults.field_violations.add(field=field, description=description)
        if len(faults.field_violations) == _MOST_FAULTS:
            raise _invalid(faults)

    message = message_from(data, kind, note)
    if faults.field_violations:
        raise _invalid(faults)
    return message


def _invalid(faults: error_details_pb2.BadRequest) -> CallError:
    found = faults.field_violations
    count = f"{'at least ' if len(found) == _MOST_FAULTS else ''}{counted(len(found), 'fault')}"
    examples = "; ".join(f"{fault.field}: {fault.description}" for fault in found[:3])
    return CallError.because(errors_pb2.ERROR_REASON_INVALID_FIELDS, f"The request has {count}. {examples}", faults)
