"""What is malformed in a request: every fault, each with the path of its field as the JSON form spells it."""

import difflib
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from hallplan_hybrid.model.geometry.aisles import MAX_AISLES, network_faults
from hallplan_hybrid.model.geometry.outline import MAX_CORNERS, outline_faults
from hallplan_hybrid.model.layout import Layout, Sketch
from hallplan_hybrid.model.problem import TOLERANCE, Department, Hall, Handling, Problem, Rectangle

MAX_LENGTH = 1e6
MAX_NUMBER = 1e15
# Below this, sizes drown in the tolerance of the rules.
MIN_SIZE = 1e-4
MAX_TEXT = 500
# Looking for a near miss scans every id, so only the first unknown ids get one.
_MAX_SUGGESTIONS = 20


class Fault(NamedTuple):
    field: str
    message: str


class MalformedError(ValueError):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)


def raise_faults(faults: Iterable[Fault]) -> None:
    if found := tuple(faults):
        raise MalformedError(found)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def number_faults(path: str, value: float | None, low: float, high: float = MAX_NUMBER) -> Iterator[Fault]:
    """An unset value has no fault."""
    if value is None or low <= value <= high:
        return
    if not math.isfinite(value):
        yield Fault(path, f"is {value}; give a finite number")
    elif value < low:
        yield Fault(path, f"is {value:g}; give at least {low:g}")
    else:
        yield Fault(path, f"is {value:g}; give at most {high:g}")


class Names:
    """The ids that a field may name."""

    def __init__(self, known: Collection[str], kind: str) -> None:
        self._known = known
        self._kind = kind
        self._suggestions = _MAX_SUGGESTIONS

    def faults(self, path: str, name: str) -> Iterator[Fault]:
        if name in self._known:
            return
        cure = "correct it, or add that one"
        if self._suggestions > 0 and len(name) <= MAX_TEXT:
            self._suggestions -= 1
            folded = {known.casefold(): known for known in self._known}
            if near := difflib.get_close_matches(name.strip().casefold(), folded, n=1):
                cure = f"did you mean {quoted(folded[near[0]])}?"
        yield Fault(path, f"{quoted(name)} is not {self._kind}; {cure}")


def department_names(problem: Problem) -> Names:
    return Names({department.id for department in problem.departments}, "a department")


def problem_faults(problem: Problem, path: str = "problem") -> Iterator[Fault]:
    yield from _text_faults(f"{path}.name", problem.name)
    yield from _hall_faults(f"{path}.hall", problem.hall)
    yield from _item_faults(path, problem)
    yield from _clearance_faults(f"{path}.clearance", problem)
    yield from _flow_faults(path, problem)
    yield from _aisle_faults(f"{path}.aisles", problem)
    yield from _relationship_faults(path, problem)
    yield from number_faults(f"{path}.maxRows", problem.max_rows, 0)
    yield from layout_faults(problem.current_layout or (), f"{path}.currentLayout")


def layout_faults(layout: Layout, path: str) -> Iterator[Fault]:
    """Unknown, missing and repeated ids break rules; they do not make a layout malformed."""
    for place, placement in enumerate(layout):
        if not (abs(placement.x) <= MAX_LENGTH and abs(placement.y) <= MAX_LENGTH and len(placement.id) <= MAX_TEXT):
            yield from _text_faults(f"{path}.placements[{place}].id", placement.id)
            yield from _point_faults(f"{path}.placements[{place}]", placement.x, placement.y)
        if placement.length or placement.depth:
            yield from number_faults(f"{path}.placements[{place}].length", placement.length, 0, MAX_LENGTH)
            yield from number_faults(f"{path}.placements[{place}].depth", placement.depth, 0, MAX_LENGTH)


def sketch_faults(problem: Problem, sketch: Sketch, path: str = "sketch") -> Iterator[Fault]:
    yield from layout_faults(sketch.placements, path)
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
            yield from names.faults(field, name) if name else ()
            if name in fixed and listed is not placed:
                yield Fault(field, f"{quoted(name)} is fixed, so it belongs to no row; leave it out")


def id_faults(fields: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    """For (path, id) pairs whose ids must be given and differ."""
    first_use: dict[str, str] = {}
    for path, name in fields:
        if not name:
            yield Fault(path, "is empty; give an id")
        elif name in first_use:
            yield Fault(path, f"{quoted(name)} is already used at {first_use[name]}; give each id once")
        first_use.setdefault(name, path)
        yield from _text_faults(path, name)


def _text_faults(path: str, text: str) -> Iterator[Fault]:
    if len(text) > MAX_TEXT:
        yield Fault(path, f"has {len(text)} characters; shorten it to {MAX_TEXT}")


def _size_faults(path: str, **sizes: float) -> Iterator[Fault]:
    for name, value in sizes.items():
        if value <= 0:
            yield Fault(f"{path}.{name}", f"is {value or 'unset or 0'}; give a size above 0, in metres")
        else:
            yield from number_faults(f"{path}.{name}", value, MIN_SIZE, MAX_LENGTH)


def _point_faults(path: str, x: float | None, y: float | None, low: float = -MAX_LENGTH) -> Iterator[Fault]:
    yield from number_faults(f"{path}.x", x, low, MAX_LENGTH)
    yield from number_faults(f"{path}.y", y, low, MAX_LENGTH)


def _hall_faults(path: str, hall: Hall) -> Iterator[Fault]:
    found = list(_size_faults(path, length=hall.length, depth=hall.depth))
    if len(hall.outline) > MAX_CORNERS:
        found.append(Fault(f"{path}.outline", f"has {len(hall.outline):,} corners; give at most {MAX_CORNERS:,}"))
    else:
        for place, corner in enumerate(hall.outline):
            found += _point_faults(f"{path}.outline[{place}]", *corner)
    yield from found or (map(Fault._make, outline_faults(f"{path}.outline", hall)) if hall.outline else ())
    yield from _point_faults(f"{path}.margin", hall.margin_x, hall.margin_y, low=0)


def _aisle_faults(path: str, problem: Problem) -> Iterator[Fault]:
    if len(problem.aisles) > MAX_AISLES:
        yield Fault(path, f"has {len(problem.aisles):,} aisles; give at most {MAX_AISLES:,}")
    elif problem.aisles:
        found: list[Fault] = []
        for place, aisle in enumerate(problem.aisles):
            yield from _size_faults(f"{path}[{place}]", width=aisle.width)
            found += _point_faults(f"{path}[{place}].start", *aisle.start)
            found += _point_faults(f"{path}[{place}].end", *aisle.end)
        # Connections are found by weighing ways, which unsound weights would upset.
        even = replace(problem, handling=Handling(metric=problem.handling.metric))
        yield from found or map(Fault._make, network_faults(path, even))
    elif problem.uses_aisles:
        yield Fault(path, "is empty, but a flow has METRIC_AISLES; give aisles, or another metric")


def _rectangle_faults(path: str, area: Rectangle) -> Iterator[Fault]:
    for axis, low, high in (("X", area.min_x, area.max_x), ("Y", area.min_y, area.max_y)):
        yield from number_faults(f"{path}.min{axis}", low, -MAX_LENGTH, MAX_LENGTH)
        yield from number_faults(f"{path}.max{axis}", high, -MAX_LENGTH, MAX_LENGTH)
        if high < low:
            yield Fault(f"{path}.max{axis}", f"is {high:g}, below min{axis} ({low:g}); swap or correct them")


def _item_faults(path: str, problem: Problem) -> Iterator[Fault]:
    if not problem.departments:
        yield Fault(f"{path}.departments", "is empty; give at least one department")
    yield from id_faults(
        [(f"{path}.departments[{place}].id", item.id) for place, item in enumerate(problem.departments)]
        + [(f"{path}.docks[{place}].id", item.id) for place, item in enumerate(problem.docks)]
    )
    yield from id_faults(
        [(f"{path}.keepOuts[{place}].id", item.id) for place, item in enumerate(problem.keep_outs)]
        + [(f"{path}.aisles[{place}].id", item.id) for place, item in enumerate(problem.aisles)]
    )
    for place, department in enumerate(problem.departments):
        yield from _department_faults(f"{path}.departments[{place}]", department, problem.hall)
    for place, dock in enumerate(problem.docks):
        yield from _point_faults(f"{path}.docks[{place}]", dock.x, dock.y)
    for place, keep_out in enumerate(problem.keep_outs):
        yield from _rectangle_faults(f"{path}.keepOuts[{place}].area", keep_out.area)


def _department_faults(path: str, department: Department, hall: Hall) -> Iterator[Fault]:
    yield from _text_faults(f"{path}.name", department.name)
    yield from _flexible_faults(path, department) if department.area else _rigid_faults(path, department)
    yield from number_faults(f"{path}.clearance", department.clearance, 0, MAX_LENGTH)
    yield from number_faults(f"{path}.moveCost", department.move_cost, 0)
    yield from number_faults(f"{path}.fixedMoveCost", department.fixed_move_cost, 0)
    if department.zone:
        yield from _rectangle_faults(f"{path}.zone", department.zone)
    if (fixed := department.fixed) and not department.area:
        yield from _point_faults(f"{path}.fixed", fixed.x, fixed.y)
        length, depth = department.size(fixed.rotated)
        for axis, centre, size, extent in (("x", fixed.x, length, hall.length), ("y", fixed.y, depth, hall.depth)):
            if extent > 0 and abs(centre) <= MAX_LENGTH and abs(centre - extent / 2) > (extent - size) / 2 + TOLERANCE:
                cure = f"give its centre, from {size / 2:g} to {extent - size / 2:g}"
                cure = cure if size <= extent else "enlarge the hall"
                yield Fault(f"{path}.fixed.{axis}", f"puts {quoted(department.id)} outside the hall; {cure}")


def _flexible_faults(path: str, department: Department) -> Iterator[Fault]:
    yield from number_faults(f"{path}.area", department.area, MIN_SIZE**2, MAX_LENGTH**2)
    yield from number_faults(f"{path}.minSide", department.min_side, 0, MAX_LENGTH)
    if (ratio := department.max_aspect_ratio) is not None and 0 < ratio < 1:
        yield Fault(f"{path}.maxAspectRatio", f"is {ratio:g}; give the long side over the short one, at least 1")
    else:
        yield from number_faults(f"{path}.maxAspectRatio", ratio, 1)
    if department.length or department.depth:
        yield Fault(f"{path}.area", "is given beside a length or depth; give the area, or the two sides")
    rigid_only = {
        "fixed": department.fixed,
        "rotatable": department.rotatable,
        "reversible": department.reversible,
        "pickUp": any(department.pick_up or ()),
        "dropOff": any(department.drop_off or ()),
    }
    for name in filter(rigid_only.get, rigid_only):
        yield Fault(f"{path}.{name}", "is set on a department given by area; unset it, or give a length and a depth")


def _rigid_faults(path: str, department: Department) -> Iterator[Fault]:
    unsized = list(_size_faults(path, length=department.length, depth=department.depth))
    yield from unsized
    for name, limit in (("maxAspectRatio", department.max_aspect_ratio), ("minSide", department.min_side)):
        if limit is not None:
            yield Fault(f"{path}.{name}", "is set without an area; unset it, or give an area in place of the sides")
    for name, station in (("pickUp", department.pick_up), ("dropOff", department.drop_off)):
        for axis, offset, side in zip("xy", station or (), department.size(rotated=False), strict=False):
            if not unsized and not abs(offset) <= side / 2 + TOLERANCE:
                cure = f"give an offset from its centre, from {-side / 2:g} to {side / 2:g}"
                yield Fault(f"{path}.{name}.{axis}", f"is {offset:g}, outside {quoted(department.id)}; {cure}")


def _pair_faults(path: str, pairs: Iterable[tuple[str, str]], names: Names) -> Iterator[Fault]:
    first_use: dict[tuple[str, str], int] = {}
    for place, (a, b) in enumerate(pairs):
        yield from names.faults(f"{path}[{place}].a", a)
        yield from names.faults(f"{path}[{place}].b", b)
        if a == b:
            yield Fault(f"{path}[{place}].b", f"pairs {quoted(a)} with itself; name another one")
        elif (first := first_use.setdefault((min(a, b), max(a, b)), place)) != place:
            message = f"{quoted(a)} and {quoted(b)} are already paired at {path}[{first}]; give each pair once"
            yield Fault(f"{path}[{place}]", message)


def _clearance_faults(path: str, problem: Problem) -> Iterator[Fault]:
    clearance = problem.clearance
    yield from _point_faults(path, clearance.x, clearance.y, low=0)
    yield from _pair_faults(f"{path}.pairs", ((pair.a, pair.b) for pair in clearance.pairs), department_names(problem))
    for place, pair in enumerate(clearance.pairs):
        yield from _point_faults(f"{path}.pairs[{place}]", pair.x, pair.y, low=0)


def _flow_faults(path: str, problem: Problem) -> Iterator[Fault]:
    handling = problem.handling
    known = problem.index
    yield from number_faults(f"{path}.handling.unitCost", handling.unit_cost, 0)
    for direction in ("east", "west", "south", "north"):
        yield from number_faults(f"{path}.handling.{direction}", getattr(handling, direction), 0)
    yield from number_faults(f"{path}.handling.aisleReach", handling.aisle_reach, 0, MAX_LENGTH)
    names = Names(known, "a department or dock")
    for place, flow in enumerate(problem.flows):
        field = f"{path}.flows[{place}]"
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
    yield from _pair_faults(f"{path}.relationships", pairs, Names(problem.index, "a department or dock"))
    cure = f"use one of {', '.join(letter[:12] for letter in list(problem.scale)[:12])}, or add it to closeness.scale"
    for place, item in enumerate(problem.relationships):
        field = f"{path}.relationships[{place}]"
        if item.rating is None and item.value is None:
            yield Fault(field, "has no rating and no value; give one")
        elif item.rating is not None and item.rating not in problem.scale:
            yield Fault(f"{field}.rating", f"{quoted(item.rating)} is not a rating; {cure}")
        yield from number_faults(f"{field}.value", item.value, -MAX_NUMBER)
