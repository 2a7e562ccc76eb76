"""Refusals that follow from adding up sizes, each with its sentence."""

import numpy as np

from hallplan_hybrid.exact.geometry import most_stacked, padded_areas, room_for, zone_groups
from hallplan_hybrid.exact.parameters import FEASIBILITY
from hallplan_hybrid.exact.shapes import fits_in
from hallplan_hybrid.model.arrays import Integers, ProblemArrays
from hallplan_hybrid.model.features import MODELLED
from hallplan_hybrid.model.geometry.footprints import covered_area
from hallplan_hybrid.model.problem import TOLERANCE


def why_overfull(arrays: ProblemArrays) -> str:
    """Why some department, or those of some zone, or all of them, plainly cannot fit. Empty if nothing shows that."""
    if not arrays.features <= MODELLED:
        return ""
    room = arrays.high - arrays.low + 2 * TOLERANCE
    fits = (arrays.size <= room).all(axis=1) | arrays.rotatable & (arrays.size[:, ::-1] <= room).all(axis=1)
    for item in np.flatnonzero(arrays.flexible):
        fits[item] = fits_in(arrays.problem.departments[item], room[item])
    too_large = np.flatnonzero(~fits & ~arrays.fixed)
    if len(too_large):
        return _fits_nowhere(arrays, int(too_large[0]))
    for members in zone_groups(arrays):
        if reason := _overfills(arrays, members):
            return reason
    return ""


def _fits_nowhere(arrays: ProblemArrays, item: int) -> str:
    department = arrays.problem.departments[item]
    length, depth = (arrays.high - arrays.low)[item].clip(0)
    limit = "its zone" if department.zone or department.zone_ids else "the hall"
    room = f"the {length:g} x {depth:g} m that {limit} leaves it"
    if department.area:
        return f"{department.label} needs {department.area:,.8g} m², and no shape that it may take fits in {room}."
    return f"{department.label} is {department.length:g} x {department.depth:g} m, and does not fit in {room}."


def _overfills(arrays: ProblemArrays, members: Integers) -> str:
    if len(members) == 1:
        who = f"{arrays.problem.departments[members[0]].label} alone would"
    elif len(members) == len(arrays.movable):
        who = "The departments"
    else:
        who = f"The {len(members)} departments of one zone"
    # Drawn in by the tolerance on every side, they overlap nothing at all.
    needed = padded_areas(arrays, members, np.full((len(members), 2), -2 * TOLERANCE)).sum()
    floor = _free_floor(arrays, members, needed)
    if needed > floor * (1 + 1e-9):
        stated = np.where(arrays.flexible, arrays.area, arrays.size.prod(axis=1))[members].sum()
        return f"{who} need {stated:,.8g} m², and only {floor:,.8g} m² of floor is free."
    padding = arrays.padding(members) - TOLERANCE
    room = room_for(arrays, members) + padding.max(axis=0) + 3 * TOLERANCE
    if padded_areas(arrays, members, padding).sum() > room.prod():
        return f"{who} need more floor than there is, once clearances are counted."
    in_line = (arrays.least_size[members] + padding).sum(axis=0)
    if (in_line > room * [most_stacked(arrays, members, axis) for axis in (1, 0)]).any():
        return f"{who} need more length, side by side, than all the lines that fit can give."
    return ""


def _free_floor(arrays: ProblemArrays, members: Integers, needed: float) -> float:
    """At least the floor that obstacles leave to the members. It is exact wherever it could be less than `needed`."""
    low, high = arrays.low[members].min(axis=0), arrays.high[members].max(axis=0)
    centre = arrays.anchor[: arrays.count][arrays.fixed]
    half = arrays.size[arrays.fixed] / 2
    boxes = np.vstack([arrays.keep_outs, np.hstack([centre - half, centre + half])]).reshape(-1, 2, 2).clip(low, high)
    whole = float((high - low).clip(0).prod())
    areas = (boxes[:, 1] - boxes[:, 0]).prod(axis=1)
    if whole - areas.sum() >= needed or not areas.any():
        return whole
    return max(0.0, whole - covered_area(boxes[np.argsort(-areas)[: FEASIBILITY.most_obstacles]].reshape(-1, 4)))
