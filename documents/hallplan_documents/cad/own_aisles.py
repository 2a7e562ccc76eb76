"""The aisles of a drawing that are a layout's own, and not the problem's."""

from collections.abc import Sequence

import shapely

from hallplan.v1.layout_pb2 import DesignedAisle
from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.cad.aisles import CentreLine, Place, read_aisles
from hallplan_documents.cad.ids import unique_ids
from hallplan_documents.cad.layers import AISLE_ROLES, Role
from hallplan_documents.cad.shapes import GAP, FloorPlan, Shape
from hallplan_documents.dxf_format import DESIGNED_LAYER
from hallplan_documents.errors import counted, listed, quoted


def may_hold_own_aisles(problem: Problem, layer: str) -> bool:
    """Whether that layer of aisles is read for a layout: any with a design, and otherwise only an export's own."""
    return problem.HasField("aisle_design") or layer.upper().endswith(DESIGNED_LAYER)


def own_aisles(plan: FloorPlan, problem: Problem, origin: Place) -> list[DesignedAisle]:
    """An exported aisle is taken exactly as it now lies, for the checker to judge. One drawn by hand is tidied."""
    west, south = origin
    given = [
        CentreLine((one.start.x + west, one.start.y + south), (one.end.x + west, one.end.y + south), one.width)
        for one in problem.aisles
    ]
    given_ids = {aisle.id for aisle in problem.aisles}
    covered = shapely.union_all([aisle.area for aisle in given]).buffer(GAP)
    exported = []
    by_hand = []
    for shape in plan.of(*AISLE_ROLES):
        is_designed = shape.entity.layer.upper().endswith(DESIGNED_LAYER)
        if not is_designed and (shape.entity.exported_id in given_ids or covered.covers(shape.geometry)):
            continue
        if shape.entity.exported_id and shape.width and shapely.get_num_coordinates(shape.geometry) == 2:
            exported.append(_as_it_lies(plan, shape))
        else:
            by_hand.append(shape)
    drawn, painted = read_aisles(plan, by_hand, [*given, *exported])
    if painted:
        raise plan.fault(f"{counted(len(painted), 'part')} of the aisles' area has no centre line; draw or remove it")
    aisles = [*exported, *drawn]
    ids = _ids_of(plan, problem, aisles)
    return [
        DesignedAisle(
            id=name,
            start=_local(aisle.start, origin),
            end=_local(aisle.end, origin),
            width=round(aisle.width, 7),
            one_way=aisle.one_way,
        )
        for name, aisle in zip(ids, aisles, strict=True)
    ]


def _as_it_lies(plan: FloorPlan, shape: Shape) -> CentreLine:
    (x1, y1), (x2, y2) = shapely.get_coordinates(shape.geometry).tolist()
    one_way = plan.layers.role_of(shape.entity) is Role.ONE_WAY_AISLES
    return CentreLine((x1, y1), (x2, y2), shape.width, one_way, shape.entity.exported_id or "")


def _ids_of(plan: FloorPlan, problem: Problem, aisles: Sequence[CentreLine]) -> list[str]:
    """A copy of an aisle is a new one."""
    taken = {item.id for item in problem.keep_outs} | {item.id for item in problem.aisles}
    ids = unique_ids([aisle.id for aisle in aisles], "aisle-", taken)
    if new := [quoted(name) for name, aisle in zip(ids, aisles, strict=True) if name != aisle.id]:
        plan.note(f"new or copied aisles were called {listed(new)}")
    return ids


def _local(point: Place, origin: Place) -> DesignedAisle.End:
    return DesignedAisle.End(x=round(point[0] - origin[0], 7) + 0.0, y=round(point[1] - origin[1], 7) + 0.0)
