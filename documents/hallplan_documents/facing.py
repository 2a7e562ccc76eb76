"""What makes it matter which way a department faces: its stations and its working space."""

from hallplan.v1.problem_pb2 import Department


def has_space(department: Department) -> bool:
    """Whether a department needs working space on any side."""
    return any(space_around(department, 0))


def has_front(department: Department) -> bool:
    """Whether a department has a station or working space, which turn with it."""
    return department.HasField("pick_up") or department.HasField("drop_off") or has_space(department)


def space_around(department: Department, turns: int) -> list[float]:
    """Returns the working space to its west, south, east and north, after that many quarter turns anticlockwise."""
    space = department.space
    unturned = (space.left, space.front, space.right, space.back)
    return [unturned[(side - turns) % 4] for side in range(4)]
