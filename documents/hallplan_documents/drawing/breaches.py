"""Where on the floor a violation lies: what is taken that should be free, and what is too far from what."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from hallplan.v1.objectives_pb2 import Approach
from hallplan.v1.problem_pb2 import WALL_ANY
from hallplan.v1.rules_pb2 import RULE_ACCESS, RULE_APPROACH, RULE_PROXIMITY, RULE_SPACE, RULE_WALL, Violation
from hallplan_documents.drawing.demands import wall_side
from hallplan_documents.drawing.scene import TOLERANCE, Box, Scene
from hallplan_documents.drawing.traffic import heading
from hallplan_documents.points import Point

# The outline runs anticlockwise, so a south wall is drawn eastward.
_WALL_BY_HEADING = {"east": "south", "north": "east", "west": "north", "south": "west"}


class Blocked(NamedTuple):
    """An area that must be free, and the parts of it that something takes."""

    area: Box
    taken: list[Box]


class Breaches:
    """Finds the shapes to mark for the violations of one layout. It judges nothing: the server has done that."""

    def __init__(
        self, scene: Scene, boxes: Mapping[str, Box], turns: Mapping[str, int], approaches: Sequence[Approach]
    ) -> None:
        self._scene = scene
        self._boxes = boxes
        self._turns = turns
        self._approaches = approaches
        ends = zip(scene.outline, [*scene.outline[1:], scene.outline[0]], strict=True)
        self._walls = {
            Box.around([Box(*start), Box(*end)]): _WALL_BY_HEADING[heading(start, end)] for start, end in ends
        }

    def blocked(self, violation: Violation) -> Iterator[Blocked]:
        """Yields the working space or the approaches that a violation is about."""
        scene = self._scene
        if violation.rule == RULE_SPACE and violation.ids[0] in self._boxes:
            area = self._with_space(violation.ids[0])
            obstacles = [
                areas[name] for name in violation.ids[1:] for areas in (scene.keep_outs, scene.aisles) if name in areas
            ]
            yield Blocked(area, _parts_taken(area, obstacles))
        elif violation.rule == RULE_APPROACH:
            name = violation.ids[0]
            obstacles = [*scene.keep_outs.values(), *(box for other, box in self._boxes.items() if other != name)]
            # The violation does not say which of a department's two approaches it is.
            for strip in dict.fromkeys(scene.strip(item) for item in self._approaches if item.id == name):
                taken = _parts_taken(strip, obstacles)
                if taken or any(map(strip.overlaps, self._walls)):
                    yield Blocked(strip, taken)

    def gap(self, violation: Violation) -> tuple[Point, Point] | None:
        """Returns the shortest line from a department to the road, wall or target that it is too far from."""
        if not violation.ids or violation.ids[0] not in self._boxes:
            return None
        scene = self._scene
        name = violation.ids[0]
        box = self._boxes[name]
        goals = []
        if violation.rule == RULE_ACCESS:
            box = self._with_space(name)
            goals = [area for aisle, area in scene.aisles.items() if aisle not in scene.footpaths]
        elif violation.rule == RULE_WALL:
            kinds = scene.departments[name].walls
            goals = [wall for wall, side in self._walls.items() if WALL_ANY in kinds or side in map(wall_side, kinds)]
        elif violation.rule == RULE_PROXIMITY:
            goals = self._targets(name, violation)
        lines = (_shortest_line(box, goal) for goal in goals)
        return min(lines, key=lambda ends: math.dist(*ends), default=None)

    def _with_space(self, name: str) -> Box:
        return self._scene.with_space(name, self._boxes[name], self._turns[name])

    def _targets(self, name: str, violation: Violation) -> list[Box]:
        """A department may be in several proximities, so the target is told by the distances in the violation."""
        scene = self._scene
        places = {**scene.keep_outs, **scene.aisles, **scene.docks, **self._boxes}
        targets = [
            places[target]
            for item in scene.problem.proximities
            if name in item.departments and item.max_distance == violation.required
            for target in item.targets
            if target in places
        ]
        return [box for box in targets if abs(_distance(places[name], box) - violation.actual) <= TOLERANCE]


def _parts_taken(area: Box, obstacles: Sequence[Box]) -> list[Box]:
    return [part for obstacle in obstacles if area.overlaps(obstacle) and (part := area.within(obstacle))]


def _shortest_line(box: Box, goal: Box) -> tuple[Point, Point]:
    def nearest(of: Box, to: Point) -> Point:
        west, south, east, north = of.edges
        return min(east, max(west, to[0])), min(north, max(south, to[1]))

    end = nearest(goal, (box.x, box.y))
    return nearest(box, end), end


def _distance(box: Box, goal: Box) -> float:
    start, end = _shortest_line(box, goal)
    return abs(start[0] - end[0]) + abs(start[1] - end[1])
