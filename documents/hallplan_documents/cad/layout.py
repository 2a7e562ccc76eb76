"""A drawing as a layout of a known problem: which department each outline is, and how it stands."""

import math
from collections.abc import Sequence

import shapely
from shapely import affinity

from hallplan.v1.layout_pb2 import Layout, Placement
from hallplan.v1.problem_pb2 import Department, Position, Problem
from hallplan.v1.reading_pb2 import ReadReport
from hallplan_documents.cad.document import Drawing
from hallplan_documents.cad.items import Item, find_departments
from hallplan_documents.cad.layers import AISLE_ROLES, DEPARTMENT_ROLES, Layers, Role
from hallplan_documents.cad.own_aisles import may_hold_own_aisles, own_aisles
from hallplan_documents.cad.shapes import Bounds, FloorPlan, Paths, bounds_of
from hallplan_documents.cad.turning import rotation_of
from hallplan_documents.cad.units import stated_unit
from hallplan_documents.dxf_format import UNITS
from hallplan_documents.errors import counted, listed, quoted
from hallplan_documents.facing import has_space
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.points import turned
from hallplan_documents.sizes import longest_side
from hallplan_documents.tables.detection.directory import loose

# In metres. Sizes and marks this close to the problem's are the problem's.
_SAME = 0.002

Pair = tuple[float, float]
Places = dict[str, Placement | Position]


def layout_in_drawing(
    drawing: Drawing, problem: Problem, options: ReadOptions, notes: list[str], report: ReadReport
) -> Layout:
    """Reads where a drawing puts the problem's departments, and the aisles that are not the problem's.

    A copied outline gives a second placement and a deleted one none, for the checker to report.
    """
    layers = Layers([drawing])
    # The flags may be meant for the problem's own drawing.
    layers.choose([flag for flag in options.layer if layers.named_by(flag)])
    layers.recognise()
    wanted = (*DEPARTMENT_ROLES, Role.HALL, Role.PICK_UPS, Role.DROP_OFFS)
    for layer, role in layers.roles.items():
        if role not in wanted and not (role in AISLE_ROLES and may_hold_own_aisles(problem, layer)):
            layers.roles[layer] = Role.IGNORE
    report.layers.extend(layers.as_read())
    paths = Paths(drawing, layers)
    if not any(role in DEPARTMENT_ROLES for role, _, _ in paths.items):
        raise layers.refusal("no layer is known to hold the departments")
    plan = FloorPlan(str(drawing.path), layers, notes)
    plan.add(drawing, paths, _unit(plan, drawing, paths, problem, options.unit))
    notes += layers.unread_in(drawing)
    plan.straighten(_rotation(plan, problem))
    items = find_departments(plan)
    origin = _origin(plan, problem)
    layout = Layout()
    places = standing(problem)
    for number, (item, department) in enumerate(zip(items, match(plan, problem, items, origin), strict=True), 1):
        department = department or Department(id=item.id or item.name or f"unnamed outline {number}")
        layout.placements.append(placement(plan, item, department, origin, places))
    drawn = {place.id for place in layout.placements}
    if gone := [quoted(item.id) for item in problem.departments if item.HasField("fixed") and item.id not in drawn]:
        plan.warn(f"not drawn, but fixed, so still where the problem puts them: {listed(gone)}")
    layout.aisles.extend(own_aisles(plan, problem, origin))
    read = counted(len(items), "placement")
    if layout.aisles:
        plan.note(f"read {read} and {counted(len(layout.aisles), 'aisle')}; all else is the problem's")
    else:
        plan.note(f"read {read}; the hall, keep-outs and aisles are the problem's")
    return layout


def _unit(plan: FloorPlan, drawing: Drawing, paths: Paths, problem: Problem, flag: str | None) -> float:
    """The first of the file's, the problem's and the flag's in which the outlines have the departments' sizes."""
    units = [UNITS[name][1] for name in (stated_unit(drawing), flag) if name]
    units = [*units[:1], problem.drawing.unit or 1.0, *units[1:]]
    drawn = max((max(size) for size in paths.sizes(DEPARTMENT_ROLES)), default=0.0)
    longest = longest_side(problem)
    if not drawn or not longest:
        return units[0]
    unit = min(units, key=lambda unit: round(abs(math.log(drawn * unit / longest)), 6))
    if not 1 / 30 < drawn * unit / longest < 30:
        sizes = f"its longest outline measures {drawn * unit:.4g} m, and the longest department {longest:.4g} m"
        raise plan.fault(f"{sizes}; give the drawing's unit with --unit")
    if unit != units[0]:
        plan.warn(f"was read in units of {unit:g} m, not {units[0]:g} m, since the departments' sizes fit that")
    return unit


def _rotation(plan: FloorPlan, problem: Problem) -> float:
    """The problem's own, unless the drawing shows that very hall at another angle."""
    walls = shapely.GeometryCollection([shape.geometry for shape in plan.of(Role.HALL)])
    own = problem.drawing.rotation
    for rotation in (own, rotation_of(plan)) if not walls.is_empty else ():
        if _is_the_hall(affinity.rotate(walls, -rotation, (0, 0)).bounds, problem):
            return rotation
    return own


def _is_the_hall(bounds: Bounds, problem: Problem) -> bool:
    west, south, east, north = bounds
    return math.dist((east - west, north - south), (problem.hall.length, problem.hall.depth)) <= _SAME


def _origin(plan: FloorPlan, problem: Problem) -> Pair:
    """The problem's own, unless the drawing shows that very hall somewhere else."""
    origin = plan.origin_of(problem.drawing)
    if shapes := plan.of(Role.HALL):
        west, south, _, _ = bounds = bounds_of([shape.geometry for shape in shapes])
        if _is_the_hall(bounds, problem) and math.dist((west, south), origin) > _SAME:
            plan.warn("its hall is not where the problem's lies, so places were measured from its south-west corner")
            return west, south
    return origin


def match(plan: FloorPlan, problem: Problem, items: Sequence[Item], origin: Pair) -> list[Department | None]:
    """Returns the department that each item stands for, or None, matching by id and then by name.

    Outlines that share a name, or have none, go to the nearest department of their size.
    """
    ids = {department.id: department for department in problem.departments}
    names: dict[str, list[Department]] = {}
    for department in problem.departments:
        for label in {loose(department.id), loose(department.name)} - {""}:
            names.setdefault(label, []).append(department)
    choices = [[ids[item.id]] if item.id in ids else names.get(loose(item.id or item.name), []) for item in items]
    found = [options[0] if len(options) == 1 else None for options in choices]
    taken = {department.id for department in found if department}
    pairs = []
    places = standing(problem)
    for index, item in enumerate(items):
        if found[index]:
            continue
        spot = item.centre[0] - origin[0], item.centre[1] - origin[1]
        candidates = choices[index] if item.id or item.name else problem.departments
        for department in candidates:
            if department.id in taken:
                continue
            fits = _fits(item, department)
            if fits or choices[index]:
                before = places.get(department.id)
                distance = math.dist(spot, (before.x, before.y)) if before else math.inf
                pairs.append((not fits, distance, index, department))
    guessed = []
    for _, _, index, department in sorted(pairs, key=lambda pair: pair[:3]):
        if found[index] is None and department.id not in taken:
            found[index] = department
            taken.add(department.id)
            guessed.append(quoted(department.id))
    if guessed:
        plan.warn(f"outlines with no name of their own were matched by size and nearness to {listed(guessed)}")
    return [department or next(iter(options), None) for department, options in zip(found, choices, strict=True)]


def placement(plan: FloorPlan, item: Item, department: Department, origin: Pair, places: Places) -> Placement:
    """Returns where an item puts its department in the hall, with its turn, or with its drawn sides if they differ."""
    x, y = (round(item.centre[axis] - origin[axis], 7) for axis in (0, 1))
    place = Placement(id=department.id, x=x, y=y)
    if department.area or not _fits(item, department):
        # The checker then judges the size as drawn.
        west, south, east, north = item.geometry.bounds
        # A small area would fall short by the usual rounding.
        place.length, place.depth = (round(east - west, 8), round(north - south, 8)) if department.area else item.size
        if department.length:
            own = f"{department.length:g} x {department.depth:g} m"
            reason = "" if item.is_square_on else ", as it stands askew or is no rectangle"
            plan.warn(f"{quoted(department.id)} takes {place.length:g} x {place.depth:g} m, not its {own}{reason}")
        return place
    turns = _turns(plan, item, department, places.get(department.id))
    place.rotated = turns % 2 == 1
    place.reversed = turns >= 2
    return place


def standing(problem: Problem) -> Places:
    """Where departments stand before the drawing is read."""
    current: Places = {place.id: place for place in problem.current_layout.placements}
    return current | {item.id: item.fixed for item in problem.departments if item.HasField("fixed")}


def _fits(item: Item, department: Department, turns: Sequence[int] = (0, 1)) -> bool:
    own = department.length, department.depth
    return any(math.dist(item.size, own[::-1] if turn % 2 else own) <= _SAME for turn in turns)


def _turns(plan: FloorPlan, item: Item, department: Department, before: Placement | Position | None) -> int:
    """Finds the quarter turns from the item's own direction, else from its station marks, else as it stood before."""
    possible = [turn for turn in range(4) if _fits(item, department, [turn])]
    fields = {Role.PICK_UPS: department.pick_up, Role.DROP_OFFS: department.drop_off}
    stations = {role: (station.x, station.y) for role, station in fields.items() if station.x or station.y}
    if item.mirrored and stations:
        plan.warn(f"{quoted(department.id)} is mirrored, which a layout cannot say; its stations are taken unmirrored")
    elif item.mirrored and department.space.left != department.space.right:
        plan.warn(f"{quoted(department.id)} is mirrored, which a layout cannot say; its space is taken unmirrored")
    if item.quarter_turns in possible:
        possible = [item.quarter_turns]
    elif stations:
        marks = {role: (x - item.centre[0], y - item.centre[1]) for role, (x, y) in item.stations.items()}
        marked = [
            turn
            for turn in possible
            if all(
                role in marks and math.dist(turned(own, turn), marks[role]) <= _SAME for role, own in stations.items()
            )
        ]
        if not marked:
            plan.warn(f"nothing shows which way {quoted(department.id)} faces; mark its stations, or make it a block")
        possible = marked or possible
    elif has_space(department):
        plan.warn(f"nothing shows which way {quoted(department.id)} faces, and so where its space is; make it a block")
    # Without stations or space a half turn changes nothing, nor does a quarter turn of a square.
    if not stations and not has_space(department) and (item.mirrored or not item.is_exported):
        possible = [turn for turn in range(4) if _fits(item, department, [turn])]
    previous = before.rotated + 2 * before.reversed if before else 0
    return previous if previous in possible else possible[0]
