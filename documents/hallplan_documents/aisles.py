"""What people are told of aisles: how a layout's own change, and where they are busiest."""

from collections.abc import Iterable

from hallplan.v1.layout_pb2 import AisleChange, DesignedAisle
from hallplan.v1.objectives_pb2 import AisleLoad

# In metres. Between two stations that nearly face each other lies a sliver with the load of both.
_SHORTEST_NAMED = 1.0


def change_in_words(change: AisleChange) -> str:
    """Returns a sentence on what is to be done with one aisle."""
    if not change.HasField("after"):
        return f"Give up {change.id}, {course(change.before)}."
    if not change.HasField("before"):
        return f"Mark out {change.id}, {course(change.after)}."
    return f"Mark out {change.id} anew, {course(change.after)}. It ran {course(change.before)}."


def course(aisle: DesignedAisle) -> str:
    """Returns where an aisle runs, and how wide it is."""
    start, end = (f"({point.x:z.2f}, {point.y:z.2f})" for point in (aisle.start, aisle.end))
    return f"{'one way ' if aisle.one_way else ''}from {start} to {end}, {aisle.width:g} m wide"


def busiest_loads(loads: Iterable[AisleLoad]) -> list[AisleLoad]:
    """The busiest stretch of each aisle, since its others carry much the same. The loads come busiest first."""
    first: dict[str, AisleLoad] = {}
    for load in loads:
        if abs(load.end.x - load.start.x) + abs(load.end.y - load.start.y) >= _SHORTEST_NAMED:
            first.setdefault(load.aisle_id, load)
    return list(first.values())
