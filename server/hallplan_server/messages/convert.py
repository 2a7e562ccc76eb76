"""Problems and layouts, between their messages and the solver's plain data."""

from collections.abc import Iterable

from hallplan.v1 import layout_pb2, problem_pb2, validation_pb2
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement, Sketch
from hallplan_hybrid.model.problem import (
    AisleDesign,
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
    Metric,
    PairClearance,
    Position,
    Problem,
    Proximity,
    Relationship,
    Scenario,
    Space,
    Wall,
    Zone,
)
from hallplan_server.messages.wire import given, member_or, set_fields, to_message


def layout_from_message(message: layout_pb2.Layout | validation_pb2.Sketch) -> Layout:
    """The placements and aisles of a layout or a sketch, in their order and unchecked."""
    return layout_from_placements(message.placements).with_aisles(map(_aisle, message.aisles))


def layout_from_placements(placements: Iterable[layout_pb2.Placement]) -> Layout:
    """In their order, and unchecked."""
    return Layout.of(
        Placement(item.id, item.x, item.y, item.rotated, item.reversed, item.length, item.depth) for item in placements
    )


def sketch_from_message(message: validation_pb2.Sketch) -> Sketch:
    """The sketch's placements, rows and sequence, unchecked."""
    return Sketch(layout_from_message(message), tuple(tuple(row.ids) for row in message.rows), tuple(message.sequence))


def problem_from_message(message: problem_pb2.Problem) -> Problem:
    """The problem with defaults for its unset fields. It is not checked for faults."""
    hall = message.hall
    clearance = message.clearance
    closeness = message.closeness
    design = given(message, "aisle_design")
    pairs = tuple(PairClearance(pair.a, pair.b, given(pair, "x"), given(pair, "y")) for pair in clearance.pairs)
    return Problem(
        name=message.name,
        currency=message.currency,
        period=message.period,
        hall=Hall(hall.length, hall.depth, hall.margin.x, hall.margin.y, tuple(map(_point, hall.outline))),
        departments=tuple(map(_department, message.departments)),
        keep_outs=tuple(KeepOut(item.id, _rectangle(item.area)) for item in message.keep_outs),
        docks=tuple(Dock(dock.id, dock.x, dock.y) for dock in message.docks),
        clearance=Clearance(clearance.x, clearance.y, pairs),
        flows=tuple(map(_flow, message.flows)),
        handling=_handling(message.handling),
        relationships=tuple(
            Relationship(item.a, item.b, given(item, "rating"), given(item, "value")) for item in message.relationships
        ),
        closeness=Closeness(
            member_or(Curve.BANDS, closeness.curve),
            given(closeness, "max_distance"),
            dict(sorted(closeness.scale.items())),
        ),
        arrangement=member_or(Arrangement.ROWS, message.arrangement),
        max_rows=message.max_rows,
        current_layout=layout_from_message(message.current_layout) if message.HasField("current_layout") else None,
        aisles=tuple(map(_aisle, message.aisles)),
        zones=tuple(Zone(item.id, _rectangle(item.area)) for item in message.zones),
        proximities=tuple(
            Proximity(tuple(item.departments), tuple(item.targets), item.max_distance) for item in message.proximities
        ),
        aisle_design=None if design is None else AisleDesign(design.width, design.max_aisles, design.no_dead_ends),
        scenarios=tuple(map(_scenario, message.scenarios)),
    )


def _scenario(message: problem_pb2.Scenario) -> Scenario:
    return Scenario(message.id, given(message, "weight", 1.0), tuple(map(_flow, message.flows)), tuple(message.absent))


def _department(message: problem_pb2.Department) -> Department:
    fixed = given(message, "fixed")
    zone = given(message, "zone")
    return Department(
        id=message.id,
        name=message.name,
        length=message.length,
        depth=message.depth,
        rotatable=message.rotatable,
        move_cost=given(message, "move_cost", 1.0),
        fixed=None if fixed is None else Position(fixed.x, fixed.y, fixed.rotated, fixed.reversed),
        zone=None if zone is None else _rectangle(zone),
        area=message.area,
        max_aspect_ratio=given(message, "max_aspect_ratio"),
        min_side=given(message, "min_side"),
        clearance=message.clearance,
        pick_up=_point(message.pick_up) if message.HasField("pick_up") else None,
        drop_off=_point(message.drop_off) if message.HasField("drop_off") else None,
        reversible=message.reversible,
        fixed_move_cost=message.fixed_move_cost,
        space=Space(**set_fields(message.space)) if message.HasField("space") else None,
        zone_ids=tuple(message.zone_ids),
        walls=tuple(member_or(Wall.ANY, number) for number in message.walls),
    )


def _flow(message: problem_pb2.Flow) -> Flow:
    metric = member_or(Metric.RECTILINEAR, message.metric) if message.metric else None
    return Flow(message.source, message.target, message.quantity, given(message, "unit_cost"), metric)


def _handling(message: problem_pb2.Handling) -> Handling:
    fields = set_fields(message)
    fields["metric"] = member_or(Metric.RECTILINEAR, message.metric)
    return Handling(**fields)


def _aisle(message: problem_pb2.Aisle | layout_pb2.DesignedAisle) -> Aisle:
    return Aisle(message.id, _point(message.start), _point(message.end), message.width, message.one_way)


def _point(message: problem_pb2.Point | layout_pb2.DesignedAisle.End) -> Point:
    return Point(message.x, message.y)


def _rectangle(message: problem_pb2.Rectangle) -> Rectangle:
    return Rectangle(message.min_x, message.min_y, message.max_x, message.max_y)


def layout_to_message(layout: Layout) -> layout_pb2.Layout:
    """The layout as the contract's message, with its placements in the same order."""
    return to_message(layout_pb2.Layout, layout)


def problem_to_message(problem: Problem) -> problem_pb2.Problem:
    """The problem as the contract's message, without the drawing frame, which the solver does not hold."""
    return to_message(problem_pb2.Problem, problem)
