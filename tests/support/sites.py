"""Random sites, built around a layout that is known to be valid, with areas, stations, aisles and an outline."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

from hallplan_hybrid.model.geometry.aisles import network_faults
from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.layout import Layout, Placement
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
    Metric,
    PairClearance,
    Position,
    Problem,
    Relationship,
)

FEATURES = frozenset({"areas", "stations", "aisles", "outline", "own clearance", "euclidean", "current", "obstacles"})


def site(seed, count=10, unit=0.5, slack=2, arrangement=Arrangement.ROWS, features=FEATURES):
    """A problem and a valid layout of it. Sizes and gaps are multiples of `unit`, and `slack` is the most spare units
    left beside anything.

    Rows stand on aisles that branch from a spine, and the outline steps in where a row is short. "obstacles" are
    fixed departments, zones, keep-outs and pair clearances. The current layout differs from the valid one in a few
    departments, and need not be valid or complete. Fixed departments are in both.
    """
    assert features <= FEATURES
    return _Builder(random.Random(seed), unit, slack, arrangement, features).build(count)


def disturbed(layout, rng, changes=3, unit=0.5):
    """The layout with some placements shifted, exchanged, turned, reshaped or left out."""
    layout = list(layout)
    for _ in range(changes):
        if not layout:
            break
        one = rng.randrange(len(layout))
        other = rng.randrange(len(layout))
        kind = rng.random()
        item = layout[one]
        partner = layout[other]
        if kind < 0.4:
            dx, dy = rng.randint(-8, 8) * unit, rng.choice((0, rng.randint(-8, 8))) * unit
            layout[one] = replace(item, x=item.x + dx, y=item.y + dy)
        elif kind < 0.7:
            layout[one] = replace(item, x=partner.x, y=partner.y)
            layout[other] = replace(partner, x=item.x, y=item.y)
        elif kind < 0.85:
            layout[one] = replace(item, rotated=rng.random() < 0.5, reversed=rng.random() < 0.5)
        elif kind < 0.95:
            layout[one] = replace(item, length=rng.randint(0, 12) * unit, depth=rng.choice((item.depth, item.length)))
        else:
            del layout[one]
    return Layout.of(layout)


class _Builder:
    def __init__(self, rng, unit, slack, arrangement, features):
        self.rng = rng
        self.unit = unit
        self.slack = slack
        self.arrangement = arrangement
        self.features = features
        self.clearance = Clearance(self.units(0, 2), self.units(0, 2))
        self.margin = Point(self.units(0, 2), self.units(0, 1))
        self.width = self.units(2, 4) if "aisles" in features else 0.0
        self.mirrored = rng.random() < 0.5, rng.random() < 0.5
        # As built, before mirroring: each box with its own clearance, and each row's corridor and east end.
        self.boxes = []
        self.own = []
        self.corridors = []
        self.row_ends = []

    def units(self, low, high):
        return self.rng.randint(low, high) * self.unit

    def sometimes(self, feature, chance):
        return feature in self.features and self.rng.random() < chance

    def build(self, count):
        rng = self.rng
        self.fill_rows(count)
        self.walls = [end + max(self.width, self.margin.x) + self.units(0, self.slack) for end in self.row_ends]
        self.extent = Point(max(self.walls), max(box.max_y for box in self.boxes) + self.margin.y + self.units(0, 1))
        boxes = [self.rectangle(box) for box in self.boxes]
        order = rng.sample(range(count), count)
        boxes = [boxes[place] for place in order]
        own = [self.own[place] for place in order]
        departments, placements = zip(*map(self.department, range(count), boxes, own), strict=True)
        layout = Layout(placements)
        docks = (Dock("in", *self.point(0, self.corridors[0])), Dock("out", *self.point(0, self.extent.y)))
        docks = docks[: rng.randint(0, 2)]
        pairs = list(combinations([item.id for item in departments + docks], 2))
        metrics = [Metric.RECTILINEAR] + [Metric.EUCLIDEAN] * ("euclidean" in self.features)
        metrics += [Metric.AISLES] * 6 * ("aisles" in self.features)
        flows = tuple(
            Flow(*rng.sample(pair, 2), rng.randint(0, 9), metric=rng.choice(metrics) if rng.random() < 0.3 else None)
            for pair in rng.choices(pairs, k=2 * count if pairs else 0)
        )
        weights = 1, rng.choice((1, 2)), rng.choice((0, 1, 1, 1)), rng.choice((1, 1.5))
        problem = Problem(
            Hall(*self.extent, *self.margin, self.outline()),
            departments,
            docks=docks,
            clearance=replace(self.clearance, pairs=self.pair_clearances(boxes)),
            keep_outs=self.keep_outs(boxes),
            flows=flows,
            handling=Handling(rng.choice((1, 0.25)), *weights, rng.choice(metrics)),
            relationships=tuple(Relationship(*p, rng.choice("AEIOUX")) for p in rng.sample(pairs, len(pairs) // 4)),
            closeness=Closeness(rng.choice(list(Curve))),
            arrangement=self.arrangement,
            max_rows=rng.choice((0, len(self.corridors))),
            current_layout=self.current(departments, layout),
        )
        return (self.with_aisles(problem, boxes) if self.width else problem), layout

    def fill_rows(self, count):
        per_row = self.rng.randint(max(1, int(count**0.5)), int(2 * count**0.5))
        most_own = 3 * self.unit * ("own clearance" in self.features)
        corridor = max(self.width, self.clearance.y, most_own, 2 * self.margin.y)
        south = 0.0
        for start in range(0, count, per_row):
            self.corridors.append(south + corridor / 2)
            south += corridor + self.units(0, self.slack)
            sizes = [(self.units(2, 12), self.units(2, 8)) for _ in range(min(per_row, count - start))]
            west = max(self.width, self.margin.x)
            height = max(depth for _, depth in sizes)
            for place, (length, depth) in enumerate(sizes):
                self.own.append(self.units(1, 3) if self.sometimes("own clearance", 0.25) else 0.0)
                west += self.units(0, self.slack) + (max(self.clearance.x, *self.own[-2:]) if place else 0)
                share = 0.5 if self.arrangement is Arrangement.ROWS else self.rng.choice((0, 0.5, 1))
                bottom = south + share * (height - depth)
                self.boxes.append(Rectangle(west, bottom, west + length, bottom + depth))
                west += length
            self.row_ends.append(west)
            south += height

    def point(self, x, y):
        return Point(self.extent.x - x if self.mirrored[0] else x, self.extent.y - y if self.mirrored[1] else y)

    def rectangle(self, box):
        xs, ys = zip(self.point(box.min_x, box.min_y), self.point(box.max_x, box.max_y), strict=True)
        return Rectangle(min(xs), min(ys), max(xs), max(ys))

    def outline(self):
        if "outline" not in self.features:
            return ()
        bands = zip(self.walls, pairwise([0.0, *self.corridors[1:], self.extent.y]), strict=True)
        corners = [(0.0, 0.0), *((wall, y) for wall, band in bands for y in band), (0.0, self.extent.y)]
        return tuple(self.point(*corner) for corner in dict.fromkeys(corners))

    def department(self, number, box, own):
        rng = self.rng
        name = f"d{number}"
        size = box.max_x - box.min_x, box.max_y - box.min_y
        placement = Placement(name, (box.min_x + box.max_x) / 2, (box.min_y + box.max_y) / 2)
        department = Department(name, clearance=own)
        if "current" in self.features:
            department = replace(department, move_cost=rng.choice((0, 1, 2.5)), fixed_move_cost=rng.choice((0, 10)))
        if self.sometimes("areas", 0.3):
            department = replace(department, area=size[0] * size[1] * rng.choice((1, 1, 0.9)), **self.shape(size))
            placement = replace(placement, length=size[0], depth=size[1])
        else:
            department, placement = self.rigid(department, placement, size)
        if not department.area and self.sometimes("obstacles", 0.15):
            fixed = Position(placement.x, placement.y, placement.rotated, placement.reversed)
            department = replace(department, fixed=fixed)
        elif self.sometimes("obstacles", 0.15):
            west, south, east, north = (self.units(0, 20) for _ in range(4))
            zone = Rectangle(box.min_x - west, box.min_y - south, box.max_x + east, box.max_y + north)
            department = replace(department, zone=zone)
        return department, placement

    def shape(self, size):
        ratio = max(size) / min(size)
        side = min(size)
        limits = [{"max_aspect_ratio": ratio + self.rng.choice((0, 1))}, {"min_side": side * self.rng.choice((0, 1))}]
        return self.rng.choice([*limits, limits[0] | limits[1]] + [{}] * (ratio <= 3))

    def rigid(self, department, placement, size):
        rng = self.rng
        rotatable = rng.random() < 0.4
        reversible = self.sometimes("stations", 0.4)
        rotated = rotatable and rng.random() < 0.5
        half_turned = (rotatable or reversible) and rng.random() < 0.5
        length, depth = size[::-1] if rotated else size
        pick_up, drop_off = (
            Point(rng.randint(-2, 2) * length / 4, rng.randint(-2, 2) * depth / 4)
            if self.sometimes("stations", 0.7)
            else None
            for _ in range(2)
        )
        department = replace(department, length=length, depth=depth, rotatable=rotatable, reversible=reversible)
        placement = replace(placement, rotated=rotated, reversed=half_turned and "stations" in self.features)
        return replace(department, pick_up=pick_up, drop_off=drop_off), placement

    def current(self, departments, layout):
        if "current" not in self.features:
            return None
        fixed = {item.id for item in departments if item.fixed}
        movable = disturbed([item for item in layout if item.id not in fixed], self.rng, self.rng.randint(0, 4))
        return Layout((*movable, *(item for item in layout if item.id in fixed)))

    def pair_clearances(self, boxes):
        every = list(combinations(range(len(boxes)), 2)) if "obstacles" in self.features else []
        pairs = []
        for a, b in self.rng.sample(every, min(len(every), self.rng.randint(0, 3))):
            gap_x, gap_y = _gaps(boxes[a], boxes[b])
            x, y = self.units(0, 10), self.units(0, 10)
            x, y = (x, min(y, max(gap_y, 0))) if gap_y > -1e-9 else (min(x, max(gap_x, 0)), y)
            pairs.append(PairClearance(f"d{a}", f"d{b}", self.rng.choice((x, None)), y))
        return tuple(pairs)

    def keep_outs(self, boxes):
        cells = [int(side / self.unit) - 1 for side in self.extent]
        corners = [
            (self.units(0, cells[0]), self.units(0, cells[1])) for _ in range(3 * ("obstacles" in self.features))
        ]
        areas = [Rectangle(x, y, x + self.unit, y + self.unit) for x, y in corners]
        free = [area for area in areas if all(max(_gaps(area, box)) >= 0 for box in boxes)]
        return tuple(KeepOut(f"k{place}", area) for place, area in enumerate(free))

    def with_aisles(self, problem, boxes):
        """A spine, a branch along each row, and links round some rows' ends. One-way where all can still be reached."""
        rng = self.rng
        spine = self.width / 2
        ends = [end + self.width / 2 for end in self.row_ends]
        lines = [((spine, 0.0), (spine, self.extent.y))]
        for row, corridors in enumerate(pairwise(self.corridors)):
            if rng.random() < 0.7:
                east = self.row_ends[row] + self.width / 2
                lines.append(((east, corridors[0]), (east, corridors[1])))
                ends[row + 1] = max(ends[row + 1], east)
        lines += [((rng.choice((0.0, spine)), y), (end, y)) for y, end in zip(self.corridors, ends, strict=True)]
        aisles = [
            Aisle(f"a{place}", *(self.point(*end) for end in rng.sample(line, 2)), self.width)
            for place, line in enumerate(lines)
        ]
        followed = replace(problem, flows=(Flow("", "", 1, metric=Metric.AISLES),))
        for place in rng.sample(range(len(aisles)), min(len(aisles), 4)):
            trial = [*aisles[:place], replace(aisles[place], one_way=True), *aisles[place + 1 :]]
            if not any(network_faults("aisles", replace(followed, aisles=tuple(trial)))):
                aisles = trial
        farthest = max(0, *(min(max(_gaps(box, aisle.area)) for aisle in aisles) for box in boxes))
        reach = rng.choice((None, farthest, farthest + self.unit))
        return replace(problem, aisles=tuple(aisles), handling=replace(problem.handling, aisle_reach=reach))


def _gaps(a, b):
    return max(a.min_x - b.max_x, b.min_x - a.max_x), max(a.min_y - b.max_y, b.min_y - a.max_y)
