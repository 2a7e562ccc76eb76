"""Adds aisles to some until all are connected, serve what stands on the site, and have no dead end that is barred."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.geometry.aisles import AisleNetwork, lines_of
from hallplan_hybrid.model.geometry.footprints import gaps_between
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.problem import TOLERANCE, Handling
from hallplan_hybrid.search.aisle_design.site import Site, touches

# These bound the tables of which line meets which. The longest lines are kept, and goals are taken in turns.
_MOST_LINES = 1200
_MOST_GOALS = 1200
# In lengths of the hall and its depth: what one more aisle counts for.
_AISLE_WEIGHT = 0.5


def connected(site: Site, aisles: Sequence[Aisle], most: int) -> list[Aisle]:
    """As far as that can be done with `most` aisles in all. Those that it is given must keep off the obstacles."""
    aisles = list(aisles)
    for _ in range(4 * most):
        following = _joined(site, aisles) or _serving(site, aisles) or _without_a_dead_end(site, aisles)
        if following is None or len(following) > max(most, len(aisles)):
            break
        aisles = following
    return aisles


def _joined(site: Site, aisles: list[Aisle]) -> list[Aisle] | None:
    """With one more part of the network joined to the largest."""
    roads = [*site.problem.roads, *aisles]
    if not roads:
        return None
    network = AisleNetwork(roads, Handling())
    part = network.parts()
    if not part.any():
        return None
    ends = network.nodes[network.stretches]
    is_inner = part[network.stretches[:, 0]] == part[network.stretches[:, 1]]
    pieces = np.concatenate([np.hstack([ends.min(axis=1), ends.max(axis=1)])[is_inner], np.tile(network.nodes, 2)])
    is_main = np.concatenate([part[network.stretches[is_inner, 0]], part]) == np.bincount(part).argmax()
    return _Paths(site, aisles, pieces[is_main]).to_best(pieces[~is_main])


def _serving(site: Site, aisles: list[Aisle]) -> list[Aisle] | None:
    """With the path that serves the most stations for what it costs."""
    roads = [*site.problem.roads, *aisles]
    waiting = np.flatnonzero(site.unserved(roads))[:_MOST_GOALS]
    if not len(waiting):
        return None
    sources = lines_of(roads) if roads else site.ways[waiting]
    return _Paths(site, aisles, sources).to_best(site.ways[waiting], site.station_of[waiting])


def _without_a_dead_end(site: Site, aisles: list[Aisle]) -> list[Aisle] | None:
    """One is cut back if it serves nothing, and otherwise led on to another road or to a dock."""
    for place, aisle in enumerate(aisles if site.no_dead_ends else ()):
        others = [*aisles[:place], *aisles[place + 1 :]]
        outlets = np.concatenate([lines_of([*site.problem.roads, *others]), site.docks])
        for end in (aisle.start, aisle.end):
            spot = np.array([(*end, *end)])
            if touches(spot, outlets).any():
                continue
            met = outlets[touches(lines_of([aisle]), outlets)[0]]
            shorter = others
            if len(met):
                nearest = met[gaps_between(spot, met)[0].clip(0).sum(axis=1).argmin()]
                outlet = Point(*np.clip(end, nearest[:2], nearest[2:]).tolist())
                cut = replace(aisle, start=outlet) if end == aisle.start else replace(aisle, end=outlet)
                shorter = [*aisles[:place], cut, *aisles[place + 1 :]] if cut.length >= cut.width else others
            before, after = (site.unserved([*site.problem.roads, *some]).sum() for some in (aisles, shorter))
            if shorter and after <= before:
                return shorter
            return _Paths(site, aisles, spot).to_best(outlets)
    return None


class _Paths:
    """The cheapest chain of free lines from some sources to every other free line. Each line in it is a new aisle."""

    def __init__(self, site: Site, aisles: list[Aisle], sources: Floats) -> None:
        self._site = site
        self._aisles = aisles
        self._sources = sources
        lines, axis = site.free_lines([*site.problem.aisles, *aisles])
        lengths = (lines[:, 2:] - lines[:, :2]).sum(axis=1)
        ours = [aisle for aisle in aisles if _can_grow(site, aisle)]
        is_parallel = axis[:, None] == np.array([aisle.axis for aisle in ours], dtype=int)
        continues = (touches(lines, lines_of(ours)) & is_parallel).any(axis=1)
        usable = np.argsort(-np.where(continues, np.inf, lengths), kind="stable")[:_MOST_LINES]
        usable = usable[continues[usable] | (lengths[usable] >= site.width)]
        self._lines = lines = lines[usable]
        self._axis = axis = axis[usable]
        self._continues = continues[usable]
        self._weight = weight = _AISLE_WEIGHT * (site.floor.box[2:] - site.floor.box[:2]).sum()
        low, high = self._spans(sources)
        #: By line: the first and the last spot at which a chain enters it, what that costs, and the line before.
        self._low, self._high = np.nanmin(low, axis=1, initial=np.inf), np.nanmax(high, axis=1, initial=-np.inf)
        self._cost = np.where(self._low < np.inf, weight * ~self._continues, np.inf)
        self._before = np.full(len(lines), -1)
        self._spread(np.where(axis[:, None] != axis, self._spans(lines)[0], np.nan))

    def to_best(self, goals: Floats, groups: Integers | None = None) -> list[Aisle] | None:
        """The aisles with a chain to the nearest goal; or, where goals are in groups, to the most groups for its cost.

        None if no chain reaches any.
        """
        low, high = self._spans(goals)
        away = np.maximum(low - self._high[:, None], self._low[:, None] - high).clip(0)
        reaches = np.isfinite(away + self._cost[:, None])
        if not reaches.any():
            return None
        cost = self._cost + self._weight / 4 + np.where(reaches, away, np.inf).min(axis=1)
        if groups is not None:
            starts = np.flatnonzero(np.diff(groups, prepend=-1))
            cost /= np.logical_or.reduceat(reaches, starts, axis=1).sum(axis=1).clip(1)
        line = int(cost.argmin())
        order = np.argsort(np.where(reaches[line], away[line], np.inf), kind="stable")[: reaches[line].sum()]
        chosen = order[:1] if groups is None else order[np.unique(groups[order], return_index=True)[1]]
        return self._with_chain(line, np.clip(self._low[line], low[line, chosen], high[line, chosen]))

    def _spans(self, boxes: Floats) -> tuple[Floats, Floats]:
        """(line, box): where along the line it starts and stops touching the box, or NaN."""
        rows = np.arange(len(self._lines))
        meets = touches(self._lines, boxes)
        low = np.maximum(self._lines[rows, self._axis, None], boxes.T[self._axis])
        high = np.minimum(self._lines[rows, self._axis + 2, None], boxes.T[self._axis + 2])
        return np.where(meets, low, np.nan), np.where(meets, high, np.nan)

    def _spread(self, crossings: Floats) -> None:
        """Bellman and Ford's method. `crossings` holds where along each line another crosses it."""
        changed = np.flatnonzero(np.isfinite(self._cost))
        while len(changed):
            at = crossings[changed]
            away = np.maximum(at - self._high[changed, None], self._low[changed, None] - at).clip(0)
            # A leg that is shorter than it is wide needs a stub.
            is_short = (away < self._site.width) & ~self._continues[changed, None]
            cost = np.nan_to_num(
                self._cost[changed, None] + away + self._weight * (1 + is_short), nan=np.inf, posinf=np.inf
            )
            before = changed[cost.argmin(axis=0)]
            changed = np.flatnonzero(cost.min(axis=0) < self._cost - TOLERANCE)
            self._cost[changed] = cost.min(axis=0)[changed]
            self._before[changed] = before[changed]
            self._low[changed] = self._high[changed] = crossings[changed, before[changed]]

    def _with_chain(self, line: int, spots: Floats) -> list[Aisle]:
        """`spots` are those along the last line that it must reach."""
        aisles = self._aisles
        while line >= 0:
            axis = int(self._axis[line])
            entry = self._low[line]
            if self._before[line] < 0:
                low, high = (ends[line] for ends in self._spans(self._sources))
                entries = np.clip(spots.mean(), low, high)
                entry = entries[np.nanargmin(np.abs(entries - spots.mean()))]
            aisles = self._with_aisle(aisles, line, min(entry, spots.min()), max(entry, spots.max()))
            spots = self._lines[line, [1 - axis]]
            line = int(self._before[line])
        return aisles

    def _with_aisle(self, aisles: list[Aisle], line: int, low: float, high: float) -> list[Aisle]:
        """Where it continues others, it becomes one with them."""
        site = self._site
        axis = int(self._axis[line])
        free = self._lines[line].copy()
        new = site.aisle_on(free, axis, low, high, 0.0)
        is_touched = touches(lines_of([new]), lines_of(aisles))[0]
        merged = [
            one
            for one, met in zip(aisles, is_touched, strict=True)
            if met and one.axis == axis and _can_grow(site, one)
        ]
        ends = lines_of([new, *merged])
        free[axis] = min(free[axis], low := ends[:, axis].min())
        free[axis + 2] = max(free[axis + 2], high := ends[:, axis + 2].max())
        new = site.aisle_on(free, axis, low, high, site.width)
        return [*(one for one in aisles if one not in merged), replace(new, id=merged[0].id) if merged else new]


def _can_grow(site: Site, aisle: Aisle) -> bool:
    return not aisle.one_way and aisle.width == site.width
