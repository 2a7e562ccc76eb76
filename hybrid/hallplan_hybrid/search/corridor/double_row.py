"""Improves two rows by beam searches from west to east and back, until neither way gains."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.corridor.beam import Beam, BeamLabel, Step, search_beam
from hallplan_hybrid.search.corridor.structure import Corridor
from hallplan_hybrid.search.kernels.records import Genome, X, Y


class BeamParameters(NamedTuple):
    """A pair is a range."""

    #: The beam's width is this times the annealing run's work per department.
    width_per_work: float = 4.0
    widths: tuple[int, int] = (64, 4000)
    #: How many departments of the order may go next; at most `MAX_WINDOW`.
    window: tuple[int, int] = (7, 10)
    #: In mean lengths: see `search_beam`.
    most_lag: tuple[float, float] = (0.58, 0.8)
    #: The share of the order that a later pass keeps. Gaps pay only between the middle and a pass's far end.
    kept_share: tuple[float, float] = (0.17, 0.5)
    most_passes: int = 8
    #: How many offsets between the rows a pass starts from.
    offsets: int = 24


_BEAM = BeamParameters()


def improve(corridor: Corridor, genome: Genome, work: int, rng: np.random.Generator) -> None:
    """The result replaces the genome if it is cheaper."""
    count = genome.shape[1]
    width = int(np.clip(_BEAM.width_per_work * work / count, *_BEAM.widths))
    x = genome[X]
    rows = (genome[Y] > genome[Y].min()).astype(np.int64)
    least = corridor.cost(x)
    failures = 0
    way = int(rng.choice((-1, 1)))
    for turn in range(_BEAM.most_passes):
        way = -way
        kept = int(count * rng.uniform(*_BEAM.kept_share)) if turn else 0
        order = np.argsort(way * x, kind="stable")
        part = Corridor(
            corridor.weights[np.ix_(order, order)],
            corridor.lengths[order],
            way * corridor.pulls[order],
            0,
            corridor.lines,
        )
        new_x, new_rows = _one_pass(part, way * x[order], rows[order], kept, width, rng)
        failures = 0 if (cost := part.cost(new_x)) < least * (1 - 1e-9) else failures + 1
        if cost <= least:
            rank = np.argsort(order)
            x = way * new_x[rank]
            rows = new_rows[rank]
            least = cost
        if failures == 2:
            break
    genome[X], genome[Y] = x + corridor.west - (x - corridor.lengths / 2).min(), corridor.lines[rows]


def _one_pass(
    corridor: Corridor, x: Floats, rows: Integers, kept: int, width: int, rng: np.random.Generator
) -> tuple[Floats, Integers]:
    """The departments are in order of `x`. The first `kept` stay, but for an offset of one row against the other."""
    count = len(x)
    weights = corridor.weights
    offsets = _offsets(corridor.lengths, kept, rng)
    window = min(int(rng.integers(*_BEAM.window, endpoint=True)), count - kept)
    rises = np.triu(weights).sum(axis=1) - np.tril(weights).sum(axis=1) + corridor.pulls
    most_steps = 2 * window * width
    beam = Beam(
        weights,
        corridor.lengths,
        rises,
        rng.integers(1 << 62, size=count),
        np.empty((2, width), BeamLabel.TYPE),
        np.empty((count - kept, width), Step.TYPE),
        Step.array(most_steps),
        np.empty(most_steps),
        np.empty(2 << most_steps.bit_length() - 1, np.int32),
    )
    shifted = x[:kept] + offsets[:, None] * rows[:kept]
    starts = beam.labels[0, : len(offsets)]
    _start(starts, corridor, shifted, rows[:kept], window)
    if not kept:
        starts["ends"][:, 1] = offsets
    search_beam(beam, len(offsets), kept, window, rng.uniform(*_BEAM.most_lag) * corridor.lengths.mean())
    x = x.copy()
    rows = rows.copy()
    place = 0
    for level in beam.trail[::-1]:
        step = level[place]
        x[step.department] = step.x
        rows[step.department] = step.row
        place = step.parent
    x[:kept] = shifted[place]
    return x, rows


def _offsets(lengths: Floats, kept: int, rng: np.random.Generator) -> Floats:
    """Those that can bring two centres opposite each other. Beside kept departments, only the smaller ones."""
    halves = np.append(lengths, 0) / 2
    sizes = np.unique(np.abs(halves[:, None] - halves))[1:]
    if kept:
        sizes = sizes[: max(len(sizes) // 4, _BEAM.offsets // 2)]
        sizes = np.concatenate([sizes, -sizes])
    return np.append(0, rng.permutation(sizes)[: _BEAM.offsets])


def _start(labels: NDArray[Any], corridor: Corridor, x: Floats, rows: Integers, window: int) -> None:
    """One label for each line of `x`, which places the first departments."""
    kept = len(rows)
    weights = corridor.weights
    last = x.max(axis=1) if kept else np.zeros(len(x))
    onward = weights[:kept, kept:].sum(axis=1) + corridor.pulls[:kept]
    labels["cost"] = (weights[:kept, :kept] * np.abs(x[:, :, None] - x[:, None])).sum(axis=(1, 2)) / 2
    labels["cost"] += (onward * (last[:, None] - x)).sum(axis=1)
    labels["rest"] = 0
    labels["cut"] = onward.sum()
    labels["x"] = last
    labels["key"] = 0
    ends = x + corridor.lengths[:kept] / 2
    for row in range(2):
        labels["ends"][:, row] = np.where(rows == row, ends, last[:, None] - corridor.lengths.max()).max(
            axis=1, initial=-np.inf if kept else 0
        )
    waiting = labels["waiting"][:, :window] = np.arange(kept, kept + window)
    rises = weights[waiting, kept:].sum(axis=1) - weights[waiting, :kept].sum(axis=1) + corridor.pulls[waiting]
    labels["rise"][:, :window] = rises
