"""The row encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.search.corridor.double_row import improve
from hallplan_hybrid.search.corridor.insertion import Line, anneal_line
from hallplan_hybrid.search.corridor.structure import find_corridor
from hallplan_hybrid.search.data.links import adjacency_lists, nonzero_links
from hallplan_hybrid.search.data.search_data import between_pairs, smallest_sides
from hallplan_hybrid.search.engine.encoding import Decoder, Encoding, Method
from hallplan_hybrid.search.kernels.records import ARC, CLEAR_Y, FLOW, Genome, LocalArchive, Record, SearchData, X, Y
from hallplan_hybrid.search.kernels.spin_lock import SpinLock
from hallplan_hybrid.search.lattice.annealing import Board, anneal_lattice
from hallplan_hybrid.search.lattice.structure import find_lattice
from hallplan_hybrid.search.rows.annealing import anneal
from hallplan_hybrid.search.rows.loading import load
from hallplan_hybrid.search.rows.methods import methods_for
from hallplan_hybrid.search.rows.records import MAX_MEMBERS, MAX_ROWS, MOVES, ROW_STATE, ROWS
from hallplan_hybrid.search.rows.seeds import RowSeeder


class RowEncoding(Encoding):
    """Equal y makes a row, so a genome states the row breaks, every gap and the space between rows."""

    def __init__(self, arrays: ProblemArrays, data: SearchData, affinity: Floats) -> None:
        self.data = _with_rows(arrays, data)
        self.seeder = RowSeeder(self.data, affinity)
        self.corridor = find_corridor(self.data, int(self.data.own["max_rows"]))
        self.lattice = None if self.corridor else find_lattice(self.data)
        self._methods = methods_for(data.hall, self.corridor is not None, self.lattice)
        self.population_size = self._methods.population_size

    def method(self, rng: np.random.Generator) -> Method:
        methods = self._methods
        return methods.fast if methods.fast and rng.random() < methods.fast_share else methods.general

    def decoder(self, archive: LocalArchive, lock: SpinLock) -> "RowDecoder":
        return RowDecoder(self, archive, lock)


class RowDecoder(Decoder):
    def __init__(self, encoding: RowEncoding, archive: LocalArchive, lock: SpinLock) -> None:
        self._data = encoding.data
        self._lattice = encoding.lattice
        self._archive = archive
        self._lock = lock
        self._corridor = encoding.corridor
        self.state = np.zeros(1, ROW_STATE)[0]
        self._arcs = np.empty(len(self._data.links) + 8 * len(self._data.points) + 4, ARC)
        self._board: Board | None = None
        self._line: Line | None = None

    def load(self, genome: Genome, fast_path: bool = False, carried: dict[str, Any] | None = None) -> None:
        self._board = self._lattice.board(genome) if self._lattice and fast_path else None
        self._line = self._corridor.line(genome) if self._corridor and fast_path else None
        load(self._data, self.state, genome)

    def anneal(self, schedule: Record, genome: Genome, best: Genome, steps: int) -> None:
        if self._board:
            anneal_lattice(self._board, self.state, schedule, self._archive, genome, best, steps, self._lock)
        elif self._corridor and self._line:
            temperature = schedule["temperature"] / schedule["unit"] * self._corridor.typical
            anneal_line(self._line, self.state, temperature, schedule["cooling"], steps, self._lock)
            self._corridor.fill(genome, self._line.order)
        else:
            anneal(self._data, self.state, schedule, self._archive, self._arcs, genome, best, steps, self._lock)

    def prepare_placement(self, schedule: Record, genome: Genome, work: int) -> bool:
        if self._corridor and len(self._corridor.lines) == 2:
            improve(self._corridor, genome, work, np.random.default_rng(self.state["random_state"]), self._lock)
            self.load(genome)
            return True
        # On a large plant, placing takes as long as that many steps.
        return bool(work > genome.shape[1] ** 2 / 2)


def _with_rows(arrays: ProblemArrays, data: SearchData) -> SearchData:
    count = int(data.hall["movable"])
    rows = np.zeros(1, ROWS)[0]
    if count >= MAX_ROWS:
        raise ValueError(f"The search holds {MAX_ROWS - 1} movable departments; this problem has {count}.")
    departments = data.points[:count]
    clearances = data.pairs[:FLOW, :count, :count]
    areas = arrays.keep_outs
    sides = smallest_sides(departments).min(axis=1)
    least = np.array([between_pairs(one).min() for one in clearances])
    depth = departments["north"].max() - departments["south"].min()
    fitting = int((depth + least[Y]) / (sides[Y] + least[Y]) + 1e-6)
    rows["max_rows"] = max(1, min(count, fitting, arrays.max_rows or count, MAX_MEMBERS // count - 1))
    rows["restack_share"] = min(MOVES.most_restack, MOVES.restacks / count)

    beside = np.maximum(areas[:, 0] - departments["west"].min(), departments["east"].max() - areas[:, 2])
    south, north = areas[beside < sides[X] - 1e-6, 1::2][: len(rows["barrier_y"])].T
    barriers = rows["barrier_count"] = len(south)
    rows["barrier_y"][:barriers] = (north + south) / 2
    rows["barrier_half"][:barriers] = (north - south) / 2

    # One department in between already keeps a pair this far apart.
    near = sides + 2 * least
    # Rows are quickest to stack when their two tallest departments decide, so the few larger values count as far.
    falling = np.sort(between_pairs(clearances[CLEAR_Y]))[::-1]
    near[Y] = rows["usual_y"] = min(near[Y], falling[min(count, len(falling) - 1)])
    far = np.where((clearances > near[:, None, None]) & ~np.eye(count, dtype=bool), clearances, 0)
    rows["has_far_x"], rows["has_far_y"] = far[X].any(), far[Y].any()
    links, starts = adjacency_lists(count, [*map(nonzero_links, far)])
    rows["far"][: len(starts)] = starts + len(data.links)
    return data._replace(links=np.concatenate([data.links, links], dtype=links.dtype), own=rows)
