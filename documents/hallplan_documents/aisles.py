"""A layout's own aisles in words."""

from hallplan.v1.layout_pb2 import AisleChange, DesignedAisle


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
