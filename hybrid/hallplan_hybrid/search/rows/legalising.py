"""Turns the loose centres of a global placement into rows."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.kernels.records import X, Y


class LegalisingParameters(NamedTuple):
    """Each is drawn at random, so that the caller can keep the best of several results."""

    #: The most rows of a band. Sorting a band by depth saves floor, and moves departments by up to its width.
    most_per_band: int = 5
    #: The spread of the factor by which the placement is stretched across the rows.
    stretch: float = 0.07
    #: The range of a strip's width, in departments.
    strip: tuple[float, float] = (1.5, 5.0)


_LEGALISING = LegalisingParameters()


def into_rows(centres: Floats, sides: Floats, length: float, most_rows: int, rng: np.random.Generator) -> Floats:
    """New centres, in rows without overlaps. `sides` include the clearances, and a row holds `length`."""
    south, north = np.quantile(centres[Y], (0.01, 0.99))
    wanted = ((north - south) / np.average(sides[Y], weights=sides[X]) + 1) * rng.lognormal(0, _LEGALISING.stretch)
    count = int(min(max(round(wanted), np.ceil(sides[X].sum() / length)), most_rows))
    heights = (centres[Y] - south) / max(north - south, 1e-9) * (1 - 1 / count) + 0.5 / count
    strip = max(2.0, count * rng.uniform(*_LEGALISING.strip))
    heights += min(1.0, 1.5 * rng.random()) * (_heights_in_strips(centres, sides[X] ** rng.random(), strip) - heights)
    lengths = _row_lengths(np.clip(heights * count, 0, count - 1).astype(np.int64), sides[X], count, length)
    rows = _cut(np.argsort(heights, kind="stable"), sides[X], lengths)
    per_band = int(rng.integers(1, _LEGALISING.most_per_band, endpoint=True)) if np.ptp(sides[Y]) else 1
    if per_band > 1:
        for first in range(0, count, per_band):
            band = np.flatnonzero((first <= rows) & (rows < first + per_band))
            by_depth = np.lexsort((heights[band], sides[Y, band]))
            rows[band] = first + _cut(by_depth, sides[X, band], lengths[first : first + per_band])
    depths = np.zeros(count)
    np.maximum.at(depths, rows, sides[Y])
    lines = (np.cumsum(depths) - depths / 2)[rows]
    return np.array([_apart(centres[X], sides[X], rows), lines + centres[Y].mean() - lines.mean()])


def _heights_in_strips(centres: Floats, widths: Floats, per_strip: float) -> Floats:
    """From 0 to 1: the share of its north-south strip that lies south of each. This straightens warped rows."""
    heights = np.zeros(len(widths))
    count = max(1, round(len(widths) / per_strip))
    for strip in np.array_split(np.argsort(centres[X], kind="stable"), count):
        order = strip[np.argsort(centres[Y, strip], kind="stable")]
        heights[order] = (np.cumsum(widths[order]) - widths[order] / 2) / widths[order].sum()
    return heights


def _row_lengths(rows: Integers, widths: Floats, count: int, length: float) -> Floats:
    """What is over `length` goes to the rows that have room."""
    lengths = np.bincount(rows, widths, count)
    over = np.maximum(lengths - length, 0)
    room = np.maximum(length - lengths, 0)
    if over.sum() >= room.sum():
        return np.full(count, lengths.mean())
    return np.asarray(lengths - over + room * over.sum() / room.sum())


def _cut(order: Integers, widths: Floats, lengths: Floats) -> Integers:
    """The row of each department, when rows are filled in that order in proportion to their lengths."""
    filled = np.cumsum(widths[order]) - widths[order] / 2
    rows = np.zeros(len(order), dtype=np.int64)
    rows[order] = np.searchsorted(np.cumsum(lengths)[:-1] * widths.sum() / max(lengths.sum(), 1e-9), filled)
    return rows


def _apart(x: Floats, widths: Floats, rows: Integers) -> Floats:
    """Midway between pushing each row's departments apart eastwards and westwards."""
    order = np.lexsort((x, rows))
    result = x.copy()
    for row in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1):
        packed = np.cumsum(widths[row]) - widths[row] / 2
        slack = x[row] - packed
        result[row] = packed + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return result
