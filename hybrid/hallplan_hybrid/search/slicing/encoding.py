"""The slicing encoding as the engine sees it, and the tree that is nearest to a layout."""

from typing import Any

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.data.numbering import sides_of
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Decoder, Encoding
from hallplan_hybrid.search.free.annealing import load
from hallplan_hybrid.search.free.encoding import FreeEncoding, even_multipliers
from hallplan_hybrid.search.free.records import FreeState
from hallplan_hybrid.search.kernels.records import FLOW, ORIENTATION, Genome, LocalArchive, Schedule, X, Y
from hallplan_hybrid.search.plan import EncodingName
from hallplan_hybrid.search.slicing.annealing import anneal_slicing
from hallplan_hybrid.search.slicing.records import CUT, FIELDS, FIRST, PARENT, SECOND, Slicing, Tree
from hallplan_hybrid.search.slicing.structure import Leaves

_AREAS = AnnealingSettings(EncodingName.SLICING, work_per_pair=800, heat=2.3, ends_valid=False, restarts=4)
_RIGID = _AREAS._replace(work_per_pair=1500, heat=10.0)
# The least and the most penalty, and the compaction. Rigid departments fit only if the tree is pressed hard.
_AREA_PRICES = (0.02, 100.0, 0.0)
_RIGID_PRICES = (10.0, 10.0, 3.0)
# In a hall of areas that is fuller than this, cuts follow the areas alone.
_FULL = 0.995


class SlicingEncoding(Encoding):
    """The free encoding seeds, scores and finishes its layouts."""

    def __init__(self, free: FreeEncoding, leaves: Leaves) -> None:
        self.data = free.data
        self._leaves = leaves
        count = self.data.hall.movable
        self.settings = _RIGID
        if self.data.hall.has_areas:
            # The more departments there are, the smaller the finest move is beside a typical one.
            self.settings = _AREAS._replace(fineness=float(np.clip(40 / count, 0.3, 3)))
        is_wide = (self.data.pairs[:FLOW, :count, :count] > leaves.pad[:, None, None]).any(axis=0)
        #: The pairs that need more than the usual clearance.
        self.wide_pairs = np.ascontiguousarray(np.argwhere(np.triu(is_wide, 1)))

    def decoder(self, archive: LocalArchive, state: FreeState) -> "SlicingDecoder":
        return SlicingDecoder(self, archive, state)

    def slicing(self) -> Slicing:
        """A new record for the kernel to work in."""
        leaves = self._leaves
        count = len(leaves.areas)
        departments = self.data.points[: self.data.hall.movable]
        slicing = Slicing.new()
        slicing.leaves = count
        slicing.leaf_area[:count] = leaves.areas
        slicing.leaf_length[:count], slicing.leaf_depth[:count] = leaves.least_sides.T
        slicing.pad_x, slicing.pad_y = leaves.pad
        slicing.west, slicing.south = leaves.low
        slicing.length, slicing.depth = leaves.room
        prices = _AREA_PRICES if self.data.hall.has_areas else _RIGID_PRICES
        slicing.least_penalty, slicing.most_penalty, slicing.compaction = prices
        has_zones = any(np.ptp(departments[side]) for side in ("west", "east", "south", "north"))
        slicing.bounded = bool(has_zones or len(self.data.obstacles) or self.data.demands.near_count)
        slicing.clamps_cuts = leaves.fill < _FULL or not departments["area"].all()
        return slicing

    def tree(self, genome: Genome) -> Tree:
        """Cuts each group of leaves where that crosses the least. A sliced layout gives its own tree."""
        low, high = self._leaves.obstacle_low, self._leaves.obstacle_high
        departments = self.data.points[: genome.shape[1]]
        centres = np.hstack([genome[:ORIENTATION], (low + high).T / 2])
        halves = np.hstack([sides_of(departments, genome) / 2, (high - low).T / 2])
        leaves = centres.shape[1]
        tree = np.zeros((2 * leaves, FIELDS), dtype=np.int64)
        tree[: genome.shape[1], CUT] = genome[ORIENTATION] % 2
        groups = [(np.arange(leaves), len(tree) - 1, FIRST)]
        unused = iter(range(leaves, len(tree)))
        while groups:
            group, parent, child = groups.pop()
            node = group[0] if len(group) == 1 else next(unused)
            tree[parent, child] = node
            tree[node, PARENT] = parent
            if len(group) > 1:
                tree[node, CUT], first, second = _best_cut(group, centres[:, group], halves[:, group])
                groups += [(first, node, FIRST), (second, node, SECOND)]
        return tree


class SlicingDecoder(Decoder):
    """A run carries its tree from one epoch to the next, since a layout does not tell which tree made it."""

    def __init__(self, encoding: SlicingEncoding, archive: LocalArchive, state: FreeState) -> None:
        self._encoding = encoding
        self._archive = archive
        self._state = state
        self._slicing = encoding.slicing()
        self._multipliers = even_multipliers(encoding.data)

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        carried = {} if carried is None else carried
        if "tree" not in carried:
            carried["tree"] = self._encoding.tree(genome)
        self._tree = carried["tree"]
        load(self._encoding.data, self._state, self._multipliers, genome)

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        data = self._encoding.data
        wide_pairs = self._encoding.wide_pairs
        anneal_slicing(
            data, self._state, schedule, self._archive, self._slicing, wide_pairs, self._tree, genome, best, steps
        )


def _best_cut(group: Integers, centres: Floats, halves: Floats) -> tuple[int, Integers, Integers]:
    orders = np.argsort(centres, axis=1, kind="stable")
    axes = np.array([[X], [Y]])
    low, high = (centres - halves)[axes, orders], (centres + halves)[axes, orders]
    gaps = np.minimum.accumulate(low[:, ::-1], axis=1)[:, ::-1][:, 1:] - np.maximum.accumulate(high, axis=1)[:, :-1]
    # Of equal cuts the most even is best. A cut that crosses departments must be even too, or it would shave slivers.
    unevenness = np.abs(np.arange(1, len(group)) / len(group) - 0.5)
    crossing = np.maximum(-gaps / halves.mean(), 0)
    axis, place = divmod(
        int((np.where(crossing > 1e-5, 1 + crossing + 3 * unevenness, unevenness)).argmin()), len(group) - 1
    )
    return axis, group[orders[axis, : place + 1]], group[orders[axis, place + 1 :]]
