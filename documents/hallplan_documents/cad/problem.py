"""Adds what drawings show to a problem: the hall, keep-outs, aisles, docks and departments."""

from collections.abc import Callable, Sequence
from functools import partial

import shapely
from shapely import Point, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, Department, DrawingFrame, Position, Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan_documents.cad.aisles import CentreLine, read_aisles
from hallplan_documents.cad.document import Drawing
from hallplan_documents.cad.hall import read_floor
from hallplan_documents.cad.ids import unique_ids
from hallplan_documents.cad.items import Item, find_departments, find_docks
from hallplan_documents.cad.keep_outs import read_keep_outs
from hallplan_documents.cad.layers import AISLE_ROLES, Layers, Role
from hallplan_documents.cad.layout import match, placement, standing
from hallplan_documents.cad.shapes import FloorPlan, Paths, bounds_of, turned_by
from hallplan_documents.cad.turning import rotation_of
from hallplan_documents.cad.units import settle_unit
from hallplan_documents.errors import counted, listed, quoted
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.points import turned

_LONGEST_NAME = 200


def add_site(
    problem: Problem,
    drawings: Sequence[Drawing],
    options: ReadOptions,
    notes: list[str],
    report: ReadReport,
    *,
    beside_tables: bool,
) -> Callable[[], None]:
    """Adds all that the drawings show but the departments, and returns a function that adds those.

    Call that function after reading the tables, which may list the departments too.
    """
    layers = Layers(drawings)
    try:
        layers.choose(options.layer)
    finally:
        report.layers.extend(layers.as_read())
    drawn = _DrawnProblem(drawings, layers, options, notes, beside_tables=beside_tables)
    drawn.add_site(problem)
    return partial(drawn.add_departments, problem)


class _DrawnProblem:
    def __init__(
        self,
        drawings: Sequence[Drawing],
        layers: Layers,
        options: ReadOptions,
        notes: list[str],
        *,
        beside_tables: bool,
    ) -> None:
        self._plan = plan = FloorPlan(listed([str(drawing.path) for drawing in drawings]), layers, notes)
        units = []
        for drawing in drawings:
            paths = Paths(drawing, layers)
            if not paths.items:
                raise layers.refusal(f"no layer of {drawing.path.name} is known to hold a hall, walls or departments")
            notes += layers.account(drawing)
            units.append(settle_unit(drawing, paths.size, options.unit, notes, beside_tables=beside_tables))
            plan.add(drawing, paths, units[-1])
        self._unit = units[0]
        self._origin = (0.0, 0.0)
        self._size = (0.0, 0.0)
        self._departments: list[Item] = []

    def add_site(self, problem: Problem) -> None:
        plan = self._plan
        keeps_frame = problem.HasField("drawing") and not plan.of(Role.HALL)
        plan.straighten(problem.drawing.rotation if keeps_frame else rotation_of(plan))
        if plan.rotation and not keeps_frame:
            plan.warn(f"the plan is turned by {plan.rotation:.6g} degrees, and was turned straight; exports turn back")
        self._departments = find_departments(plan)
        docks = find_docks(self._plan)
        aisles, painted = read_aisles(plan, plan.of(*AISLE_ROLES))
        occupants = [*(item.geometry for item in self._departments), *(aisle.area for aisle in aisles)]
        floor = read_floor(plan) or self._unwalled_floor(
            problem, [*occupants, *painted, *(Point(dock.centre) for dock in docks)]
        )
        self._set_hall(problem, floor)
        taken = {item.id for item in problem.keep_outs} | {item.id for item in problem.aisles}
        self._add_aisles(problem, aisles, taken)
        keep_outs = read_keep_outs(plan, floor, occupants, painted)
        for name, (_, box) in zip(
            unique_ids([name for name, _ in keep_outs], "keep-out-", taken), keep_outs, strict=True
        ):
            low, high = self._local(box[:2]), self._local(box[2:])
            area = {"min_x": low["x"], "min_y": low["y"], "max_x": high["x"], "max_y": high["y"]}
            problem.keep_outs.add(id=name, area=area)
        for name, dock in zip(self._new_ids(problem, docks, "dock-"), docks, strict=True):
            problem.docks.add(id=name, **self._local(dock.centre))
        counts = {
            "keep-out": len(keep_outs),
            "aisle": len(aisles),
            "dock": len(docks),
            "department": len(self._departments),
        }
        found = ", ".join(counted(count, noun) for noun, count in counts.items() if count) or "nothing in it"
        plan.note(f"read a hall of {problem.hall.length:g} x {problem.hall.depth:g} m with {found}")

    def add_departments(self, problem: Problem) -> None:
        """Adds the drawn departments. One that the problem has already gets only its place from the drawing."""
        plan = self._plan
        items = self._departments
        known = list[tuple[Item, Department | None]]()
        placed = set[str]()
        places = standing(problem)
        for item, department in zip(items, match(plan, problem, items, self._origin), strict=True):
            # A second outline of one name is a second machine.
            known.append((item, None if department is None or department.id in placed else department))
            if department:
                placed.add(department.id)
        new = [item for item, department in known if department is None]
        names = iter(self._new_ids(problem, new, "D"))
        kept = [item for item in problem.current_layout.placements if item.id not in placed]
        for item, department in known:
            department = department or self._add_department(problem, item, next(names))
            place = placement(plan, item, department, self._origin, places)
            if item.role is Role.FIXED and not department.area:
                department.fixed.CopyFrom(
                    Position(x=place.x, y=place.y, rotated=place.rotated, reversed=place.reversed)
                )
            else:
                kept.append(place)
        if items and kept:
            given = {aisle.id for aisle in problem.aisles}
            own = [aisle for aisle in problem.current_layout.aisles if aisle.id not in given]
            problem.current_layout.CopyFrom(Layout(placements=kept, aisles=own))
            plan.note("where the departments are drawn is the current layout")
        if not problem.departments:
            plan.warn("shows no departments; name a table of them beside it, or give --layer NAME=departments")
        if (problem.hall.length, problem.hall.depth) != self._size:
            plan.warn("a table gives another hall size, which was used, from the same south-west corner")
        if any(item.role is not Role.FIXED for item in new):
            plan.note("departments that only the drawing gives may be turned; to forbid that, list them in a table")
        if odd := [quoted(item.id or item.name or "unnamed") for item in new if not item.is_square_on]:
            plan.warn(f"not rectangles along the axes, so each takes the box around it: {listed(odd)}")
        if items and not problem.arrangement:
            problem.arrangement = ARRANGEMENT_FREE
            plan.note("a drawn plan is seldom in rows, so the arrangement is free; --arrangement rows asks for them")

    def _unwalled_floor(self, problem: Problem, contents: list[BaseGeometry]) -> Polygon:
        if problem.HasField("drawing") and problem.hall.length and problem.hall.depth:
            x, y = self._plan.origin_of(problem.drawing)
            corners = [(x + corner.x, y + corner.y) for corner in problem.hall.outline]
            return Polygon(corners) if corners else shapely.box(x, y, x + problem.hall.length, y + problem.hall.depth)
        contents = [*contents, *(shape.inked for shape in self._plan.of(Role.KEEP_OUTS, Role.WALLS))]
        if not contents or not (box := shapely.box(*bounds_of(contents))).area:
            raise self._plan.layers.refusal("the layers that were read enclose no floor")
        self._plan.warn("has no hall layer, so the hall is the box around what was read")
        return box

    def _set_hall(self, problem: Problem, floor: Polygon) -> None:
        hall = problem.hall
        west, south, east, north = floor.bounds
        self._origin = round(west, 7), round(south, 7)
        rotation = self._plan.rotation
        x, y = (round(value, 7) + 0.0 for value in turned_by(self._origin, rotation))
        problem.drawing.CopyFrom(DrawingFrame(origin_x=x, origin_y=y, unit=self._unit, rotation=rotation))
        size = self._local((east, north))["x"], self._local((east, north))["y"]
        if hall.length and hall.depth and (hall.length, hall.depth) != size:
            self._plan.warn(f"its hall replaces the problem's {hall.length:g} x {hall.depth:g} m; --hall sets another")
        hall.length, hall.depth = self._size = size
        del hall.outline[:]
        if len(floor.exterior.coords) > 5:
            for corner in floor.exterior.coords[:-1]:
                hall.outline.add(**self._local(corner))

    def _add_aisles(self, problem: Problem, aisles: list[CentreLine], taken: set[str]) -> None:
        for name, aisle in zip(unique_ids([aisle.id for aisle in aisles], "aisle-", taken), aisles, strict=True):
            start, end = self._local(aisle.start), self._local(aisle.end)
            problem.aisles.add(id=name, start=start, end=end, width=round(aisle.width, 6), one_way=aisle.one_way)

    def _add_department(self, problem: Problem, item: Item, identifier: str) -> Department:
        turns = item.quarter_turns or 0
        length, depth = item.size[::-1] if turns % 2 else item.size
        name = item.name[:_LONGEST_NAME] if item.name != identifier else ""
        department = problem.departments.add(id=identifier, name=name, length=length, depth=depth, rotatable=True)
        for role, station in ((Role.PICK_UPS, department.pick_up), (Role.DROP_OFFS, department.drop_off)):
            if spot := item.stations.get(role):
                x, y = turned((spot[0] - item.centre[0], spot[1] - item.centre[1]), -turns)
                station.x = max(-length / 2, min(length / 2, round(x, 6)))
                station.y = max(-depth / 2, min(depth / 2, round(y, 6)))
        return department

    def _new_ids(self, problem: Problem, items: list[Item], prefix: str) -> list[str]:
        wanted = [(item.id or item.name)[:_LONGEST_NAME] for item in items]
        ids = unique_ids(
            wanted, prefix, {item.id for item in problem.departments} | {item.id for item in problem.docks}
        )
        if changed := [quoted(given) for name, given in zip(wanted, ids, strict=True) if name and name != given]:
            self._plan.note(f"names that repeat were numbered: {listed(changed)}")
        if made := [given for name, given in zip(wanted, ids, strict=True) if not name]:
            self._plan.note(f"shapes with no name were called {listed(made, 3)}; write a name inside each to choose")
        return ids

    def _local(self, point: Sequence[float]) -> dict[str, float]:
        """Rounding takes off the noise of the change of unit and origin."""
        return {axis: round(point[place] - self._origin[place], 6) + 0.0 for place, axis in enumerate("xy")}
