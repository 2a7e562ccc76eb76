"""Points in the plane of the hall, in metres."""

Point = tuple[float, float]


def turned(offset: Point, turns: int) -> Point:
    """An offset from a department's centre, after that many quarter turns anticlockwise."""
    x, y = offset
    return ((x, y), (-y, x), (-x, -y), (y, -x))[turns % 4]
