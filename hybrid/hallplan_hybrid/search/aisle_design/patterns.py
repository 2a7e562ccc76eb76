"""Patterns of aisles that fit the hall and reach every dock, drawn at random."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.geometry.frontage import frontage_wanted
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import MAX_OWN_AISLES, Layout
from hallplan_hybrid.model.problem import Problem, Space
from hallplan_hybrid.search.aisle_design.connecting import connected
from hallplan_hybrid.search.aisle_design.mending import buildable, has_sound_aisles
from hallplan_hybrid.search.aisle_design.site import Site
from hallplan_hybrid.search.data.aisle_genes import aisle_along, named


class PatternParameters(NamedTuple):
    """A pair is a range that a seed draws from."""

    #: The distance between main aisles, over what two rows of typical departments take.
    pitch: tuple[float, float] = (1.0, 1.35)
    #: The frontage of the main aisles, over what the departments want.
    frontage: tuple[float, float] = (1.3, 2.2)
    #: The probability that the main aisles run along the hall's longer side, and that one is level with a dock.
    lengthwise: float = 0.6
    at_a_dock: float = 0.6
    #: The probability that a cross aisle meets all of them.
    whole_cross: float = 0.7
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
        depths = []
        for item in movable:
            space = item.space or Space()
            back = max(space.back, item.clearance, problem.clearance.y)
            depths.append(2 * (min(item.size(False)) + space.front) + back)
        self._pitch = self._site.width + float(np.quantile(depths or [0], 0.7))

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
        pitch = self._pitch * rng.uniform(*PATTERNS.pitch)
        wanted = self._frontage * rng.uniform(*PATTERNS.frontage) / 2
        least_crosses = 2 if site.no_dead_ends else 1
        fitting = max(1, min(round(size[1 - axis] / pitch), most - least_crosses))
        fewest = min(max(int(np.ceil(wanted / size[axis])), least_crosses), fitting)
        count = int(rng.integers(fewest, fitting + 1))
        lines = self._main_lines(rng, 1 - axis, count, pitch)
        length = min(wanted / count, size[axis])
        start = rng.uniform(low[axis], high[axis] - length)
        spots = list[float]()
        if count > 1 and most > count:
            crosses = int(rng.integers(min(least_crosses, most - count), most - count + 1))
            crosses = min(crosses, max(least_crosses, round(length / pitch)))
            spots = ((np.arange(crosses) + rng.uniform(0.2, 0.8, crosses)) / crosses).tolist()
        ends = low[axis], high[axis]
        if site.no_dead_ends and len(spots) > 1:
            ends = start + site.width / 2, start + length - site.width / 2
            spots[0], spots[-1] = 0.0, 1.0
            start, length = ends[0], ends[1] - ends[0]
        aisles = [aisle_along(axis, line, *ends, site.width) for line in lines]
        whole = rng.integers(len(spots)) if spots else 0
        for place, spot in enumerate(spots):
            met = lines
            if place != whole and 0 < spot < 1 and rng.random() > PATTERNS.whole_cross:
                met = np.sort(rng.choice(lines, 2, replace=False))
            aisles.append(aisle_along(1 - axis, round(start + spot * length, 1), met[0], met[-1], site.width))
        return aisles

    def _main_lines(self, rng: np.random.Generator, across: int, count: int, pitch: float) -> Floats:
        site = self._site
        low, high = site.floor.box[across], site.floor.box[across + 2]
        pitch = min(pitch, (high - low) / count)
        lines = rng.uniform(low, max(low, high - count * pitch)) + pitch * (np.arange(count) + 0.5)
        lines = lines.round(1)
        for dock in rng.permutation(site.docks[:, across]).tolist():
            nearest = np.abs(lines - dock).argmin()
            if abs(lines[nearest] - dock) < pitch / 4 and rng.random() < PATTERNS.at_a_dock:
                lines[nearest] = dock
        return np.asarray(lines)
