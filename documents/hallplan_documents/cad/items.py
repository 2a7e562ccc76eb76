"""Finds the departments and docks in a drawing, with their names."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from shapely import Point, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.document import Reference, Text
from hallplan_documents.cad.layers import DEPARTMENT_ROLES, ILLUSTRATIONS, Role
from hallplan_documents.cad.shapes import GAP, PRECISION, FloorPlan, Shape, bounds_of, faces, polygons
from hallplan_documents.errors import counted

_ID_TAG = re.compile(r"(.*[_ -])?(id|tag|no|nr|num|number|code|mark)\.?|asset|pos|编号", re.IGNORECASE)
_NAME_TAG = re.compile(r"(.*[_ -])?(name|desc|description|label|title)|machine|bezeichnung|名称", re.IGNORECASE)
# The second line of an exported label: the id in brackets, the zone, or both, and a chosen size.
_DETAIL = re.compile(r"(?:\((.+)\)(?: Z\d+)?|Z\d+)(?:(?: ·)? [\d.,]+ × [\d.,]+ m)?")
_MEASURE = re.compile(r"[\d.,]+ ?(?:[x×] ?[\d.,]+ ?(?:[cm]?m|ft)?|m2|m²|sq ?ft|[cm]?m|ft)", re.IGNORECASE)
# In metres, how far from a dock its name may stand.
_LABEL_REACH = 5.0


@dataclass
class Item:
    """A department or dock as drawn. `id` and `name` are empty where the drawing gives none."""

    geometry: BaseGeometry
    role: Role | None
    id: str = ""
    name: str = ""
    #: The direction of its own x axis in degrees, if it is a block or an exported outline.
    angle: float | None = None
    mirrored: bool = False
    is_exported: bool = False
    block: str = ""
    texts: list[Text] = field(default_factory=list)
    #: The places of the marks on it, by role.
    stations: dict[Role, tuple[float, float]] = field(default_factory=dict)

    @cached_property
    def centre(self) -> tuple[float, float]:
        """The centre of its bounding box."""
        west, south, east, north = self.geometry.bounds
        return (west + east) / 2, (south + north) / 2

    @cached_property
    def size(self) -> tuple[float, float]:
        """The extent of its bounding box along x and y, to the micrometre."""
        west, south, east, north = self.geometry.bounds
        return round(east - west, 6), round(north - south, 6)

    @property
    def quarter_turns(self) -> int | None:
        """How many quarter turns anticlockwise it has made, or None if that is unknown or it stands askew."""
        if self.angle is None or abs((self.angle + 45) % 90 - 45) > 0.01:
            return None
        return round(self.angle / 90) % 4

    @property
    def is_square_on(self) -> bool:
        """Whether it is a rectangle along the axes."""
        is_askew = self.angle is not None and self.quarter_turns is None
        return not is_askew and self.geometry.area >= math.prod(self.size) * 0.999


def find_departments(plan: FloorPlan) -> list[Item]:
    """Returns the departments that blocks, outlines and loose lines show, with their names and stations."""
    blocks, loose = _by_block(plan, plan.of(*DEPARTMENT_ROLES), DEPARTMENT_ROLES)
    texts = _texts(plan, DEPARTMENT_ROLES)
    items = [item for item in (*blocks, *_outlines(plan, loose, texts)) if min(item.size) > PRECISION]
    items = _without_doubles(plan, items)
    tree = shapely.STRtree([item.geometry if item.geometry.area else item.geometry.envelope for item in items])
    for text in texts:
        if owner := _nearest(items, tree.query(Point(text.x, text.y), "intersects").tolist(), (text.x, text.y)):
            owner.texts.append(text)
    _name(plan, items)
    for role in (Role.PICK_UPS, Role.DROP_OFFS):
        for mark in _groups([shape.geometry for shape in plan.of(role)]):
            spot = mark.envelope.centroid
            if owner := _nearest(items, tree.query(spot, "dwithin", GAP).tolist(), (spot.x, spot.y)):
                owner.stations[role] = spot.x, spot.y
            else:
                plan.warn(f"a mark among the {role} is on no department, and was not used")
    return items


def find_docks(plan: FloorPlan) -> list[Item]:
    """Returns the docks that blocks and marks on the dock layers show, named by attributes or nearby texts."""
    items, loose = _by_block(plan, plan.of(Role.DOCKS), (Role.DOCKS,))
    items += [Item(shape.geometry, Role.DOCKS, name, is_exported=True) for shape, name in _exported(loose)]
    items += [Item(mark, Role.DOCKS) for mark in _groups([s.geometry for s in loose if s.entity.exported_id is None])]
    tree = shapely.STRtree([item.geometry.envelope for item in items])
    for text in _texts(plan, (Role.DOCKS,)):
        # Only the docks' own layer may name them from a distance.
        reach = _LABEL_REACH if plan.layers.roles.get(text.layer) is Role.DOCKS else PRECISION
        if owner := _nearest(items, tree.query(Point(text.x, text.y), "dwithin", reach).tolist(), (text.x, text.y)):
            owner.texts.append(text)
    _name(plan, items)
    return items


def _without_doubles(plan: FloorPlan, items: list[Item]) -> list[Item]:
    """CAD shows a shape that lies exactly on its like as one. A copy of an export stays, for the checker to report."""
    single: dict[object, Item] = {}
    for item in items:
        place = tuple(round(value, 3) for value in (*item.geometry.bounds, item.geometry.area))
        single.setdefault(id(item) if item.is_exported else (place, item.role, item.id, item.name, item.block), item)
    if doubles := len(items) - len(single):
        plan.warn(f"left out {counted(doubles, 'outline')} drawn exactly on another; move each away to have it read")
    return list(single.values())


def _exported(shapes: list[Shape]) -> list[tuple[Shape, str]]:
    return [(shape, name) for shape in shapes if (name := shape.entity.exported_id) is not None]


def _nearest(items: list[Item], among: list[int], spot: tuple[float, float]) -> Item | None:
    return min((items[index] for index in among), key=lambda item: math.dist(item.centre, spot), default=None)


def _texts(plan: FloorPlan, roles: Sequence[Role]) -> list[Text]:
    """Returns the texts that may be names: not measures, and not on a layer that is hidden or about something else."""
    layers = plan.layers

    def may_name(layer: str) -> bool:
        if layer in layers.roles:
            return layers.roles[layer] in roles
        return layer not in layers.hidden and layer not in ILLUSTRATIONS

    return [text for text in plan.texts if may_name(text.layer) and not _MEASURE.fullmatch(text.words)]


def _by_block(plan: FloorPlan, shapes: list[Shape], roles: Sequence[Role]) -> tuple[list[Item], list[Shape]]:
    """An item for each block reference that is one thing, and the shapes that are in no such block."""
    owned: dict[Reference | None, list[Shape]] = {}
    for shape in shapes:
        chain = () if shape.entity.exported_id else shape.entity.references
        # A block on another layer may be the whole plan, and one made only of blocks is a group.
        own = [item for item in chain if plan.layers.roles.get(item.layer) in roles]
        named = [item for item in own or chain[-1:] if item.attributes]
        owner = next(iter(named or [item for item in own if not item.only_holds_blocks]), None)
        owned.setdefault(owner, []).append(shape)
    loose = owned.pop(None, [])
    items = []
    for reference, parts in owned.items():
        assert reference is not None
        box = shapely.box(*bounds_of([part.inked for part in parts]))
        item = Item(box, plan.layers.role_of(parts[0].entity), *_from_attributes(reference.attributes))
        _orient(item, *(axis.vec2.rotate_deg(-plan.rotation) for axis in (reference.matrix.ux, reference.matrix.uy)))
        item.block = "" if re.match(r"\*|A\$C", reference.block) else reference.block
        items.append(item)
    return items, loose


def _orient(item: Item, along: Sequence[float], across: Sequence[float]) -> None:
    """Sets an item's angle by its own y axis, so that a mirrored machine still faces the way that it is drawn."""
    item.angle = math.degrees(math.atan2(across[1], across[0])) - 90
    item.mirrored = along[0] * across[1] < along[1] * across[0]


def _from_attributes(attributes: dict[str, str]) -> tuple[str, str]:
    identifier, name = (
        next((value for tag, value in attributes.items() if pattern.fullmatch(tag)), "")
        for pattern in (_ID_TAG, _NAME_TAG)
    )
    return identifier, name or ("" if identifier else next(iter(attributes.values()), ""))


def _outlines(plan: FloorPlan, shapes: list[Shape], texts: list[Text]) -> Iterator[Item]:
    """Closed shapes, then what loose lines enclose. What lies inside one of them is a detail of it."""
    spots = shapely.STRtree([Point(text.x, text.y) for text in texts])

    def is_labelled(area: BaseGeometry) -> bool:
        return len(spots.query(area, "contains")) > 0

    rings = [shape for shape in shapes if shape.is_ring]
    areas = [shape.enclosed for shape in rings]
    tree = shapely.STRtree([area.buffer(GAP, join_style="mitre") for area in areas])
    for shape, area in zip(rings, areas, strict=True):
        item = Item(area, plan.layers.role_of(shape.entity))
        # An outline inside another is a department of its own if each has a label.
        larger = [areas[other] for other in tree.query(area, "covered_by") if areas[other].area > 1.001 * area.area]
        if name := shape.entity.exported_id:
            item.id = name
            item.is_exported = True
            # An export starts at the south-west corner, and CAD keeps the order of corners that it turns.
            corners = np.roll(shapely.get_coordinates(shape.geometry)[:-1], -shape.entity.exported_turns, axis=0)
            _orient(item, corners[1] - corners[0], corners[-1] - corners[0])
        elif not all(is_labelled(area) and is_labelled(other - area) for other in larger):
            continue
        if area.area:
            yield item
    rest = [shape for shape in shapes if not shape.is_ring and not len(tree.query(shape.geometry, "covered_by"))]
    yield from _enclosed(plan, rest, is_labelled)


def _enclosed(plan: FloorPlan, shapes: list[Shape], is_labelled: Callable[[BaseGeometry], bool]) -> Iterator[Item]:
    """Areas that share lines are one department, unless several of them have labels, as in a block plan."""
    lines = [shape.edges for shape in shapes]
    found = faces(lines)
    sources = shapely.STRtree(lines)
    spots = shapely.STRtree([face.representative_point() for face in found])
    wholes = shapely.union_all([Polygon(face.exterior) for face in found])
    unnamed = 0
    joined = []
    for whole in polygons(wholes):
        parts = [found[index] for index in sorted(spots.query(whole, "contains"))]
        labelled = [face for face in parts if is_labelled(face)]
        if len(labelled) > 1:
            areas = labelled
            unnamed += len(parts) - len(labelled)
        else:
            areas = [whole]
            joined += [len(parts)] if len(parts) > 1 else []
        for area in areas:
            yield Item(area, plan.layers.role_of(shapes[sources.nearest(area.exterior)].entity))
    if unnamed:
        plan.warn(f"not used: {counted(unnamed, 'area')} with no name, between named departments")
    if joined:
        pieces = f"{sum(joined)} areas that share lines were joined into {counted(len(joined), 'department')}"
        plan.warn(f"{pieces}; to keep them apart, write a name in each, or draw each as a closed polyline")
    near = wholes.buffer(GAP)
    if stray := sum(not near.covers(line) for line in lines):
        plan.warn(f"not used: {counted(stray, 'line')} among the departments, enclosing nothing")


def _groups(marks: list[BaseGeometry]) -> list[BaseGeometry]:
    """Marks that touch, such as the two lines of a cross, are one."""
    tree = shapely.STRtree(marks)
    blots = polygons(shapely.union_all([mark.envelope.buffer(GAP) for mark in marks]))
    members = sorted(sorted(tree.query(blot, "intersects").tolist()) for blot in blots)
    boxes = (bounds_of([marks[index] for index in group]) for group in members)
    return [shapely.multipoints([box[:2], box[2:]]).envelope for box in boxes]


def _name(plan: FloorPlan, items: list[Item]) -> None:
    """Attributes outrank the texts inside, which outrank the block's name."""
    copies = Counter(item.id for item in items)
    for item in items:
        # The item's own layer first, then the largest, then the nearest to its centre.
        texts = sorted(
            item.texts,
            key=lambda text: (
                text.layer not in plan.layers.roles and text.layer != "LABELS",
                -round(text.height, 6),
                math.dist((text.x, text.y), item.centre),
            ),
        )
        lines = [[line for line in text.words.split("\n") if not _MEASURE.fullmatch(line)] for text in texts]
        details = [found for text in lines for line in text if (found := _DETAIL.fullmatch(line))]
        titles = [" ".join(line for line in text if not _DETAIL.fullmatch(line)) for text in lines]
        title = next(filter(None, titles), details[0][0] if details else "")
        written_id = next((found[1] for found in details if found[1]), "")
        if item.is_exported:
            # A copy carries the id of its original, so there a label that was changed decides.
            if copies[item.id] > 1:
                item.id = written_id or title or item.id
            item.name = title if written_id == item.id else ""
        elif not item.id and not item.name:
            item.id = written_id
            item.name = title or item.block
