"""Annealing of a slicing tree: the fast path for a hall that is full, where free moves would jam.

Each inner node cuts its cell in two, in proportion to the areas below it, and each leaf's department stands in the
middle of its cell. Cells never overlap, so the excess is what departments reach out of theirs.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.free.annealing import conclude, score
from hallplan_hybrid.search.free.excess import own_excess
from hallplan_hybrid.search.free.moves import near
from hallplan_hybrid.search.free.records import SLICING
from hallplan_hybrid.search.kernels.energy import cool, energy_of, offer_trial, track_best
from hallplan_hybrid.search.kernels.geometry import pair_penetration
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import EPSILON, Genome, LocalArchive, Record, SearchData
from hallplan_hybrid.search.kernels.rng import below, metropolis, uniform
from hallplan_hybrid.search.kernels.spin_lock import SpinLock, acquire, release
from hallplan_hybrid.search.kernels.state import orient, save, touch

#: (node, field). Leaves come first. The last node is only a handle, whose first child is the root. An inner node's
#: CUT is 1 if it stacks its children along y, and a leaf's is 1 if it is rotated.
Tree = NDArray[np.int64]
FIRST, SECOND, PARENT, CUT = range(FIELDS := 4)
# A plain 2 would make numba compile a second copy of the kernel that it is passed to.
_TRANSPOSE: Any = np.int64(2)


@kernel
def _list_nodes(state: Record, tree: Tree, top: int) -> int:
    """A subtree's nodes into `state.preorder`, each before its children."""
    state.preorder[0] = top
    place = 0
    count = 1
    while place < count:
        node = state.preorder[place]
        place = place + 1
        if node >= len(tree) // 2:
            state.preorder[count] = tree[node, FIRST]
            state.preorder[count + 1] = tree[node, SECOND]
            count = count + 2
    return count


@inline
def _measure_needs(data: SearchData, state: Record, tree: Tree, node: int) -> None:
    own = data.own
    cut = tree[node, CUT]
    first = tree[node, FIRST]
    second = tree[node, SECOND]
    if node < own.leaves:
        length, depth = own.leaf_length[node], own.leaf_depth[node]
        state.least_length[node] = (depth if cut else length) + own.pad_x
        state.least_depth[node] = (length if cut else depth) + own.pad_y
        state.area[node] = own.leaf_area[node]
        return
    lengths, depths = state.least_length, state.least_depth
    state.area[node] = state.area[first] + state.area[second]
    lengths[node] = max(lengths[first], lengths[second]) if cut else lengths[first] + lengths[second]
    depths[node] = depths[first] + depths[second] if cut else max(depths[first], depths[second])


@inline
def _cut(data: SearchData, state: Record, tree: Tree, node: int) -> None:
    first = tree[node, FIRST]
    second = tree[node, SECOND]
    stacks = tree[node, CUT]
    along, sizes = (state.cell_y, state.cell_depth) if stacks else (state.cell_x, state.cell_length)
    least = state.least_depth if stacks else state.least_length
    across, sizes_across = (state.cell_x, state.cell_length) if stacks else (state.cell_y, state.cell_depth)
    size = sizes[node] * state.area[first] / state.area[node]
    if data.own.clamps_cuts:
        size = min(max(size, least[first]), sizes[node] - least[second])
    along[first], along[second] = along[node], along[node] + size
    sizes[first], sizes[second] = size, sizes[node] - size
    across[first] = across[second] = across[node]
    sizes_across[first] = sizes_across[second] = sizes_across[node]


@inline
def _fill_cell(data: SearchData, state: Record, department: int, rotated: int) -> float:
    """Returns how far it reaches out of its cell."""
    point = data.points[department]
    own = data.own
    length, depth = state.cell_length[department] - own.pad_x, state.cell_depth[department] - own.pad_y
    x = state.cell_x[department] + length / 2
    y = state.cell_y[department] + depth / 2
    half_x = state.half_x[department]
    if point.area:
        wanted = math.sqrt(point.area * max(length, EPSILON) / max(depth, EPSILON))
        half_x = min(max(wanted, point.shortest), point.area / point.shortest) / 2
    elif rotated != state.orientation[department] & 1:
        orient(state, department, state.orientation[department] ^ 1)
        half_x = state.half_x[department]
    if abs(x - state.x[department]) + abs(y - state.y[department]) + abs(half_x - state.half_x[department]) > 1e-11:
        touch(state, department)
        state.x[department] = x
        state.y[department] = y
        state.half_x[department] = half_x
        state.half_y[department] = point.area / 4 / half_x if point.area else state.half_y[department]
    outside = max(2 * half_x - length, 2 * state.half_y[department] - depth)
    return float(outside) if outside > EPSILON / 2 else 0.0


@inline
def _decode(data: SearchData, state: Record, tree: Tree) -> float:
    """Make the trial of this tree. Returns the depth that its bounding box would have at the hall's length."""
    own = data.own
    root = tree[len(tree) - 1, FIRST]
    count = _list_nodes(state, tree, root)
    for place in range(count - 1, -1, -1):
        _measure_needs(data, state, tree, state.preorder[place])
    length, depth = own.length, own.depth
    if own.clamps_cuts:
        length, depth = max(length, state.least_length[root]), max(depth, state.least_depth[root])
    state.cell_x[root], state.cell_y[root] = own.west, own.south
    state.cell_length[root], state.cell_depth[root] = length, depth
    excess = length + depth - own.length - own.depth
    excess = excess if excess > EPSILON / 2 else 0.0
    for place in range(count):
        node = state.preorder[place]
        if node >= own.leaves:
            _cut(data, state, tree, node)
        elif node < state.movable:
            excess += _fill_cell(data, state, node, tree[node, CUT])
    for one in range(state.movable if own.bounded else 0):
        if state.share[one] < 1:
            state.own_excess[one] = own_excess(data, state, one)
        excess += state.own_excess[one]
        for link in range(own.special[one], own.special[one + 1]):
            along_x, along_y = pair_penetration(data, state, one, data.links[link].other)
            excess += min(along_x, along_y) if min(along_x, along_y) > EPSILON else 0.0
    state.new_excess = excess
    return float(state.least_length[root] * state.least_depth[root] / own.length)


@inline
def _climb(state: Record, tree: Tree, node: int, probability: float) -> int:
    while tree[node, PARENT] < len(tree) - 1 and uniform(state) < probability:
        node = tree[node, PARENT]
    return node


@inline
def _holds(tree: Tree, top: int, node: int) -> bool:
    while node != top and node < len(tree) - 1:
        node = tree[node, PARENT]
    return node == top


@inline
def _replace(tree: Tree, parent: int, child: int, successor: int) -> None:
    tree[parent, FIRST if tree[parent, FIRST] == child else SECOND] = successor
    tree[successor, PARENT] = parent


@kernel
def _reflect(data: SearchData, state: Record, tree: Tree, top: int, way: int) -> None:
    """Mirror a subtree along x (0) or y (1), or transpose it."""
    for place in range(_list_nodes(state, tree, top)):
        node = state.preorder[place]
        if way == _TRANSPOSE and (node >= data.own.leaves or (node < state.movable and data.points[node].turns & 1)):
            tree[node, CUT] ^= 1
        elif tree[node, CUT] == way:
            tree[node, FIRST], tree[node, SECOND] = tree[node, SECOND], tree[node, FIRST]


@inline
def _change(data: SearchData, state: Record, tree: Tree) -> bool:
    """Returns whether there was anything to do."""
    choice = uniform(state)
    leaf = below(state, data.own.leaves)
    target = below(state, data.own.leaves)
    if max(leaf, target) < state.movable:
        target = near(state, leaf, 1 + int(uniform(state) * uniform(state) * state.movable / 2))
    one = _climb(state, tree, leaf, SLICING.climb[0])
    other = _climb(state, tree, target, SLICING.climb[1])
    parent = tree[one, PARENT]
    if choice > SLICING.swap + SLICING.move:
        node = below(state, len(tree) - 1)
        if choice < SLICING.swap + SLICING.move + SLICING.turn_cut and node >= data.own.leaves:
            tree[node, CUT] ^= 1
        else:
            _reflect(data, state, tree, node, below(state, 3) if node >= data.own.leaves else _TRANSPOSE)
        return bool(node >= state.movable or data.points[node].turns & 1)
    if _holds(tree, one, other) or (choice < SLICING.swap and _holds(tree, other, one)):
        return False
    if choice < SLICING.swap and parent == tree[other, PARENT]:
        tree[parent, FIRST], tree[parent, SECOND] = tree[parent, SECOND], tree[parent, FIRST]
    elif choice < SLICING.swap:
        _replace(tree, tree[other, PARENT], other, one)
        _replace(tree, parent, one, other)
        is_long = state.cell_length[one] > state.cell_depth[one]
        if is_long != (state.cell_length[other] > state.cell_depth[other]) and uniform(state) < 0.7:
            _reflect(data, state, tree, one, _TRANSPOSE)
            _reflect(data, state, tree, other, _TRANSPOSE)
    else:
        sibling = tree[parent, FIRST] + tree[parent, SECOND] - one
        other = sibling if other == parent else other
        _replace(tree, tree[parent, PARENT], parent, sibling)
        _replace(tree, tree[other, PARENT], other, parent)
        tree[parent, FIRST], tree[parent, SECOND] = (one, other) if uniform(state) < 0.5 else (other, one)
        tree[other, PARENT] = parent
        tree[parent, CUT] = below(state, 2)
        if uniform(state) < 0.4:
            _reflect(data, state, tree, one, _TRANSPOSE)
    return True


@entry
def anneal_slicing(
    data: SearchData,
    state: Record,
    schedule: Record,
    archive: LocalArchive,
    tree: Tree,
    genome: Genome,
    best: Genome,
    steps: int,
    lock: SpinLock,
) -> None:
    """See `Decoder.anneal`. The first step takes the loaded layout to the tree's own."""
    release(lock)
    hall = data.hall
    own = data.own
    energy = math.inf
    box = 0.0
    for step in range(steps):
        energy = cool(hall, state, schedule, energy) if step else energy
        if schedule.steps % SLICING.steps_per_adaptation == 0:
            stiffness = schedule.stiffness * SLICING.adaptation ** (1 if state.excess > 0 else -1)
            schedule.stiffness = min(max(stiffness, own.least_penalty), own.most_penalty)
        if step and not _change(data, state, tree):
            continue
        new_box = _decode(data, state, tree)
        excess = state.new_excess - state.excess + own.compaction * (new_box - box)
        change = schedule.stiffness * schedule.unit / hall.spacing * excess
        new_energy = energy
        accepted = False
        if step == 0 or state.new_excess == 0 or change < SLICING.most_gain * schedule.unit + 8 * schedule.temperature:
            score(data, state)
            offer_trial(hall, state, archive)
            new_energy = energy_of(hall, schedule, state.new_value)
            accepted = step == 0 or metropolis(state, change + new_energy - energy, schedule.temperature)
        conclude(state, accepted)
        for node in range(len(tree)):
            for field in range(FIELDS):
                if accepted:
                    state.old_tree[node * FIELDS + field] = tree[node, field]
                else:
                    tree[node, field] = state.old_tree[node * FIELDS + field]
        if accepted:
            energy = new_energy
            box = new_box
            track_best(hall, state, schedule, energy, best)
    save(state, genome)
    acquire(lock)
