"""The free encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, GeneralEncoding
from hallplan_hybrid.search.free.annealing import anneal, load
from hallplan_hybrid.search.free.excess import Multipliers
from hallplan_hybrid.search.free.records import FreeFacts, FreeState
from hallplan_hybrid.search.free.seeds import FreeSeeder
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import Arc, Genome, LocalArchive, Schedule, SearchData
from hallplan_hybrid.search.plan import EncodingName

_USUAL = AnnealingSettings(
    EncodingName.FREE, work_per_pair=1200, heat=1.3, ends_valid=False, restarts=4, global_start_heat=0.8, stiffens=True
)
# Near a current layout an overlap would hide a move, and crossover would make many.
_RELOCATION = AnnealingSettings(
    EncodingName.FREE, work_per_pair=300, heat=1.3, stiffness=30, ends_valid=False, breeds=False, stiffens=True
)
# Where the hall is fuller than this, shapes have no room to change.
_FULL = 1 - 1e-5
# Solving for shapes takes about this much work for each department and link, and is too slow past this many.
_WORK_PER_SHAPE = 500
_MOST_SHAPES = 120


class FreeEncoding(GeneralEncoding):
    """It can express every layout. In rows, the two row rules are penalised as the others are."""

    def __init__(self, numbering: Numbering, data: SearchData, affinity: Floats, fill: float) -> None:
        """`fill` is the share of the hall that is taken, or 0 where that is not known."""
        arrays = numbering.arrays
        hall = data.hall
        own = FreeFacts.new()
        own.max_rows = arrays.max_rows
        self.data = data._replace(own=own)
        self.typical = hall.typical.copy()
        self.settings = _RELOCATION if hall.relocates else _USUAL
        current = None
        if hall.relocates:
            current = numbering.genome(arrays.problem.current_layout or EMPTY_LAYOUT)[:, : hall.movable]
        self.seeder = FreeSeeder(self.data, affinity, current)
        has_open_shapes = hall.has_areas and fill < _FULL and not (hall.relocates or arrays.in_rows)
        # The programme knows neither working space nor approaches.
        is_modelled = not (hall.has_space or hall.half_vehicle)
        self.reshapes = bool(has_open_shapes and is_modelled and hall.movable <= _MOST_SHAPES)

    def new_state(self) -> FreeState:
        return FreeState.new()

    def decoder(self, archive: LocalArchive, state: FreeState) -> "FreeDecoder":
        return FreeDecoder(self, archive, state)


class FreeDecoder(Decoder):
    """A run carries its multipliers from one epoch to the next."""

    def __init__(self, encoding: FreeEncoding, archive: LocalArchive, state: FreeState) -> None:
        self._data = encoding.data
        self._reshapes = encoding.reshapes
        self._archive = archive
        self._state = state
        self._arcs = arcs_for(self._data)
        self._even = even_multipliers(self._data)
        self._multipliers = self._even
        #: The merit of the layout that was last reshaped.
        self._shaped = (np.inf, np.inf)

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        carried = {} if carried is None else carried
        if "multipliers" not in carried:
            carried["multipliers"] = self._even.copy()
        self._multipliers = carried["multipliers"]
        load(self._data, self._state, self._multipliers, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        anneal(self._data, self._state, schedule, self._archive, self._arcs, self._multipliers, genome, steps)

    def improve(self, schedule: Schedule, genome: Genome, work: int) -> bool:
        """Departments given by area get their best shapes from a linear programme."""
        if not self._reshapes or work <= _WORK_PER_SHAPE * (genome.shape[1] + len(self._data.links)):
            return False
        before = self._merit(schedule)
        if np.allclose(before, self._shaped, rtol=1e-6, atol=0):
            return False
        from hallplan_hybrid.search.free.shaping import best_shapes  # Late, as scipy takes long to load.

        shaped = best_shapes(self._data, schedule.weights, genome).copy()
        self.load(shaped)
        if self._merit(schedule) < before:
            genome[:] = shaped
        self.load(genome)
        self._shaped = self._merit(schedule)
        return True

    def _merit(self, schedule: Schedule) -> tuple[float, float]:
        return self._state.excess, float(schedule.weights @ self._state.value)


def arcs_for(data: SearchData) -> Records[Arc]:
    """Room for the network of exact placement."""
    count = data.hall.movable
    return Arc.array(count**2 // 2 + len(data.links) + 6 * count + 4 + 2 * data.demands.order_count)


def even_multipliers(data: SearchData) -> Multipliers:
    """Those that a run starts with: 1 for each pair of movable departments, and for each one's own breaches."""
    count = data.hall.movable
    multipliers = np.zeros((count + 2, data.hall.padded_points), dtype=np.float32)
    multipliers[:, :count] = 1 - np.eye(count + 2, count, dtype=np.float32)
    multipliers[count + 1] = 1
    return multipliers
