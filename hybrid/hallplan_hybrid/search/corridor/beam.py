"""Beam search for two rows, near a given order of the centres.

The cost is the integral along x of the cut: the flow between the centres to the west and those to the east. So what
is still to pay depends only on which departments are placed and where the two rows end, and partial layouts that
agree in that are merged. Each step places one of the next few departments of the order, as far west as it can stand
in either row, but not west of the last centre. Departments are numbered in that order.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.record_types import Record, Records
from hallplan_hybrid.search.kernels.records import Floats

MAX_WINDOW = 12


class BeamLabel(Record):
    """A partial layout."""

    #: What is paid up to the last centre, `x`.
    cost: float
    x: float
    #: An estimate of what follows, as if the departments left stood in order in one row, at half their lengths.
    rest: float
    cut: float
    #: A hash of the departments that are placed.
    key: int
    ends: Annotated[Floats, 2]
    #: The next departments, each with what placing it adds to the cut.
    waiting: Annotated[NDArray[np.int64], MAX_WINDOW]
    rise: Annotated[Floats, MAX_WINDOW]


class Step(Record):
    """A label's successor, in which `department` stands at `x` in `row`."""

    cost: float
    rest: float
    x: float
    key: int
    parent: int
    department: int
    row: int


_OWN_HASH = 0x1E3779B97F4A7C15
_OTHER_HASH = 0x3F58476D1CE4E5B9
# Ends that differ by less than a mean length over this are merged.
_RESOLUTION = 4096
# A step is dropped at once if it is this many times further from the best than the last level's worst survivor.
_MARGIN = 1.5
_BISECTIONS = 12


class Beam(NamedTuple):
    """A corridor in the order of one pass, and the scratch space of that pass."""

    weights: Floats
    lengths: Floats
    #: (department): what placing it adds to the cut, once all before it are placed; and a random number for hashing.
    rises: Floats
    salts: NDArray[np.int64]
    #: (level modulo 2, place in the beam): a `BeamLabel`.
    labels: NDArray[Any]
    #: (level, place in the beam): the steps that survived.
    trail: NDArray[Any]
    #: One level's steps, their estimated final costs, and a hash table of their places.
    steps: Records[Step]
    estimates: Floats
    table: NDArray[np.int32]


@inline
def _slot(beam: Beam, key: int) -> int:
    slot = (key >> 20) & (len(beam.table) - 1)
    while beam.table[slot] >= 0 and beam.steps[beam.table[slot]].key != key:
        slot = (slot + 1) & (len(beam.table) - 1)
    return slot


@inline
def _rest_after(beam: Beam, label: BeamLabel, choice: int, passed_rise: float) -> tuple[float, float]:
    """The new `rest` if that waiting department goes first; and `passed_rise`, the rises of those before it in the
    order, with its own added."""
    department = label.waiting[choice]
    between = 0.0
    half = beam.lengths[department] / 2
    rest = label.rest
    for earlier in range(choice):
        other = label.waiting[earlier]
        weight = beam.weights[department, other]
        rest += half * weight + beam.lengths[other] / 2 * (label.rise[choice] - 2 * between - weight)
        between += weight
    rest -= half * (passed_rise + label.cut + label.rise[choice] / 2)
    return rest, passed_rise + label.rise[choice] - 2 * between


@inline
def _expand(beam: Beam, labels: Records[BeamLabel], window: int, margin: float, most_lag: float) -> tuple[int, float]:
    """Returns the number of steps, and their least estimate."""
    for slot in range(len(beam.table)):
        beam.table[slot] = -1
    count = 0
    least = math.inf
    scale = _RESOLUTION / most_lag
    for parent in range(len(labels)):
        label = labels[parent]
        passed_rise = 0.0
        for choice in range(window):
            rest, passed_rise = _rest_after(beam, label, choice, passed_rise)
            department = label.waiting[choice]
            half = beam.lengths[department] / 2
            for row in range(2):
                x = max(label.x, label.ends[row] + half)
                cost = label.cost + label.cut * (x - label.x)
                lead = label.ends[1 - row] - x
                estimate = cost + rest + (label.cut + label.rise[choice]) * (half + max(lead, -most_lag)) / 2
                if estimate > least + margin:
                    continue
                key = label.key ^ beam.salts[department]
                key += int(half * scale) * _OWN_HASH + int(lead * scale) * _OTHER_HASH
                slot = _slot(beam, key)
                least = min(least, estimate)
                if beam.table[slot] < 0:
                    beam.table[slot] = count
                    count += 1
                elif beam.steps[beam.table[slot]].cost <= cost:
                    continue
                beam.estimates[beam.table[slot]] = estimate
                step = beam.steps[beam.table[slot]]
                step.cost = cost
                step.rest = rest
                step.x = x
                step.key = key
                step.parent = parent
                step.department = department
                step.row = row
    return count, least


@inline
def _threshold(estimates: Floats, least: float, width: int) -> float:
    """An estimate that at most `width` steps are within, unless the best ones tie."""
    low = high = least
    for estimate in estimates:
        high = max(high, estimate)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        within = 0
        for place in range(len(estimates)):
            within += estimates[place] <= middle
        low, high = (middle, high) if within <= width else (low, middle)
    return low


@inline
def _follow(beam: Beam, parent: BeamLabel, step: Step, label: BeamLabel, window: int, entering: int) -> None:
    """Fill in the label that a step leads to. `entering` starts to wait, unless it is past the last department."""
    placed = step.department
    kept = 0
    enters = entering < len(beam.lengths)
    label.cost = step.cost
    label.rest = step.rest
    label.x = step.x
    label.key = parent.key ^ beam.salts[placed]
    label.ends[step.row] = step.x + beam.lengths[placed] / 2
    label.ends[1 - step.row] = parent.ends[1 - step.row]
    rise = beam.rises[entering] if enters else 0.0
    for choice in range(window):
        other = parent.waiting[choice]
        if other == placed:
            label.cut = parent.cut + parent.rise[choice]
        else:
            label.waiting[kept] = other
            label.rise[kept] = parent.rise[choice] - 2 * beam.weights[placed, other]
            rise += 2 * beam.weights[entering, other] if enters else 0.0
            kept += 1
    label.waiting[kept] = entering
    label.rise[kept] = rise


@entry
def search_beam(beam: Beam, count: int, first: int, window: int, most_lag: float) -> None:
    """Place the departments from `first` on, starting from `count` labels. The trail's last level then starts with
    the best step. A row that ends more than `most_lag` behind the last centre is estimated to waste the rest."""
    total = len(beam.lengths)
    width = beam.labels.shape[1]
    margin = math.inf
    for level in range(total - first):
        labels = beam.labels[level % 2]
        waiting = min(window, total - first - level)
        steps, least = _expand(beam, labels[:count], waiting, margin, most_lag)
        threshold = _threshold(beam.estimates[:steps], least, width) if steps > width else math.inf
        # The last level's estimates are its costs, since no cut is left.
        threshold = least if first + level + 1 == total else threshold
        count = 0
        margin = _MARGIN * (threshold - least)
        for place in range(steps):
            if beam.estimates[place] <= threshold and count < width:
                step = beam.steps[place]
                beam.trail[level, count] = step
                _follow(
                    beam, labels[step.parent], step, beam.labels[1 - level % 2, count], waiting, first + level + window
                )
                count += 1
