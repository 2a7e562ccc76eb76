"""The primitives that say where one department may stand, as CP-SAT constraints."""

import numpy as np

from hallplan_hybrid.exact.cpsat.running import demand
from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.model.arrays import Flags, Floats
from hallplan_hybrid.model.geometry.footprints import gaps_between
from hallplan_hybrid.model.primitives import NO_SIDE, Inside, Near, Within
from hallplan_hybrid.model.problem import TOLERANCE

#: A choice is ruled out beforehand only if it misses by more than every tolerance involved.
DOUBT = 4 * TOLERANCE


class Places:
    """A method for each primitive."""

    def __init__(self, model: Variables) -> None:
        self._model = model
        self._arrays = model.arrays
        self._held = model.subproblem.held
        #: (department, corners): all the floor that its footprint could cover.
        self.reach: Floats = np.hstack([model.low - model.most_size / 2, model.high + model.most_size / 2])

    def inside_hall_and_zone(self) -> None:
        """Each footprint stays in its box, and its working space on the floor."""
        model = self._model
        arrays = self._arrays
        demand(not (model.low > model.high + DOUBT).any())
        for item, axis in model.centre:
            half = model.half_size(item, axis)
            for side, limit in ((axis, arrays.low[item, axis]), (axis + 2, arrays.high[item, axis])):
                model.require(model.past(item, side, limit), half)
                if arrays.space[item].any():
                    model.require(model.past(item, side, arrays.primitives.floor[side]), half, self._space(item, side))

    def clear_of(self, areas: Floats, bars_space: Flags) -> None:
        """Each free department lies to one side of each area, with its working space where that is barred."""
        model = self._model
        for item in model.free:
            # (area, side): the least and most room between the centre and the area's edge.
            least = np.hstack([areas[:, :2] - model.high[item], model.low[item] - areas[:, 2:]])
            most = np.hstack([areas[:, :2] - model.low[item], model.high[item] - areas[:, 2:]])
            widest = np.tile(model.most_size[item], 2) / 2 + bars_space[:, None] * self._arrays.space[item].max()
            clear = (least >= widest - TOLERANCE / 2).any(axis=1)
            possible = most >= np.tile(model.least_size[item], 2) / 2 - DOUBT
            model.count_orders(int(possible[~clear].sum()))
            for area in np.flatnonzero(~clear):
                sides = {side: model.literal() for side in np.flatnonzero(possible[area]).tolist()}
                for side, literal in sides.items():
                    # It turns its opposite side to that side of the area.
                    space = self._space(item, side ^ 2) if bars_space[area] else Length()
                    room = model.past(item, side ^ 2, areas[area, side])
                    model.require(room, model.half_size(item, side % 2), space).only_enforce_if(literal)
                model.sat.add_bool_or(list(sides.values()))

    def near_a_box(self, near: Near) -> None:
        """See `Near`."""
        model = self._model
        grown = near.grown
        low, high = np.hsplit(grown, 2)
        for item in np.flatnonzero(near.members & ~self._held).tolist():
            nearest = gaps_between(self.reach[item, None], grown)[0] - self._arrays.space[item].max()
            furthest = np.maximum(low - model.low[item], model.high[item] - high) - model.least_size[item] / 2
            if (furthest <= TOLERANCE / 2).all(axis=1).any():
                continue
            boxes = {box: model.literal() for box in np.flatnonzero((nearest <= DOUBT).all(axis=1)).tolist()}
            model.count_orders(4 * len(boxes))
            for side in (2, 0, 3, 1):
                reach = model.negated_half_size(item, side % 2), model.by_turns(item, -model.spaces(item, side))
                for box, literal in boxes.items():
                    model.require(-model.past(item, side, grown[box, side ^ 2]), *reach).only_enforce_if(literal)
            model.sat.add_bool_or(list(boxes.values()))

    def inside_a_box(self, inside: Inside) -> None:
        """See `Inside`."""
        model = self._model
        for item in np.flatnonzero(inside.members & ~self._held).tolist():
            is_near = (gaps_between(self.reach[item, None], inside.boxes)[0] <= DOUBT).all(axis=1)
            boxes = {box: model.literal() for box in np.flatnonzero(is_near).tolist()}
            model.count_orders(4 * len(boxes))
            for box, literal in boxes.items():
                for side, edge in enumerate(inside.boxes[box].tolist()):
                    room = model.past(item, side, edge)
                    model.require(room, model.half_size(item, side % 2)).only_enforce_if(literal)
                if (side := int(inside.sides[box])) != NO_SIDE:
                    gap = model.by_turns(item, -np.maximum(model.spaces(item, side), inside.reach[box]))
                    to_edge = model.past(item, side, inside.boxes[box, side])
                    model.require(-to_edge, model.negated_half_size(item, side % 2), gap).only_enforce_if(literal)
            model.sat.add_bool_or(list(boxes.values()))

    def within_distance(self, within: Within) -> None:
        """See `Within`. The sum of the gaps is at most the distance if each is, and each sum of one per axis."""
        model = self._model
        targets = np.concatenate([self.reach[within.departments], within.boxes])
        departments: list[int | None] = [*within.departments.tolist(), *[None] * len(within.boxes)]
        for member in within.members.tolist():
            least = gaps_between(self.reach[member, None], targets)[0].clip(0).sum(axis=1)
            choices = []
            for target in np.flatnonzero(least <= within.distance + DOUBT).tolist():
                other = departments[target]
                if other == member:
                    continue
                choices.append(model.literal())
                model.count_orders(8)
                gaps = [self._gap(member, side, other, targets[target]) for side in range(4)]
                for gap in gaps:
                    model.require(Length(0, within.distance), *gap).only_enforce_if(choices[-1])
                for along_x, along_y in ((0, 1), (0, 3), (2, 1), (2, 3)):
                    most = Length(0, within.distance + model.grid.blur)
                    model.require(most, *gaps[along_x], *gaps[along_y]).only_enforce_if(choices[-1])
            model.sat.add_bool_or(choices)

    def _gap(self, member: int, side: int, other: int | None, box: Floats) -> list[Length]:
        """The parts of the gap from that side of the member to the other department, or else to the box."""
        model = self._model
        axis = side % 2
        half = model.negated_half_size(member, axis)
        if other is None:
            return [model.past(member, side, box[side ^ 2]), half]
        ahead = model.ahead(axis, member, other)
        return [ahead if side > 1 else -ahead, half, model.negated_half_size(other, axis)]

    def _space(self, item: int, side: int) -> Length:
        return self._model.by_turns(item, self._model.spaces(item, side))
