"""Patterns of aisles that fit the hall and reach every dock, drawn at random."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.geometry.frontage import frontage_wanted, least_depth
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import MAX_OWN_AISLES, Layout
from hallplan_hybrid.model.problem import Department, Problem, Space
from hallplan_hybrid.search.aisle_design.connecting import connected
from hallplan_hybrid.search.aisle_design.mending import buildable, has_sound_aisles
from hallplan_hybrid.search.aisle_design.site import Site
from hallplan_hybrid.search.data.aisle_genes import aisle_along, named


class PatternParameters(NamedTuple):
    """A pair is a range that a seed draws from."""

    #: The share of the departments' floor that would fit into a row; and the distance between main aisles, over what
    #: two such rows take.
    fitting: tuple[float, float] = (0.25, 0.75)
    pitch: tuple[float, float] = (0.95, 1.2)
    #: The frontage of the main aisles, over what the departments want.
    frontage: tuple[float, float] = (1.3, 2.2)
    #: Probabilities: that the main aisles run along the hall's longer side; that they fill the floor between the
    #: outermost docks; and else that one which is near a dock is level with it.
    lengthwise: float = 0.75
    between_docks: float = 0.5
    at_a_dock: float = 0.6
    #: That the cross aisles spread over the hall's whole length, that two close its ends, and that one meets every
    #: main aisle.
    whole_length: float = 0.5
    rings: float = 0.7
    whole_cross: float = 0.6
    #: The most cross aisles in the distance between two main ones.
    crosses_per_pitch: float = 0.6
    #: Patterns that are tried before the best that there is has to do.
    attempts: int = 8


PATTERNS = PatternParameters()


class Patterns:
    """Parallel main aisles with cross aisles. One of those makes a comb or a spine, and more make rings and ladders."""

    def __init__(self, problem: Problem) -> None:
        self._site = Site(problem, problem.pins)
        self._slots = min(problem.max_aisles, MAX_OWN_AISLES)
        pinned = {pin.id for pin in problem.pins}
        movable = [item for item in problem.departments if not (item.fixed or item.id in pinned)]
        self._frontage = sum(frontage_wanted(problem, item) for item in movable)
        deepest_last = sorted(movable, key=lambda item: _row_depth(problem, item))
        floor = np.cumsum([item.area or item.length * item.depth for item in deepest_last])
        #: Each department's row, and the share of their floor that stands in rows no deeper.
        self._row_depths = [_row_depth(problem, item) for item in deepest_last]
        self._floor_shares = floor / floor.max(initial=1e-9)

    def draw(self, rng: np.random.Generator) -> list[Aisle]:
        """Sound ones, if it finds any."""
        site = self._site
        problem = site.problem
        aisles = list[Aisle]()
        for attempt in range(PATTERNS.attempts):
            # Each failure leaves more aisles for the way round obstacles and to the docks.
            pattern = self._pattern(rng, self._slots - attempt * max(1, self._slots // PATTERNS.attempts))
            aisles = named(problem, connected(site, buildable(site, pattern), self._slots), ())
            if has_sound_aisles(problem, Layout((), tuple(aisles))):
                break
        return aisles

    def _pattern(self, rng: np.random.Generator, most: int) -> list[Aisle]:
        site = self._site
        if most < 1 or not self._frontage:
            return []
        inset = site.problem.handling.vehicle_width / 2
        low, high = site.floor.box[:2] + inset, site.floor.box[2:] - inset
        size = high - low
        axis = int(size.argmax() if rng.random() < PATTERNS.lengthwise else size.argmin())
        pitch = site.width + 2 * float(np.interp(rng.uniform(*PATTERNS.fitting), self._floor_shares, self._row_depths))
        pitch *= rng.uniform(*PATTERNS.pitch)
        wanted = self._frontage * rng.uniform(*PATTERNS.frontage) / 2
        has_rings = site.no_dead_ends or (most > 3 and rng.random() < PATTERNS.rings)
        least_crosses = 2 if has_rings else 1
        fitting = max(1, min(round(size[1 - axis] / pitch), most - least_crosses))
        fewest = min(max(int(np.ceil(wanted / size[axis])), least_crosses), fitting)
        lines = self._main_lines(rng, 1 - axis, int(rng.integers(fewest, fitting + 1)), pitch)
        length = size[axis] if rng.random() < PATTERNS.whole_length else min(wanted / len(lines), size[axis])
        first = rng.uniform(low[axis], max(low[axis], high[axis] - length))
        # A ring's outer aisles may have a row of departments outside them.
        span = (
            first + site.width / 2 + rng.random() * pitch / 2,
            first + length - site.width / 2 - rng.random() * pitch / 2,
        )
        room = max(least_crosses, round(length / pitch * PATTERNS.crosses_per_pitch))
        crosses = self._crosses(rng, 1 - axis, lines, span, min(room, most - len(lines)), has_rings)
        ends = low[axis], high[axis]
        if site.no_dead_ends and crosses:
            ends = crosses[0].start[axis], crosses[-1].start[axis]
        return [*(aisle_along(axis, line, *ends, site.width) for line in lines), *crosses]

    def _main_lines(self, rng: np.random.Generator, across: int, count: int, pitch: float) -> Floats:
        site = self._site
        docks = site.docks[:, across]
        low, high = site.floor.box[across], site.floor.box[across + 2]
        if len(docks) and np.ptp(docks) > pitch and rng.random() < PATTERNS.between_docks:
            # Goods that cross the hall then lose no way by any of them.
            first, last = np.clip([docks.min(), docks.max()], low + pitch / 2, high - pitch / 2)
            fitting = 1 + int((last - first) / pitch + 0.2)
            return np.linspace(first, last, max(2, min(count, fitting))).round(1) if count > 1 else np.array([first])
        pitch = min(pitch, (high - low) / count)
        lines = (rng.uniform(low, max(low, high - count * pitch)) + pitch * (np.arange(count) + 0.5)).round(1)
        for dock in rng.permutation(docks).tolist():
            nearest = np.abs(lines - dock).argmin()
            if abs(lines[nearest] - dock) < pitch / 4 and rng.random() < PATTERNS.at_a_dock:
                lines[nearest] = dock
        return np.asarray(lines)

    def _crosses(
        self, rng: np.random.Generator, axis: int, lines: Floats, span: tuple[float, float], most: int, has_rings: bool
    ) -> list[Aisle]:
        """In order along the span. At least one meets every main aisle; with rings, the first and the last do."""
        if len(lines) < 2 or most < 1:
            return []
        count = int(rng.integers(min(1 + has_rings, most), most + 1))
        spots = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count
        is_whole = rng.random(count) < PATTERNS.whole_cross
        is_whole[rng.integers(count)] = True
        if has_rings:
            spots[[0, -1]] = 0, 1
            is_whole[[0, -1]] = True
        crosses = []
        for spot, whole in zip(spots.tolist(), is_whole.tolist(), strict=True):
            met = lines if whole else np.sort(rng.choice(lines, 2, replace=False))
            line = round(span[0] + spot * (span[1] - span[0]), 1)
            crosses.append(aisle_along(axis, line, met[0], met[-1], self._site.width))
        return crosses


def _row_depth(problem: Problem, department: Department) -> float:
    """From the edge of its road to halfway to the row behind it."""
    space = department.space or Space()
    back = max(space.back, department.clearance, problem.clearance.y)
    return space.front + (least_depth(department) + min(department.size(False))) / 2 + back / 2
