"""The fast path for full halls: whether a problem has that structure, and the slicing tree nearest to a layout."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.data.links import adjacency_lists, nonzero_links
from hallplan_hybrid.search.data.numbering import sides_of
from hallplan_hybrid.search.data.search_data import between_pairs
from hallplan_hybrid.search.free.records import MAX_LEAVES
from hallplan_hybrid.search.free.slicing_annealing import CUT, FIELDS, FIRST, PARENT, SECOND, Tree
from hallplan_hybrid.search.kernels.records import FLOW, ORIENTATION, Genome, SearchData, X, Y

# An obstacle gets a leaf if it is at least this share of the mean department.
_LARGE_OBSTACLE = 0.2


class Slicing:
    """Fills in the slicing fields of `data.own`. `data` then holds the special links too."""

    def __init__(self, data: SearchData) -> None:
        count = int(data.hall["movable"])
        own = data.own
        obstacles = data.obstacles
        departments = data.points[:count]
        clearances = data.pairs[:FLOW, :count, :count]
        pad = np.array([np.median(between_pairs(matrix)) for matrix in clearances])
        low = np.array([departments["west"].min(), departments["south"].min()])
        high = np.array([departments["east"].max(), departments["north"].max()])
        sides = np.array([departments["length"], departments["depth"]])
        centres, halves = (np.array([obstacles[name + "x"], obstacles[name + "y"]]) for name in ("", "half_"))
        starts, ends = (np.clip(centres + side * halves, low[:, None], high[:, None]) for side in (-1, 1))
        covered = (ends - starts).prod(axis=0)
        large = covered > _LARGE_OBSTACLE * sides.prod(axis=0).mean()
        self._obstacles = np.stack([starts + ends, ends - starts])[..., large] / 2
        # A keep-out needs no clearance, so its cell is no larger than itself.
        unpadded = (ends - starts)[:, large] - pad[:, None] * (obstacles["department"][large] < 0)
        areas = np.maximum(np.hstack([sides, unpadded]) + pad[:, None], 1e-9).prod(axis=0)
        room = np.maximum(high - low, 1e-9) + pad
        #: The share of the hall that is taken, with clearances; 0 where no tree can stand for the problem.
        self.fill = (
            float((areas.sum() + covered[~large].sum()) / room.prod()) if 1 < count <= len(areas) <= MAX_LEAVES else 0.0
        )
        self.data = data
        if not self.fill:
            return
        least = np.hstack([np.where(departments["area"] > 0, departments["shortest"], sides), unpadded])
        own["leaves"] = len(areas)
        own["leaf_area"][: len(areas)] = areas
        own["leaf_length"][: len(areas)], own["leaf_depth"][: len(areas)] = least
        own["pad_x"], own["pad_y"] = pad
        own["west"], own["south"] = low
        own["length"], own["depth"] = room
        special = np.triu((clearances > pad[:, None, None]).any(axis=0), 1)
        links, first_links = adjacency_lists(count, [nonzero_links(special.astype(float))])
        own["special"][: count + 1] = first_links + len(data.links)
        zoned = any(np.ptp(departments[side]) for side in ("west", "east", "south", "north"))
        own["bounded"] = bool(zoned or len(obstacles) or len(links))
        self.data = data._replace(links=np.concatenate([data.links, links], dtype=links.dtype))

    def tree(self, genome: Genome) -> Tree:
        """Cuts each group of leaves where that crosses the least. A sliced layout gives its own tree."""
        departments = self.data.points[: genome.shape[1]]
        centres = np.hstack([genome[:ORIENTATION], self._obstacles[0]])
        halves = np.hstack([sides_of(departments, genome) / 2, self._obstacles[1]])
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
