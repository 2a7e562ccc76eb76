"""The free encoding as the engine sees it."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.encoding import Decoder, Encoding, Method
from hallplan_hybrid.search.free.annealing import anneal, load
from hallplan_hybrid.search.free.excess import Multipliers
from hallplan_hybrid.search.free.records import FREE, FREE_STATE
from hallplan_hybrid.search.free.seeds import FreeSeeder
from hallplan_hybrid.search.free.slicing import Slicing
from hallplan_hybrid.search.free.slicing_annealing import Tree, anneal_slicing
from hallplan_hybrid.search.kernels.records import ARC, Genome, LocalArchive, Record, SearchData
from hallplan_hybrid.search.kernels.spin_lock import SpinLock

_COORDINATES = Method(work_per_pair=1200, heat=1.3, ends_valid=False, restarts=4, ordered_heat=0.8)
# Near a current layout an overlap would hide a move, and crossover would make many.
_RELOCATION = Method(work_per_pair=300, heat=1.3, stiffness=30, ends_valid=False, breeds=False)
_SLICING = Method(work_per_pair=800, heat=2.3, fast_path=True, ends_valid=False, restarts=4)
# The least and most penalty of a slicing tree, and its compaction. Rigid departments fit only if it is pressed hard.
_AREA_TREE = (0.02, 100.0, 0.0)
_RIGID_TREE = (10.0, 10.0, 3.0)
_RIGID_SLICING = _SLICING._replace(work_per_pair=1500, heat=10.0)
# The share of the runs that use a slicing tree, by how full the hall is.
_AREA_SLICING_SHARES = ((0.8, 0.9, 0.99), (0, 0.5, 0.95))
_RIGID_SLICING_SHARES = ((0.88, 0.96), (0, 1))
# Free moves still pack a few rigid departments well, so that share is scaled by their number.
_RIGID_SLICING_SCALE = (20, 50), (0.3, 0.95)
# Where the hall is fuller than this, shapes have no room to change.
_FULL = 1 - 1e-5
# Solving for shapes takes about this much work for each department and link, and is too slow past this many.
_WORK_PER_SHAPE = 500
_MOST_SHAPES = 120


class FreeEncoding(Encoding):
    """It can express every layout. In rows, the two row rules are penalised as the others are."""

    def __init__(self, numbering: Numbering, data: SearchData, affinity: Floats) -> None:
        arrays = numbering.arrays
        own = np.zeros(1, FREE)[0]
        has_areas = bool(data.hall["has_areas"])
        own["in_rows"] = arrays.in_rows
        own["max_rows"] = arrays.max_rows
        self.slicing = Slicing(data._replace(own=own))
        self.data = self.slicing.data
        self.typical = data.hall["typical"].copy()
        own["least_penalty"], own["most_penalty"], own["compaction"] = _AREA_TREE if has_areas else _RIGID_TREE
        own["clamps_cuts"] = self.slicing.fill < 0.995 or not arrays.flexible[arrays.movable].all()
        self._slicing_share = float(
            np.interp(self.slicing.fill, *(_AREA_SLICING_SHARES if has_areas else _RIGID_SLICING_SHARES))
        )
        self._slicing_share *= 1 if has_areas else float(np.interp(len(arrays.movable), *_RIGID_SLICING_SCALE))
        # A tree cannot keep rows, and near a current layout it serves only where nothing else can move.
        self._slicing_share *= 0 if arrays.in_rows else 0.2 if data.hall["relocates"] else 1
        current = numbering.genome(arrays.problem.current_layout or ()) if data.hall["relocates"] else None
        self.seeder = FreeSeeder(self.data, affinity, current)

    def method(self, rng: np.random.Generator) -> Method:
        hall = self.data.hall
        if rng.random() < self._slicing_share:
            # The more departments there are, the smaller the finest move is beside a typical one.
            method = _SLICING if hall["has_areas"] else _RIGID_SLICING
            return method._replace(fineness=float(np.clip(40 / hall["movable"], 0.3, 3)) if hall["has_areas"] else 1)
        return _RELOCATION if hall["relocates"] else _COORDINATES

    def decoder(self, archive: LocalArchive, lock: SpinLock) -> "FreeDecoder":
        return FreeDecoder(self, archive, lock)


class FreeDecoder(Decoder):
    def __init__(self, encoding: FreeEncoding, archive: LocalArchive, lock: SpinLock) -> None:
        self._data = encoding.data
        self._slicing = encoding.slicing
        self._archive = archive
        self._lock = lock
        self.state = np.zeros(1, FREE_STATE)[0]
        count = int(self._data.hall["movable"])
        self._arcs = np.empty(count**2 // 2 + len(self._data.links) + 6 * count + 4, ARC)
        self._even: Multipliers = np.zeros((count + 1, self._data.hall["padded_points"]), dtype=np.float32)
        self._even[:, :count] = 1 - np.eye(count + 1, count, dtype=np.float32)
        self._multipliers = self._even
        self._tree: Tree | None = None
        self._shaped = (np.inf, np.inf)

    def load(self, genome: Genome, fast_path: bool = False, carried: dict[str, Any] | None = None) -> None:
        carried = {} if carried is None else carried
        if not carried:
            carried.update(multipliers=self._even.copy(), tree=self._slicing.tree(genome) if fast_path else None)
        self._multipliers = carried["multipliers"]
        self._tree = carried["tree"]
        load(self._data, self.state, self._multipliers, genome)

    def anneal(self, schedule: Record, genome: Genome, best: Genome, steps: int) -> None:
        data = self._data
        state = self.state
        archive = self._archive
        if self._tree is None:
            anneal(data, state, schedule, archive, self._arcs, self._multipliers, genome, steps, self._lock)
        else:
            anneal_slicing(data, state, schedule, archive, self._tree, genome, best, steps, self._lock)

    def prepare_placement(self, schedule: Record, genome: Genome, work: int) -> bool:
        data = self._data
        count = genome.shape[1]
        reshapes = (
            data.hall["has_areas"] and not (data.hall["relocates"] or data.own["in_rows"]) and count <= _MOST_SHAPES
        )
        is_new = not np.allclose(before := self._merit(schedule), self._shaped, rtol=1e-6, atol=0)
        if reshapes and is_new and self._slicing.fill < _FULL and work > _WORK_PER_SHAPE * (count + len(data.links)):
            from hallplan_hybrid.search.free.shaping import best_shapes  # Late, as scipy takes long to load.

            self.load(shaped := best_shapes(data, schedule["weights"], genome).copy())
            genome[:] = shaped if self._merit(schedule) < before else genome
            self.load(genome)
            self._shaped = self._merit(schedule)
        return True

    def _merit(self, schedule: Record) -> tuple[float, float]:
        return self.state["excess"], schedule["weights"] @ self.state["value"]
