"""Problems and layouts, between their messages and the solver's plain data."""

from collections.abc import Iterator
from enum import Enum
from typing import Any, TypeVar

from google.protobuf.message import Message

from hallplan.v1 import layout_pb2, problem_pb2, validation_pb2
from hallplan_hybrid.model.faults import Fault
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Closeness,
    Curve,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    PairClearance,
    Position,
    Problem,
    Rectangle,
    Relationship,
)

_Member = TypeVar("_Member", bound=Enum)
_SCALARS = {bool, int, float, str, type(None)}


def given(message: Message, field: str, default: Any = None) -> Any:
    """The value of an `optional` field, for which zero is a real value."""
    return getattr(message, field) if message.HasField(field) else default


def set_fields(message: Message) -> dict[str, Any]:
    return {field.name: value for field, value in message.ListFields()}


def member(wire_enum: Any, number: int, default: _Member) -> _Member:
    """The member that is named like the wire's value, or `default` when that is unspecified or unknown."""
    value = wire_enum.DESCRIPTOR.values_by_number.get(number)
    prefix = wire_enum.Name(0).removesuffix("UNSPECIFIED")
    return type(default)[value.name.removeprefix(prefix)] if number and value else default


def enum_faults(path: str, wire_enum: Any, number: int, required: bool = False) -> Iterator[Fault]:
    if number not in wire_enum.values() or (required and not number):
        yield Fault(path, f"is {number or 'unspecified'}; give one of {', '.join(wire_enum.keys()[1:])}")


def layout_from_message(message: layout_pb2.Layout | validation_pb2.Sketch) -> Layout:
    return tuple(Placement(item.id, item.x, item.y, item.rotated) for item in message.placements)


def sketch_from_message(message: validation_pb2.Sketch) -> Sketch:
    return Sketch(layout_from_message(message), tuple(tuple(row.ids) for row in message.rows), tuple(message.sequence))


def problem_from_message(message: problem_pb2.Problem) -> Problem:
    hall, clearance, closeness = message.hall, message.clearance, message.closeness
    pairs = tuple(PairClearance(pair.a, pair.b, given(pair, "x"), given(pair, "y")) for pair in clearance.pairs)
    return Problem(
        name=message.name,
        hall=Hall(hall.length, hall.depth, hall.margin.x, hall.margin.y),
        departments=tuple(map(_department, message.departments)),
        keep_outs=tuple(KeepOut(item.id, _rectangle(item.area)) for item in message.keep_outs),
        docks=tuple(Dock(dock.id, dock.x, dock.y) for dock in message.docks),
        clearance=Clearance(clearance.x, clearance.y, pairs),
        flows=tuple(Flow(flow.source, flow.target, flow.quantity, given(flow, "unit_cost")) for flow in message.flows),
        handling=Handling(**set_fields(message.handling)),
        relationships=tuple(
            Relationship(item.a, item.b, given(item, "rating"), given(item, "value")) for item in message.relationships
        ),
        closeness=Closeness(
            member(problem_pb2.Curve, closeness.curve, Curve.BANDS),
            given(closeness, "max_distance"),
            dict(sorted(closeness.scale.items())),
        ),
        arrangement=member(problem_pb2.Arrangement, message.arrangement, Arrangement.ROWS),
        max_rows=message.max_rows,
        current_layout=layout_from_message(message.current_layout) if message.HasField("current_layout") else None,
    )


def _department(message: problem_pb2.Department) -> Department:
    fixed, zone = given(message, "fixed"), given(message, "zone")
    return Department(
        id=message.id,
        name=message.name,
        length=message.length,
        depth=message.depth,
        rotatable=message.rotatable,
        move_cost=given(message, "move_cost", 1.0),
        fixed=None if fixed is None else Position(fixed.x, fixed.y, fixed.rotated),
        zone=None if zone is None else _rectangle(zone),
    )


def _rectangle(message: problem_pb2.Rectangle) -> Rectangle:
    return Rectangle(message.min_x, message.min_y, message.max_x, message.max_y)


def layout_to_message(layout: Layout) -> layout_pb2.Layout:
    message = layout_pb2.Layout()
    for item in layout:
        message.placements.add(id=item.id, x=item.x, y=item.y, rotated=bool(item.rotated))
    return message


def problem_to_message(problem: Problem) -> problem_pb2.Problem:
    fields = plain(problem)
    hall = fields["hall"]
    hall["margin"] = {"x": hall.pop("margin_x"), "y": hall.pop("margin_y")}
    if problem.current_layout is not None:
        fields["current_layout"] = layout_to_message(problem.current_layout)
    return problem_pb2.Problem(**fields)


def plain(value: Any) -> Any:
    """Solver data as arguments for the message that has the same field names."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Enum):
        prefix = "".join(f"_{letter}" if letter.isupper() else letter.upper() for letter in type(value).__name__)
        return f"{prefix[1:]}_{value.name}"
    if names := getattr(value, "__dataclass_fields__", None) or getattr(value, "_fields", None):
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, tuple | list):
        is_layout = bool(value) and isinstance(value[0], Placement)
        return layout_to_message(tuple(value)) if is_layout else [plain(item) for item in value]
    return value
