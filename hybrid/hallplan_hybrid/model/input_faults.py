"""Everything that is malformed in a problem, a layout or a sketch. Each rule adds the faults of its own fields."""

import math
from collections.abc import Iterator, Sequence

from hallplan_hybrid.model.faults import (
    MAX_LENGTH,
    MAX_NUMBER,
    MAX_TEXT,
    MIN_SIZE,
    Fault,
    Names,
    department_names,
    id_faults,
    length_faults,
    number_faults,
    pair_faults,
    point_faults,
    quoted,
    size_faults,
    text_faults,
)
from hallplan_hybrid.model.geometry.aisles import MAX_AISLES, MAX_NODES, network_faults, node_count
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, MAX_OWN_AISLES, Layout, Sketch
from hallplan_hybrid.model.problem import MAX_SCENARIOS, Flow, Handling, Problem
from hallplan_hybrid.model.rules import rules_of


def problem_faults(problem: Problem, path: str = "problem") -> Iterator[Fault]:
    """Every fault. Nothing else may be asked of a problem that has one."""
    is_well_formed = True
    for fault in _field_faults(problem, path):
        is_well_formed = False
        yield fault
    if is_well_formed:
        for rule in rules_of(problem):
            yield from rule.contradictions(path)


def _field_faults(problem: Problem, path: str) -> Iterator[Fault]:
    for label in ("name", "currency", "period"):
        yield from text_faults(f"{path}.{label}", getattr(problem, label))
    yield from _item_faults(path, problem)
    for rule in rules_of(problem):
        yield from rule.faults(path)
    yield from _handling_faults(f"{path}.handling", problem.handling)
    yield from _flow_faults(f"{path}.flows", problem.flows, Names(problem.index, "a department or dock"))
    yield from _scenario_faults(f"{path}.scenarios", problem)
    yield from _aisle_faults(f"{path}.aisles", problem)
    yield from _relationship_faults(path, problem)
    yield from layout_faults(problem, problem.current_layout or EMPTY_LAYOUT, f"{path}.currentLayout")


def layout_faults(problem: Problem, layout: Layout, path: str) -> Iterator[Fault]:
    """Unknown, missing and repeated ids break rules, as do aisles that cannot be built. They are not malformed."""
    yield from _placement_faults(layout, f"{path}.placements")
    if layout.aisles:
        yield from _own_aisle_faults(problem, layout.aisles, f"{path}.aisles")


def _own_aisle_faults(problem: Problem, aisles: tuple[Aisle, ...], path: str) -> Iterator[Fault]:
    found = list(length_faults(path, len(aisles), MAX_OWN_AISLES, "aisles"))
    for place, aisle in enumerate(aisles):
        found += text_faults(f"{path}[{place}].id", aisle.id)
        found += number_faults(f"{path}[{place}].width", aisle.width, 0, MAX_LENGTH)
        found += point_faults(f"{path}[{place}].start", *aisle.start)
        found += point_faults(f"{path}[{place}].end", *aisle.end)
    yield from found
    roads = [road for road in (*problem.roads[:MAX_AISLES], *aisles) if math.isfinite(road.length)]
    if not found and len(roads) ** 2 > MAX_NODES and (count := node_count(roads)) > MAX_NODES:
        yield Fault(path, f"and the problem's have {count:,} junctions and ends; give at most {MAX_NODES:,}")


def _placement_faults(layout: Layout, path: str) -> Iterator[Fault]:
    for place, placement in enumerate(layout):
        if not (abs(placement.x) <= MAX_LENGTH and abs(placement.y) <= MAX_LENGTH and len(placement.id) <= MAX_TEXT):
            yield from text_faults(f"{path}[{place}].id", placement.id)
            yield from point_faults(f"{path}[{place}]", placement.x, placement.y)
        if placement.length or placement.depth:
            yield from number_faults(f"{path}[{place}].length", placement.length, 0, MAX_LENGTH)
            yield from number_faults(f"{path}[{place}].depth", placement.depth, 0, MAX_LENGTH)


def sketch_faults(problem: Problem, sketch: Sketch, path: str = "sketch") -> Iterator[Fault]:
    """Unlike a layout, a sketch may name only departments, and each once."""
    yield from layout_faults(problem, sketch.placements, path)
    if sketch.placements.aisles and problem.aisle_design is None:
        yield Fault(f"{path}.aisles", "are given, but the problem has no aisleDesign; give one, or move them there")
    if sketch.rows and sketch.sequence:
        yield Fault(f"{path}.sequence", "is given beside rows; give one of the two")
    for place, row in enumerate(sketch.rows):
        if not row:
            yield Fault(f"{path}.rows[{place}].ids", "is empty; name a department, or take the row out")
    placed = [(f"{path}.placements[{place}].id", item.id) for place, item in enumerate(sketch.placements)]
    in_rows = [(f"{path}.rows[{r}].ids[{c}]", name) for r, row in enumerate(sketch.rows) for c, name in enumerate(row)]
    in_sequence = [(f"{path}.sequence[{place}]", name) for place, name in enumerate(sketch.sequence)]
    names = department_names(problem)
    fixed = {d.id for d in problem.departments if d.fixed}
    for listed in (placed, in_rows, in_sequence):
        yield from id_faults(listed)
        for field, name in listed:
            if name:
                yield from names.faults(field, name)
            if name in fixed and listed is not placed:
                yield Fault(field, f"{quoted(name)} is fixed, so it belongs to no row; leave it out")


def pin_faults(problem: Problem, pins: Layout, path: str) -> Iterator[Fault]:
    """Pins may name only departments, and each once. `path` is that of their list."""
    yield from _placement_faults(pins, path)
    yield from id_faults((f"{path}[{place}].id", pin.id) for place, pin in enumerate(pins))
    names = department_names(problem)
    for place, pin in enumerate(pins):
        if pin.id:
            yield from names.faults(f"{path}[{place}].id", pin.id)


def _item_faults(path: str, problem: Problem) -> Iterator[Fault]:
    if not problem.departments:
        yield Fault(f"{path}.departments", "is empty; give at least one department")
    yield from id_faults(
        [(f"{path}.departments[{place}].id", item.id) for place, item in enumerate(problem.departments)]
        + [(f"{path}.docks[{place}].id", item.id) for place, item in enumerate(problem.docks)]
    )
    for place, department in enumerate(problem.departments):
        field = f"{path}.departments[{place}]"
        yield from text_faults(f"{field}.name", department.name)
        yield from number_faults(f"{field}.moveCost", department.move_cost, 0)
        yield from number_faults(f"{field}.fixedMoveCost", department.fixed_move_cost, 0)
    for place, dock in enumerate(problem.docks):
        yield from point_faults(f"{path}.docks[{place}]", dock.x, dock.y)


def _aisle_faults(path: str, problem: Problem) -> Iterator[Fault]:
    if len(problem.aisles) > MAX_AISLES:
        yield Fault(path, f"has {len(problem.aisles):,} aisles; give at most {MAX_AISLES:,}")
    elif problem.aisles:
        found: list[Fault] = []
        for place, aisle in enumerate(problem.aisles):
            yield from size_faults(f"{path}[{place}]", width=aisle.width)
            found += point_faults(f"{path}[{place}].start", *aisle.start)
            found += point_faults(f"{path}[{place}].end", *aisle.end)
        yield from found or map(Fault._make, network_faults(path, problem))
    elif problem.uses_aisles and problem.aisle_design is None:
        yield Fault(path, "is empty, but a flow has METRIC_AISLES; give aisles or an aisleDesign, or another metric")


def _handling_faults(path: str, handling: Handling) -> Iterator[Fault]:
    yield from number_faults(f"{path}.unitCost", handling.unit_cost, 0)
    for direction in ("east", "west", "south", "north"):
        yield from number_faults(f"{path}.{direction}", getattr(handling, direction), 0)
    yield from number_faults(f"{path}.vehicleSpeed", handling.vehicle_speed or None, 0.001, 1000)
    yield from number_faults(f"{path}.loadSeconds", handling.load_seconds, 0)
    if handling.load_seconds > 0 and not handling.vehicle_speed:
        yield Fault(f"{path}.loadSeconds", "is given without a vehicleSpeed; give that too, in metres a second")


def _scenario_faults(path: str, problem: Problem) -> Iterator[Fault]:
    yield from length_faults(path, len(problem.scenarios), MAX_SCENARIOS, "scenarios")
    yield from id_faults((f"{path}[{place}].id", scenario.id) for place, scenario in enumerate(problem.scenarios))
    ends = Names(problem.index, "a department or dock")
    departments = department_names(problem)
    docks = {dock.id for dock in problem.docks}
    for place, scenario in enumerate(problem.scenarios):
        field = f"{path}[{place}]"
        if scenario.weight <= 0:
            yield Fault(f"{field}.weight", f"is {scenario.weight:g}; give a weight above 0, or drop the scenario")
        else:
            yield from number_faults(f"{field}.weight", scenario.weight, 0)
        yield from _flow_faults(f"{field}.flows", scenario.flows, ends)
        absent = [(f"{field}.absent[{number}]", name) for number, name in enumerate(scenario.absent)]
        yield from id_faults(absent)
        for entry, name in absent:
            if name in docks:
                yield Fault(entry, f"{quoted(name)} is a dock, which is always there; leave out its flows instead")
            elif name:
                yield from departments.faults(entry, name)


def _flow_faults(path: str, flows: Sequence[Flow], names: Names) -> Iterator[Fault]:
    for place, flow in enumerate(flows):
        field = f"{path}[{place}]"
        yield from names.faults(f"{field}.source", flow.source)
        yield from names.faults(f"{field}.target", flow.target)
        if flow.source == flow.target:
            yield Fault(f"{field}.target", f"is also the source, {quoted(flow.source)}; correct it or drop the flow")
        yield from number_faults(f"{field}.quantity", flow.quantity, 0)
        yield from number_faults(f"{field}.unitCost", flow.unit_cost, 0)


def _relationship_faults(path: str, problem: Problem) -> Iterator[Fault]:
    yield from number_faults(f"{path}.closeness.maxDistance", problem.closeness.max_distance, MIN_SIZE, 2 * MAX_LENGTH)
    for letter, value in problem.closeness.scale.items():
        yield from number_faults(f"{path}.closeness.scale[{quoted(letter)}]", value, -MAX_NUMBER)
    pairs = ((item.a, item.b) for item in problem.relationships)
    yield from pair_faults(f"{path}.relationships", pairs, Names(problem.index, "a department or dock"))
    cure = f"use one of {', '.join(letter[:12] for letter in list(problem.scale)[:12])}, or add it to closeness.scale"
    for place, item in enumerate(problem.relationships):
        field = f"{path}.relationships[{place}]"
        if item.rating is None and item.value is None:
            yield Fault(field, "has no rating and no value; give one")
        elif item.rating is not None and item.rating not in problem.scale:
            yield Fault(f"{field}.rating", f"{quoted(item.rating)} is not a rating; {cure}")
        yield from number_faults(f"{field}.value", item.value, -MAX_NUMBER)
