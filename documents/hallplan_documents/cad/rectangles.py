"""Covers any shape with rectangles along the axes. The cover never falls short of the shape."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, Polygon
from shapely.geometry.base import BaseGeometry

from hallplan_documents.cad.shapes import PRECISION, Bounds, polygons

#: In metres, the depths of steps to try, until the result is small enough for the server.
STEPS = (0.25, 0.5, 1.0, 2.0, 5.0)
#: A shape no larger than this, such as a round column, is covered by its box.
SMALL = 1.0


def cover(geometry: BaseGeometry, step: float) -> list[Bounds]:
    """Returns rectangles that cover a shape, in steps of at most `step` where it is slanted.

    A line along an axis gives a rectangle of no thickness.
    """
    found: list[Bounds] = []
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        if part.is_empty:
            continue
        west, south, east, north = part.bounds
        if max(east - west, north - south) <= SMALL:
            found.append(part.bounds)
        elif isinstance(part, Polygon):
            steps = [shapely.box(*box) for ring in shapely.get_rings(part) for box in _steps(ring, step)]
            found += _partition(shapely.union_all([part, *steps]))
        else:
            found += [*_steps(part, step), *(edge.bounds for edge in _edges(part) if not is_slanted(edge))]
    return found


def is_slanted(geometry: BaseGeometry) -> bool:
    """Whether any edge is off the axes."""
    lines = [line for part in shapely.get_parts(geometry) for line in (*shapely.get_rings(part), part)]
    moves = (np.diff(shapely.get_coordinates(line), axis=0) for line in lines if isinstance(line, LineString))
    return any((np.abs(move).min(axis=1) > PRECISION).any() for move in moves)


def clusters(values: Iterable[float], tolerance: float) -> list[list[float]]:
    """Splits values into groups in rising order, each spanning at most `tolerance`."""
    found: list[list[float]] = []
    for value in sorted(values):
        if not found or value - found[-1][0] > tolerance:
            found.append([])
        found[-1].append(value)
    return found


def slabs(area: BaseGeometry, axis: int) -> list[Bounds]:
    """Cuts an area with square corners at every corner's coordinate on `axis`, and joins equal neighbours."""
    if axis:
        swapped = shapely.transform(area, lambda points: points[:, ::-1])
        return [(south, west, north, east) for west, south, east, north in slabs(swapped, 0)]
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
    (x1, y1), (x2, y2) = (ends[ring[1:] == ring[:-1]].T for ends in (points[:-1], points[1:]))
    cuts = clusters(set(shapely.get_coordinates(area)[:, 0].tolist()), PRECISION)
    # Noise in a drawing makes near-equal coordinates; each rectangle takes the outermost.
    levels = clusters(set(shapely.get_coordinates(area)[:, 1].tolist()), PRECISION)
    starts = np.array([level[0] for level in levels])
    done: list[Bounds] = []
    running: dict[tuple[float, float], Bounds] = {}
    for left, right in pairwise(cuts):
        middle = (left[-1] + right[0]) / 2
        crosses = (x1 < middle) != (x2 < middle)
        share = (middle - x1[crosses]) / (x2[crosses] - x1[crosses])
        # Going north, the line enters the area at every second edge.
        heights = np.sort(y1[crosses] + share * (y2[crosses] - y1[crosses])).reshape(-1, 2)
        before = running
        running = {}
        for low, high in np.searchsorted(starts, heights + 1e-9) - 1:
            span = levels[low][0], levels[high][-1]
            running[span] = (before.pop(span, (left[0],))[0], span[0], right[-1], span[1])
        done += before.values()
    return [*done, *running.values()]


def _partition(area: BaseGeometry) -> list[Bounds]:
    return [box for part in polygons(area) for box in min(slabs(part, 0), slabs(part, 1), key=len) or [part.bounds]]


def _edges(line: BaseGeometry) -> Iterator[LineString]:
    return (LineString(ends) for ends in pairwise(shapely.get_coordinates(line)))


def _steps(line: BaseGeometry, step: float) -> Iterator[Bounds]:
    """Boxes that cover the slanted edges, each at most `step` across. The short edges of a curve share one."""
    run: Bounds | None = None
    for start, end in pairwise(shapely.get_coordinates(line)):
        across = float(np.abs(end - start).min())
        # Near its extremes a curve runs along an axis, and stays in its run.
        if across <= PRECISION and (run is None or math.dist(start, end) > step):
            if run:
                yield run
            run = None
            continue
        for (x1, y1), (x2, y2) in pairwise(
            np.linspace(start, end, max(1, math.ceil(across / step - 1e-9)) + 1).tolist()
        ):
            box = min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)
            both = box if run is None else (*map(min, run[:2], box[:2]), *map(max, run[2:], box[2:]))
            if run and min(both[2] - both[0], both[3] - both[1]) > step + 1e-9:
                yield run
                run = box
            else:
                run = both[0], both[1], both[2], both[3]
    if run:
        yield run
