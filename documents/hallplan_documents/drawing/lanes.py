"""Flows along one row or one stack would hide each other, so each gets a lane beside the centre line."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple


class FlowSpan(NamedTuple):
    """A flow along a centre line. `room` is the width of its narrower end, across the line."""

    low: float
    high: float
    room: float
    between_neighbours: bool


def offsets(spans: Sequence[FlowSpan]) -> list[float]:
    """Returns how far each flow lies to one side of the centre line.

    The shortest go nearest, and only flows between neighbours go on the line itself.
    """
    users: dict[int, list[FlowSpan]] = {}
    lanes = [0] * len(spans)
    for place, span in sorted(enumerate(spans), key=lambda item: item[1].high - item[1].low):
        lanes[place] = next(
            lane
            for lane in count(0 if span.between_neighbours else 1)
            if all(other.high <= span.low or span.high <= other.low for other in users.get(lane, ()))
        )
        users.setdefault(lanes[place], []).append(span)
    # Lanes alternate between the sides, as far apart as keeps every arrow within both its ends.
    steps = [(-1) ** lane * ((lane + 1) // 2 + 0.5) if lane else 0.0 for lane in lanes]
    limits = (span.room / 2 / (abs(step) + 1) for span, step in zip(spans, steps, strict=True) if step)
    spacing = min(limits, default=0.0)
    return [step * spacing for step in steps]
