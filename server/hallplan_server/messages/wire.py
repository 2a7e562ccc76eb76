"""How the solver's data is named on the wire. The contract decides: no name comes from a Python class.

A message's field is filled from the attribute of the same name, and an enum's value is the member of the same name,
less the enum's prefix. The two tables say which enums go together, and which fields have another source. So a new
objective or rule needs no edit here, and a field or value with no counterpart is an error.
"""

import functools
from collections.abc import Callable, Iterator
from enum import Enum, auto
from operator import attrgetter
from typing import Any, TypeVar

from google.protobuf.message import Message

from hallplan.v1 import (
    moving_plan_pb2,
    objectives_pb2,
    optimization_pb2,
    problem_pb2,
    repair_pb2,
    rules_pb2,
    selection_pb2,
    termination_pb2,
    validation_pb2,
    warnings_pb2,
)
from hallplan_hybrid.ahp import Sense
from hallplan_hybrid.model.answers import Axis, Limit, Reason, RepairGoal, Rule, Unit
from hallplan_hybrid.model.faults import Fault
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Arrangement, Curve, Metric, Wall
from hallplan_hybrid.model.scoring.moving_plan import StepKind
from hallplan_hybrid.model.warnings import WarningCode

_Member = TypeVar("_Member", bound=Enum)
_Message = TypeVar("_Message", bound=Message)
_Function = Callable[[Any], Any]


class View(Enum):
    """How much of a validation is answered."""

    VERDICT = auto()
    OBJECTIVES = auto()
    FULL = auto()


#: Each of the solver's enums, with its wire enum and the prefix of that one's values.
ENUMS: dict[type[Enum], tuple[Any, str]] = {
    Algorithm: (optimization_pb2.Algorithm, "ALGORITHM_"),
    Arrangement: (problem_pb2.Arrangement, "ARRANGEMENT_"),
    Axis: (rules_pb2.Axis, "AXIS_"),
    Curve: (problem_pb2.Curve, "CURVE_"),
    Limit: (termination_pb2.Limit, "LIMIT_"),
    Metric: (problem_pb2.Metric, "METRIC_"),
    Objective: (objectives_pb2.Objective, "OBJECTIVE_"),
    Reason: (termination_pb2.Reason, "REASON_"),
    RepairGoal: (repair_pb2.RepairGoal, "REPAIR_GOAL_"),
    Rule: (rules_pb2.Rule, "RULE_"),
    Sense: (selection_pb2.Sense, "SENSE_"),
    StepKind: (moving_plan_pb2.StepKind, "STEP_KIND_"),
    Unit: (rules_pb2.Unit, "UNIT_"),
    View: (validation_pb2.View, "VIEW_"),
    Wall: (problem_pb2.Wall, "WALL_"),
    WarningCode: (warnings_pb2.WarningCode, "WARNING_CODE_"),
}
#: The fields that are not an attribute of the same name.
FIELDS: dict[str, _Function] = {
    "hallplan.v1.Hall.margin": lambda hall: {"x": hall.margin_x, "y": hall.margin_y},
    # Only clients read it.
    "hallplan.v1.Problem.drawing": lambda problem: None,
    # The server adds these to what the solver says.
    "hallplan.v1.Progress.waiting": lambda progress: None,
    "hallplan.v1.AnalyzeRelationshipsResponse.warnings": lambda answer: None,
    "hallplan.v1.ComputeBoundsResponse.warnings": lambda answer: None,
    "hallplan.v1.DiagnoseProblemResponse.warnings": lambda answer: None,
    "hallplan.v1.OptimizeResponse.recommendation": lambda answer: None,
    "hallplan.v1.OptimizeResponse.warnings": lambda answer: None,
    "hallplan.v1.RepairLayoutResponse.warnings": lambda answer: None,
}


def to_message(kind: type[_Message], source: object = None, /, **fields: object) -> _Message:
    """A message from the solver's data. Every field that is not named is taken from `source`, if there is one."""
    converters = _converters(kind.DESCRIPTOR)
    if source is not None:
        fields = {name: read(source) for name, (read, _) in converters.items() if name not in fields} | fields
    return kind(**{name: converters[name][1](value) for name, value in fields.items() if value is not None})


def to_member(kind: type[_Member], number: int) -> _Member:
    """The solver's enum member for a wire number, which must be known and specified."""
    wire_enum, prefix = ENUMS[kind]
    return kind[wire_enum.Name(number).removeprefix(prefix)]


def member_or(default: _Member, number: int) -> _Member:
    """`default` stands for an unspecified value, and for an unknown one, which `enum_faults` refuses."""
    known = number and number in ENUMS[type(default)][0].values()
    return to_member(type(default), number) if known else default


def enum_faults(path: str, kind: type[Enum], number: int, required: bool = False) -> Iterator[Fault]:
    """A fault if the number is not in the wire enum, or is unspecified where a value is `required`."""
    wire_enum, _ = ENUMS[kind]
    if number not in wire_enum.values() or (required and not number):
        yield Fault(path, f"is {number or 'unspecified'}; give one of {', '.join(wire_enum.keys()[1:])}")


def given(message: Message, field: str, default: Any = None) -> Any:
    """The value of an `optional` field, for which zero is a real value."""
    return getattr(message, field) if message.HasField(field) else default


def set_fields(message: Message) -> dict[str, Any]:
    """The values of the fields that are set, by their names in the .proto file."""
    return {field.name: value for field, value in message.ListFields()}


def parts_of(message: Message, kind: type[_Message]) -> Iterator[Any]:
    """The messages of one kind that a message holds, at any depth."""
    if isinstance(message, kind):
        yield message
    for field in _fields_holding(message.DESCRIPTOR, kind.DESCRIPTOR):
        value = getattr(message, field.name)
        if field.is_repeated:
            for part in value:
                yield from parts_of(part, kind)
        elif message.HasField(field.name):
            yield from parts_of(value, kind)


@functools.cache
def _fields_holding(descriptor: Any, wanted: Any) -> list[Any]:
    nested = (field for field in descriptor.fields if field.message_type)
    return [field for field in nested if field.message_type is wanted or _fields_holding(field.message_type, wanted)]


@functools.cache
def _converters(descriptor: Any) -> dict[str, tuple[_Function, _Function]]:
    """For each field, how to read it from the solver's data, and how to make that an argument of the message."""
    return {
        field.name: (FIELDS.get(field.full_name) or attrgetter(field.name), _converter(field))
        for field in descriptor.fields
    }


def _converter(field: Any) -> _Function:
    convert: _Function
    if field.enum_type:
        convert = _wire_name
    elif field.message_type and not field.message_type.GetOptions().map_entry:
        convert = functools.partial(_arguments, _converters(field.message_type))
    else:
        # protobuf refuses numpy's booleans.
        return bool if field.type == field.TYPE_BOOL and not field.is_repeated else _unchanged
    return (lambda values: list(map(convert, values))) if field.is_repeated else convert


def _unchanged(value: Any) -> Any:
    return value


def _wire_name(member: Enum) -> str:
    return ENUMS[type(member)][1] + member.name


def _arguments(converters: dict[str, tuple[_Function, _Function]], source: Any) -> Any:
    if isinstance(source, (Message, dict)):
        return source
    # Most fields are plain, and an answer can hold tens of thousands, so those cost no call.
    return {
        name: value if convert is _unchanged else convert(value)
        for name, (read, convert) in converters.items()
        if (value := read(source)) is not None
    }
