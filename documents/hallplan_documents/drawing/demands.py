"""What a problem asks of a department's place, in words, where no shape on a drawing can show it."""

from collections.abc import Iterator

from hallplan.v1.problem_pb2 import WALL_ANY, Department, Problem, Wall
from hallplan_documents.drawing.text import number
from hallplan_documents.errors import listed


def own_demands(department: Department) -> Iterator[str]:
    """Yields a phrase for a department's named zones and one for its walls. Neither binds a fixed department."""
    if department.HasField("fixed"):
        return
    if department.zone_ids:
        yield f"in {' or '.join(department.zone_ids)}"
    if WALL_ANY in department.walls:
        yield "along any wall"
    elif department.walls:
        yield f"along a wall to its {' or '.join(map(wall_side, department.walls))}"


def all_demands(problem: Problem, most_named: int | None = None) -> Iterator[str]:
    """Yields a phrase for each choice of zones or walls and for each proximity, with the departments that it binds."""
    sharing: dict[str, list[str]] = {}
    for department in problem.departments:
        for phrase in own_demands(department):
            sharing.setdefault(phrase, []).append(department.id)
    for item in problem.proximities:
        phrase = f"within {number(item.max_distance)} m of {' or '.join(item.targets)}"
        sharing.setdefault(phrase, []).extend(item.departments)
    for phrase, ids in sharing.items():
        yield f"{listed(ids, most_named or len(ids))} {phrase}"


def wall_side(wall: Wall.ValueType) -> str:
    """Returns a kind of wall as one word, such as 'north'."""
    return Wall.Name(wall).removeprefix("WALL_").lower()
