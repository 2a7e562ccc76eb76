"""The lattice encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, Encoding
from hallplan_hybrid.search.kernels.records import (
    COST,
    ORIENTATION,
    Genome,
    HallFacts,
    LocalArchive,
    Schedule,
    SearchData,
    X,
    Y,
)
from hallplan_hybrid.search.lattice.annealing import BLOCKED, FIRST_SCENARIO, Board, anneal_lattice
from hallplan_hybrid.search.lattice.boards import drifts_of, prices_of
from hallplan_hybrid.search.lattice.structure import Lattice
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.rows.encoding import RowEncoding
from hallplan_hybrid.search.rows.loading import load
from hallplan_hybrid.search.rows.records import RowState

_SPARSE = AnnealingSettings(
    EncodingName.LATTICE, work_per_pair=90, steps_per_work=30, takes_caps=False, global_start_heat=0.5
)
# With dense flows and one objective, crossing many short runs finds more than a few long ones do. A large lattice
# then takes its order at a lower temperature, and above that every accepted swap is time lost.
_DENSE = _SPARSE._replace(work_per_pair=8, restarts=0.2, global_start_heat=0, population_size=20)
_DENSE_SIZES = (40, 80)
_DENSE_HEATS = (1.0, 0.35)


class LatticeEncoding(Encoding):
    """Its layouts are rows, so the row encoding seeds and scores them."""

    def __init__(self, numbering: Numbering, rows: RowEncoding, lattice: Lattice) -> None:
        self.data = rows.data
        hall = self.data.hall
        self.settings = _settings(hall)._replace(needs_descent=not lattice.is_complete)
        self._lattice = lattice
        flows, values = _layers(numbering, self.data)
        self._weights = flows + flows.swapaxes(1, 2) + values
        self._rates = np.tile([hall.rate_x, hall.rate_y], (len(flows), 1))
        self._rates[1:FIRST_SCENARIO] = 2 / hall.max_distance
        self._drifts = drifts_of(lattice.lines, np.array([hall.drift_x, hall.drift_y]), flows)

    def decoder(self, archive: LocalArchive, state: RowState) -> "LatticeDecoder":
        return LatticeDecoder(self, archive, state)

    def board(self, genome: Genome) -> Board:
        """Seats each department in the free cell nearest to it, and moves the genome there."""
        count = genome.shape[1]
        columns, rows = self._lattice.free.shape
        occupant = np.where(self._lattice.free, count, BLOCKED)
        seat = np.zeros((2, count + 1), dtype=np.int64)
        away = [np.abs(genome[axis, :, None] - self._lattice.lines[axis]) for axis in (X, Y)]
        seat[:, :count] = away[X].argmin(axis=1), away[Y].argmin(axis=1)
        occupant[seat[X, :count], seat[Y, :count]] = np.arange(count)
        occupant[~self._lattice.free] = BLOCKED
        for department in np.flatnonzero(occupant[seat[X, :count], seat[Y, :count]] != np.arange(count)):
            distances = np.where(occupant == count, away[X][department, :, None] + away[Y][department], np.inf)
            seat[:, department] = divmod(int(distances.argmin()), rows)
            occupant[seat[X, department], seat[Y, department]] = department
        seat[Y] += columns
        lines = np.concatenate(self._lattice.lines)
        genome[:ORIENTATION] = lines[seat[:, :count]]
        genome[ORIENTATION] = 0
        prices = prices_of(self._lattice.lines, self._rates, self._weights, seat) + self._drifts
        return Board(lines, self._rates, self._weights, prices, occupant, seat)


class LatticeDecoder(Decoder):
    """It swaps departments on a board, and keeps only their values in the state."""

    def __init__(self, encoding: LatticeEncoding, archive: LocalArchive, state: RowState) -> None:
        self._encoding = encoding
        self._archive = archive
        self._state = state

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        self._board = self._encoding.board(genome)
        load(self._encoding.data, self._state, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        anneal_lattice(self._encoding.data.hall, self._board, self._state, schedule, self._archive, genome, best, steps)


def _settings(hall: HallFacts) -> AnnealingSettings:
    if not hall.dense:
        return _SPARSE
    if hall.searched.sum() > 1:
        return _SPARSE._replace(global_start_heat=0)
    heat = float(np.interp(hall.movable, _DENSE_SIZES, _DENSE_HEATS))
    return _DENSE._replace(heat=heat, fineness=1 / heat)


def _layers(numbering: Numbering, data: SearchData) -> tuple[Floats, Floats]:
    """(layer, department, department): the flows by their direction, and the relationships."""
    hall = data.hall
    arrays = numbering.arrays
    layers = FIRST_SCENARIO + (hall.scenarios + 1 if hall.scenarios else 0)
    flows = np.zeros((layers, hall.points + 1, hall.points + 1))
    source, target = numbering.point[arrays.flow_ends].T
    if hall.scored[COST]:
        flows[0, source, target] = arrays.flow_weight
    if hall.scenarios:
        flow, scenario, price = arrays.scenario_prices
        np.add.at(flows, (FIRST_SCENARIO + scenario, source[flow], target[flow]), price)
    values = np.zeros_like(flows)
    for department, point in enumerate(data.points):
        related = data.links[point.relationships : point.links_end]
        values[1, department, related["other"]] = related["weight"]
    return (flows, values) if hall.scenarios or values.any() else (flows[:1], values[:1])
