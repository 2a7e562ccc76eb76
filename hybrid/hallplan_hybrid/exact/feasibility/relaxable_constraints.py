"""A case as a list of constraints that can each be dropped."""

import math
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from hallplan_hybrid.exact.feasibility.decision import Case
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Arrangement, Clearance, Department, PairClearance, Problem


class Kind(Enum):
    """In the order in which dropping them is tried. The row rules come last because they make proofs quick.

    ACCESS brings every aisle with it, since dropping one would make that rule harder, and OUTLINE brings the walls.
    So each is tried before what it brings.
    """

    ACCESS = auto()
    OUTLINE = auto()
    KEEP_OUT = auto()
    AISLE = auto()
    FIXED = auto()
    PRESENCE = auto()
    PIN = auto()
    ROW_PLACE = auto()
    ZONE = auto()
    PAIR = auto()
    OWN_CLEARANCE = auto()
    CLEARANCE = auto()
    LENGTH = auto()
    DEPTH = auto()
    ROW_COUNT = auto()
    ROW = auto()


class Relaxable(NamedTuple):
    kind: Kind
    ids: tuple[str, ...] = ()


#: The kinds that bring a department into a case.
PLACING = (Kind.FIXED, Kind.PRESENCE, Kind.PIN, Kind.ROW_PLACE)


def listed(case: Case) -> list[Relaxable]:
    problem = case.problem
    usual = case.problem.clearance
    smallest_first = sorted(problem.departments, key=lambda item: item.area or item.length * item.depth)
    rows = problem.arrangement is Arrangement.ROWS
    general = [Kind.CLEARANCE] * bool(usual.x or usual.y) + [Kind.LENGTH, Kind.DEPTH]
    general += [Kind.ROW_COUNT] * (rows and problem.max_rows > 0) + [Kind.ROW] * rows
    return [
        *(Relaxable(Kind.ACCESS, (item.id,)) for item in smallest_first if item.id in problem.needing_access),
        *[Relaxable(Kind.OUTLINE)] * bool(problem.hall.outline),
        *(Relaxable(Kind.KEEP_OUT, (item.id,)) for item in problem.keep_outs),
        *(Relaxable(Kind.AISLE, (item.id,)) for item in problem.aisles),
        *(Relaxable(Kind.FIXED, (item.id,)) for item in smallest_first if item.fixed),
        *(Relaxable(Kind.PRESENCE, (item.id,)) for item in smallest_first if not item.fixed),
        *(Relaxable(Kind.PIN, (pin.id,)) for pin in case.pins),
        *(Relaxable(Kind.ROW_PLACE, (name,)) for row in case.rows for name in row),
        *(Relaxable(Kind.ZONE, (item.id,)) for item in problem.departments if item.zone and not item.fixed),
        *(Relaxable(Kind.PAIR, (p.a, p.b)) for p in usual.pairs if (p.x or 0) > usual.x or (p.y or 0) > usual.y),
        *(Relaxable(Kind.OWN_CLEARANCE, (item.id,)) for item in problem.departments if item.clearance),
        *map(Relaxable, general),
    ]


def named(constraints: Collection[Relaxable], *kinds: Kind) -> set[str]:
    return {item.ids[0] for item in constraints if item.kind in kinds}


def relaxed(case: Case, constraints: Collection[Relaxable]) -> Case:
    """The case with only these constraints. Departments keep their shapes and rotations, and never overlap."""
    kept = set(constraints)
    kinds = {item.kind for item in constraints}
    case = case.of_only(named(kept, *PLACING))
    problem = case.problem
    hall = case.problem.hall
    zoned = named(kept, Kind.ZONE)
    usual = problem.clearance if Kind.CLEARANCE in kinds else Clearance()
    spaced = named(kept, Kind.OWN_CLEARANCE)
    served = named(kept, Kind.ACCESS)
    own = {item.id: item.clearance * (item.id in spaced) for item in problem.departments}
    pairs = (in_full(problem, pair) for pair in problem.clearance.pairs)
    pairs = (pair if (Kind.PAIR, (pair.a, pair.b)) in kept else _capped(pair, usual, own) for pair in pairs)
    # A negative margin takes a wall away on both sides.
    away = -ample_extent(problem, case.pins)
    margins = hall.margin_x if Kind.LENGTH in kinds else away, hall.margin_y if Kind.DEPTH in kinds else away
    if Kind.OUTLINE not in kinds:
        hall = replace(hall, margin_x=margins[0], margin_y=margins[1], outline=())
    problem = replace(
        problem,
        hall=hall,
        departments=tuple(
            replace(item, zone=item.zone if item.id in zoned else None, clearance=own[item.id])
            for item in problem.departments
        ),
        flows=tuple(flow for flow in problem.flows if flow.source in served),
        aisles=tuple(item for item in problem.aisles if served or (Kind.AISLE, (item.id,)) in kept),
        keep_outs=tuple(item for item in problem.keep_outs if (Kind.KEEP_OUT, (item.id,)) in kept),
        clearance=replace(usual, pairs=tuple(pairs)),
        arrangement=Arrangement.ROWS if kinds & {Kind.ROW, Kind.ROW_COUNT} else Arrangement.FREE,
        max_rows=problem.max_rows if Kind.ROW_COUNT in kinds else 0,
    )
    return case.choosing(named(kept, Kind.PIN), named(kept, Kind.ROW_PLACE))._replace(problem=problem)


def ample_extent(problem: Problem, pins: Layout = ()) -> float:
    """A length that leaves room for every department in one line, past everything that has a place."""
    gap = dict.fromkeys(problem.ids, max(problem.clearance.x, problem.clearance.y))
    gap |= {item.id: max(gap[item.id], item.clearance) for item in problem.departments}
    for pair in problem.clearance.pairs:
        for name in (pair.a, pair.b):
            gap[name] = max(gap[name], pair.x or 0, pair.y or 0)
    areas = [item.area for item in problem.keep_outs] + [item.zone for item in problem.departments if item.zone]
    areas += [item.area for item in problem.aisles]
    places = [value for area in areas for value in (area.min_x, area.min_y, area.max_x, area.max_y)]
    places += [value for pin in pins for value in (abs(pin.x) + pin.length, abs(pin.y) + pin.depth)]
    places += [value for item in problem.departments if item.fixed for value in (item.fixed.x, item.fixed.y)]
    margin = max(problem.hall.margin_x, problem.hall.margin_y)
    in_line = sum(_longest_side(item) + gap[item.id] for item in problem.departments)
    return float(int(max(map(abs, places), default=0) + in_line + 2 * margin) + 1)


def extent_is_ample(problem: Problem) -> bool:
    """Whether no longer hall could help. One could where a shape may thin without end, or grow to reach an aisle."""
    return not any(
        item.area and not item.zone and (math.isinf(_longest_allowed(item)) or item.id in problem.needing_access)
        for item in problem.departments
    )


def in_full(problem: Problem, pair: PairClearance) -> PairClearance:
    usual = problem.clearance
    own = max(problem.departments[problem.index[name]].clearance for name in (pair.a, pair.b))
    x, y = max(usual.x, own), max(usual.y, own)
    return replace(pair, x=x if pair.x is None else pair.x, y=y if pair.y is None else pair.y)


def _longest_allowed(item: Department) -> float:
    """The long side of its thinnest shape."""
    by_side = max(item.area / item.min_side, item.min_side) if item.min_side else math.inf
    return max(min(math.sqrt(item.area * item.ratio_limit), by_side), item.min_side or 0)


def _longest_side(item: Department) -> float:
    if not item.area:
        return max(item.length, item.depth)
    return longest if (longest := _longest_allowed(item)) < math.inf else 4 * math.sqrt(item.area)


def _capped(pair: PairClearance, usual: Clearance, own: dict[str, float]) -> PairClearance:
    x, y = (max(general, own[pair.a], own[pair.b]) for general in (usual.x, usual.y))
    return replace(pair, x=pair.x and min(pair.x, x), y=pair.y and min(pair.y, y))
