"""The primitive `Served` as CP-SAT constraints."""

from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar

from hallplan_hybrid.exact.cpsat.places import DOUBT, Places
from hallplan_hybrid.exact.cpsat.running import demand
from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.model.arrays import Flags, Floats
from hallplan_hybrid.model.clashes import approaches_in, corners_in, station_offsets
from hallplan_hybrid.model.geometry.approaches import SIDES_IN_ORDER, exits
from hallplan_hybrid.model.geometry.footprints import OUTWARD, gaps_between, overlaps
from hallplan_hybrid.model.primitives import Served
from hallplan_hybrid.model.problem import TOLERANCE


class _Station(NamedTuple):
    """Of a free department."""

    item: int
    #: (quarter turns, axis): from the centre.
    offsets: Floats
    #: (quarter turns, side): whether it may leave that way.
    may_leave: Flags
    #: Whether those sides are certain. They follow the shape for a stated station of an area.
    is_certain: bool
    longest: float


class ApproachConstraints:
    """A free station chooses a side and a road. Its strip is a box of variables, which all else lies to one side of."""

    def __init__(self, model: Variables, served: Served) -> None:
        self._model = model
        self._served = served
        self._places = Places(model)

    def add_all(self) -> None:
        """Raises as `Constraints.add_all` does."""
        served = self._served
        is_free = np.isin(served.owner, self._model.free)
        self._keep_standing_strips(~is_free)
        offsets = station_offsets(self._model.arrays, served)
        # Two stations in one spot share an approach.
        distinct = {
            (served.owner[at], served.is_stated[at], *offsets[at, 0]): at for at in np.flatnonzero(is_free).tolist()
        }
        for at in distinct.values():
            station = self._station(at, offsets[at])
            ways = self._choose_a_way(station)
            self._keep_strip_clear(station, ways)
            if station.is_certain and station.may_leave.sum(axis=1).max() > 1:
                self._take_the_shortest(station, ways)

    def _keep_standing_strips(self, stands: Flags) -> None:
        """Those of the docks and the held departments are known, and are keep-outs to the free ones."""
        served = self._served
        arrays = self._model.arrays
        subproblem = self._model.subproblem
        approaches = approaches_in(arrays, served, subproblem.given)
        strips = approaches.strips(served.width)[stands]
        others = subproblem.held & (served.owner[stands, None] != np.arange(arrays.count))
        demand((approaches.exists & (approaches.length <= served.longest + TOLERANCE))[stands].all())
        demand(not (overlaps(strips, corners_in(arrays, subproblem.given)) & others).any())
        demand(not (overlaps(strips, served.barriers).any() or ((strips - served.floor) * OUTWARD > TOLERANCE).any()))
        strips = np.unique(strips[~np.isnan(strips[:, 0])], axis=0)
        self._places.clear_of(strips, np.zeros(len(strips), dtype=bool))

    def _station(self, at: int, offsets: Floats) -> _Station:
        model = self._model
        item = int(self._served.owner[at])
        is_stated = bool(self._served.is_stated[at])
        is_certain = not (is_stated and model.subproblem.reshapable[item])
        half = model.arrays.sizes(np.zeros(model.arrays.count, dtype=bool), model.subproblem.given.size)[item] / 2
        unturned = exits(offsets[:1], np.r_[-half, half][None], np.array([is_stated and is_certain]))[1][0]
        may_leave = np.array([np.roll(unturned, turns) * (turns in model.open_turns(item)) for turns in range(4)])
        return _Station(item, offsets, may_leave, is_certain, float(self._served.longest[at]))

    def _past(self, station: _Station, side: int, position: float) -> tuple[Length, Length]:
        """How far a position lies past the station toward that side: the first less the second."""
        offset = self._model.by_turns(station.item, OUTWARD[side] * station.offsets[:, side % 2])
        return self._model.past(station.item, side, position), offset

    def _choose_a_way(self, station: _Station) -> dict[tuple[int, int], IntVar]:
        """By side and road: whether its approach goes that way."""
        model = self._model
        roads = self._served.roads
        reach = self._places.reach[station.item]
        ways = {}
        for side in np.flatnonzero(station.may_leave.any(axis=0)).tolist():
            is_level = gaps_between(reach[None], roads)[0, :, 1 - side % 2] <= DOUBT
            is_ahead = OUTWARD[side] * (roads[:, side] - reach[side ^ 2]) >= -DOUBT
            for road in np.flatnonzero(is_level & is_ahead).tolist():
                ways[side, road] = way = model.literal()
                for turns in model.open_turns(station.item):
                    if not station.may_leave[turns, side]:
                        model.sat.add_implication(way, ~model.has_turns(station.item, turns))
                for toward in (side, side ^ 1, side ^ 3):
                    model.require(*self._past(station, toward, roads[road, toward])).only_enforce_if(way)
                if station.longest < np.inf:
                    to_road = model.past(station.item, side, roads[road, side ^ 2])
                    inside = model.negated_half_size(station.item, side % 2)
                    model.require(Length(0, station.longest), to_road, inside).only_enforce_if(way)
        model.count_orders(7 * len(ways))
        model.sat.add_exactly_one(ways.values())
        return ways

    def _keep_strip_clear(self, station: _Station, ways: dict[tuple[int, int], IntVar]) -> None:
        model = self._model
        served = self._served
        item = station.item
        reach = self._places.reach[item] + OUTWARD * served.width / 2
        for side, road in ways:
            reach[side] = OUTWARD[side] * max(OUTWARD[side] * reach[side], OUTWARD[side] * served.roads[road, side ^ 2])
        # Each edge counts outward, so that a larger value makes a larger strip.
        edges = []
        for side, sign in enumerate(OUTWARD.tolist()):
            least, most = model.span(sign * reach[side ^ 2], sign * reach[side])
            edges.append(Length(model.sat.new_int_var(least - 4, most + 4, "")))
            model.require(Length(0, sign * served.floor[side]), edges[side])
        outward = [-model.past(item, side, 0.0) for side in range(4)]
        for (side, road), way in ways.items():
            rules = [
                model.require(edges[side], Length(0, OUTWARD[side] * served.roads[road, side ^ 2])),
                model.require(edges[side ^ 2], outward[side ^ 2], model.negated_half_size(item, side % 2)),
            ]
            for beside in (side ^ 1, side ^ 3):
                flank = model.by_turns(item, OUTWARD[beside] * station.offsets[:, beside % 2] + served.width / 2)
                rules.append(model.require(edges[beside], outward[beside], flank))
            for rule in rules:
                rule.only_enforce_if(way)
        boxes = np.concatenate([self._places.reach, served.barriers])
        for other in np.flatnonzero(overlaps(reach[None], boxes, -DOUBT)[0]).tolist():
            if other != item:
                self._lie_apart(edges, other, boxes[other])

    def _lie_apart(self, edges: list[Length], other: int, box: Floats) -> None:
        """A department or else a barrier lies past one edge of a strip."""
        model = self._model
        model.count_orders(4)
        literals = [model.literal() for _ in edges]
        for side, literal in enumerate(literals):
            if other < model.arrays.count:
                rule = model.require(-model.past(other, side, 0.0), edges[side], model.half_size(other, side % 2))
            else:
                rule = model.require(Length(0, OUTWARD[side] * box[side ^ 2]), edges[side])
            rule.only_enforce_if(literal)
        model.sat.add_bool_or(literals)

    def _take_the_shortest(self, station: _Station, ways: dict[tuple[int, int], IntVar]) -> None:
        """Any way through another side misses its road, or is no shorter. One that comes first in order is longer.

        A nearer road through the same side needs no rule: its strip is a part of the chosen one.
        """
        model = self._model
        grid = model.grid
        roads = self._served.roads
        floor = self._served.floor
        length = Length(model.sat.new_int_var(-4, grid.room(float((floor[2:] - floor[:2]).max())) + 4, ""))
        through = {side: [way for (its, _), way in ways.items() if its == side] for side in range(4)}
        model.count_orders(5 * len(ways))
        for (side, road), way in ways.items():
            # The station's offset counts the other way when the position is passed from the far side.
            behind, offset = self._past(station, side ^ 2, roads[road, side ^ 2])
            model.require(length, -behind, offset).only_enforce_if(way)
            excuses = [model.literal() for _ in range(4)]
            for toward, excuse in zip((side, side ^ 1, side ^ 3), excuses, strict=False):
                is_missed = self._past(station, toward ^ 2, roads[road, toward])
                model.require(*is_missed, Length(0, grid.beyond)).only_enforce_if(excuse)
            later = sum(way for after in SIDES_IN_ORDER[SIDES_IN_ORDER.index(side) + 1 :] for way in through[after])
            margin = Length((grid.need(grid.beyond) - grid.need(0.0)) * later, -grid.blur)
            model.require(*self._past(station, side, roads[road, side ^ 2]), length, margin).only_enforce_if(excuses[3])
            barred = [turns for turns in model.open_turns(station.item) if not station.may_leave[turns, side]]
            model.sat.add_bool_or(
                [*excuses, *through[side], *(model.has_turns(station.item, turns) for turns in barred)]
            )
