"""Makes a caller's aisles fit to be built, and keeps them as they are wherever it can."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.aisles import lines_of
from hallplan_hybrid.model.geometry.shapes import Aisle, Point
from hallplan_hybrid.model.layout import MAX_OWN_AISLES, Layout
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.rules import rules_only
from hallplan_hybrid.search.aisle_design.connecting import connected
from hallplan_hybrid.search.aisle_design.site import Site, touches
from hallplan_hybrid.search.data.aisle_genes import named


def has_sound_aisles(problem: Problem, layout: Layout) -> bool:
    """Whether they keep their own rules, and serve the docks and what is fixed or pinned."""
    return Checker(rules_only(problem, problem.settled_ids)).is_valid(problem.pins.with_aisles(layout.aisles))


def with_mended_aisles(problem: Problem, layout: Layout) -> Layout:
    """The layout with aisles that are sound, if this finds any, and that serve as many of its departments as it can."""
    if Checker(problem).is_valid(layout):
        return layout
    most = min(problem.max_aisles, MAX_OWN_AISLES)
    settled = Site(problem, problem.pins)
    kept = buildable(settled, layout.aisles)
    while len(kept) > most:
        kept.remove(min(kept, key=lambda aisle: aisle.length))
    crowded = Site(problem, Layout.of((*layout, *problem.pins)))
    mended = layout
    # The docks come first, so aisles to departments are given up until there are enough left for them.
    for allowed in range(most, len(kept) - 1, -1):
        aisles = connected(settled, connected(crowded, kept, allowed), most)
        mended = layout.with_aisles(named(problem, aisles, layout.aisles))
        if has_sound_aisles(problem, mended):
            break
    return mended


def with_aisles_restored(problem: Problem, layout: Layout, wanted: Sequence[Aisle]) -> Layout:
    """A valid layout with as many of those aisles back as it stays valid with, and no others that it can do without."""
    checker = Checker(problem)
    if not wanted:
        return layout
    if checker.is_valid(restored := layout.with_aisles(wanted)):
        return restored
    # The second round is for those that lacked a free slot, or an aisle to meet.
    for name in [aisle.id for aisle in (*wanted, *layout.aisles, *wanted)]:
        others = [aisle for aisle in layout.aisles if aisle.id != name]
        trial = layout.with_aisles([*others, *(aisle for aisle in wanted if aisle.id == name)])
        if set(trial.aisles) != set(layout.aisles) and checker.is_valid(trial):
            layout = trial
    return layout


def buildable(site: Site, wanted: Sequence[Aisle]) -> list[Aisle]:
    """Each aisle as it is if it can be built there, or else shifted and cut. Those that met it go on meeting it."""
    problem = site.problem
    aisles = list(wanted)
    kept = list[Aisle]()
    for place, aisle in enumerate(aisles):
        fitted = site.fitted(aisle, [*problem.aisles, *kept])
        if fitted is None:
            continue
        kept = _following(site, kept, aisle, fitted)
        aisles[place + 1 :] = _following(site, aisles[place + 1 :], aisle, fitted)
        kept.append(fitted)
    return kept


def _following(site: Site, aisles: Sequence[Aisle], old: Aisle, new: Aisle) -> list[Aisle]:
    """The aisles, with each end that lay on the old one moved to the new one, where that leaves it fit to build."""
    result = list(aisles)
    across = 1 - new.axis
    for place, aisle in enumerate(aisles):
        ends = np.array([aisle.start, aisle.end])
        is_on_it = touches(np.tile(ends, 2), lines_of([old]))[:, 0]
        if aisle.axis == across and is_on_it.any() and new.start[across] != ends[is_on_it][0, across]:
            ends[is_on_it, across] = new.start[across]
            moved = replace(aisle, start=Point(*ends[0].tolist()), end=Point(*ends[1].tolist()))
            if moved.axis == across and site.fitted(moved, site.problem.aisles) == moved:
                result[place] = moved
    return result
