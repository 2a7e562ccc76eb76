"""The row encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.search.data.links import adjacency_lists, joined, nonzero_links
from hallplan_hybrid.search.data.search_data import between_pairs, most_rows, smallest_sides
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, GeneralEncoding
from hallplan_hybrid.search.kernels.records import (
    CLEAR_Y,
    FLOW,
    Arc,
    Genome,
    HallFacts,
    LocalArchive,
    Schedule,
    SearchData,
    X,
    Y,
)
from hallplan_hybrid.search.kernels.runs import Batch, Run
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.rows.annealing import anneal
from hallplan_hybrid.search.rows.loading import load
from hallplan_hybrid.search.rows.records import MAX_MEMBERS, MAX_ROWS, MOVES, RowData, RowFacts, RowState
from hallplan_hybrid.search.rows.seeds import RowSeeder

_SPARSE = AnnealingSettings(EncodingName.ROWS, work_per_pair=600, global_start_heat=0.17)
# Where every department trades with most others, the finest moves are smaller beside a typical one.
_DENSE = _SPARSE._replace(work_per_pair=120, fineness=0.33)
# A small plant's front is spread over many splits into rows, and a cool run never leaves the one that it starts in.
# So its heat and fineness are scaled, by the number of departments.
_FRONT_SIZES = (15, 40)
_FRONT_HEATS = (1.5, 1.0)
# A batch cannot be interrupted, and the steps of a larger plant are slow.
_MOST_FOR_BATCHES = 60


class RowEncoding(GeneralEncoding):
    """Equal y makes a row, so a genome states the row breaks, every gap and the space between rows."""

    def __init__(self, arrays: ProblemArrays, data: SearchData, affinity: Floats, *, has_lattice: bool) -> None:
        self.data = _with_rows(arrays, data)
        self.seeder = RowSeeder(self.data, affinity)
        self.settings = _settings(data.hall, has_lattice)
        # On a large plant, placing takes as long as that many steps.
        self.work_to_place = data.hall.movable**2 // 2

    def new_state(self) -> RowState:
        return RowState.new()

    def decoder(self, archive: LocalArchive, state: RowState) -> "RowDecoder":
        return RowDecoder(self.data, archive, state)


class RowDecoder(Decoder):
    """One kernel serves both a stretch of a long run and a batch of short ones."""

    def __init__(self, data: RowData, archive: LocalArchive, state: RowState) -> None:
        self._data = data
        self._archive = archive
        self._state = state
        self._arcs = Arc.array(len(data.links) + 8 * len(data.points) + 4 + 2 * data.demands.order_count)
        self._stretch = Run.array(1)

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        load(self._data, self._state, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        self._stretch["length"] = steps
        self.anneal_batch(schedule, Batch(self._stretch, genome[None], best))

    def anneal_batch(self, schedule: Schedule, batch: Batch) -> None:
        anneal(self._data, self._state, schedule, self._archive, self._arcs, batch)


def _settings(hall: HallFacts, has_lattice: bool) -> AnnealingSettings:
    settings = _DENSE if hall.dense else _SPARSE
    settings = settings._replace(takes_batches=bool(hall.movable <= _MOST_FOR_BATCHES))
    if has_lattice:
        return settings._replace(fineness=1.0, takes_caps=False)
    if hall.searched.sum() == 1:
        return settings
    heat = float(np.interp(hall.movable, _FRONT_SIZES, _FRONT_HEATS))
    return settings._replace(heat=heat, fineness=settings.fineness * heat)


def _with_rows(arrays: ProblemArrays, data: SearchData) -> RowData:
    count = int(data.hall.movable)
    if count >= MAX_ROWS:
        raise ValueError(f"The search holds {MAX_ROWS - 1} movable departments; this problem has {count}.")
    rows = RowFacts.new()
    rows.max_rows = max(1, min(most_rows(arrays), MAX_MEMBERS // count - 1))
    rows.restack_share = min(MOVES.most_restack, MOVES.restacks / count)

    departments = data.points[:count]
    sides = smallest_sides(departments).min(axis=1)
    areas = arrays.keep_outs
    beside = np.maximum(areas[:, 0] - departments["west"].min(), departments["east"].max() - areas[:, 2])
    south, north = areas[beside < sides[X] - 1e-6, 1::2][: len(rows.barrier_y)].T
    rows.barrier_count = len(south)
    rows.barrier_y[: len(south)] = (north + south) / 2
    rows.barrier_half[: len(south)] = (north - south) / 2

    clearances = data.pairs[:FLOW, :count, :count]
    # One department in between already keeps a pair this far apart.
    near = sides + 2 * np.array([between_pairs(one).min() for one in clearances])
    # Rows are quickest to stack when their two tallest departments decide, so the few larger values count as far.
    falling = np.sort(between_pairs(clearances[CLEAR_Y]))[::-1]
    near[Y] = rows.usual_y = min(near[Y], falling[min(count, len(falling) - 1)])
    far = np.where((clearances > near[:, None, None]) & ~np.eye(count, dtype=bool), clearances, 0)
    rows.has_far_x, rows.has_far_y = far[X].any(), far[Y].any()
    links, starts = adjacency_lists(count, [*map(nonzero_links, far)])
    rows.far[: len(starts)] = starts + len(data.links)
    return data._replace(links=joined(data.links, links), own=rows)
