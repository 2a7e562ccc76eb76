"""Annealing of a slicing tree.

Each inner node cuts its cell in two, in proportion to the areas below it, and each leaf's department stands in the
middle of its cell. Cells never overlap, so the excess is what departments reach out of theirs.
"""

import math
from typing import Any

import numpy as np

from hallplan_hybrid.search.free.annealing import conclude, score
from hallplan_hybrid.search.free.moves import near
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.kernels.energy import cool, energy_of, offer_trial, track_best
from hallplan_hybrid.search.kernels.geometry import pair_penetration
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import EPSILON, Genome, Integers, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.rng import below, metropolis, uniform
from hallplan_hybrid.search.kernels.rules.places import own_excess
from hallplan_hybrid.search.kernels.state import orient, save, touch
from hallplan_hybrid.search.slicing.records import CUT, FIELDS, FIRST, PARENT, SECOND, SLICING, Slicing, Tree

# A plain 2 would make numba compile a second copy of the kernel that it is passed to.
_TRANSPOSE: Any = np.int64(2)


@kernel
def _list_nodes(slicing: Slicing, tree: Tree, top: int) -> int:
    """A subtree's nodes into `slicing.preorder`, each before its children."""
    slicing.preorder[0] = top
    place = 0
    count = 1
    while place < count:
        node = slicing.preorder[place]
        place += 1
        if node >= len(tree) // 2:
            slicing.preorder[count] = tree[node, FIRST]
            slicing.preorder[count + 1] = tree[node, SECOND]
            count += 2
    return count


@inline
def _measure_needs(slicing: Slicing, tree: Tree, node: int) -> None:
    cut = tree[node, CUT]
    first = tree[node, FIRST]
    second = tree[node, SECOND]
    if node < slicing.leaves:
        length, depth = slicing.leaf_length[node], slicing.leaf_depth[node]
        slicing.least_length[node] = (depth if cut else length) + slicing.pad_x
        slicing.least_depth[node] = (length if cut else depth) + slicing.pad_y
        slicing.area[node] = slicing.leaf_area[node]
        return
    lengths, depths = slicing.least_length, slicing.least_depth
    slicing.area[node] = slicing.area[first] + slicing.area[second]
    lengths[node] = max(lengths[first], lengths[second]) if cut else lengths[first] + lengths[second]
    depths[node] = depths[first] + depths[second] if cut else max(depths[first], depths[second])


@inline
def _cut(slicing: Slicing, tree: Tree, node: int) -> None:
    first = tree[node, FIRST]
    second = tree[node, SECOND]
    stacks = tree[node, CUT]
    along, sizes = (slicing.cell_y, slicing.cell_depth) if stacks else (slicing.cell_x, slicing.cell_length)
    least = slicing.least_depth if stacks else slicing.least_length
    across, sizes_across = (slicing.cell_x, slicing.cell_length) if stacks else (slicing.cell_y, slicing.cell_depth)
    size = sizes[node] * slicing.area[first] / slicing.area[node]
    if slicing.clamps_cuts:
        size = min(max(size, least[first]), sizes[node] - least[second])
    along[first], along[second] = along[node], along[node] + size
    sizes[first], sizes[second] = size, sizes[node] - size
    across[first] = across[second] = across[node]
    sizes_across[first] = sizes_across[second] = sizes_across[node]


@inline
def _fill_cell(data: FreeData, state: FreeState, slicing: Slicing, department: int, rotated: int) -> float:
    """Returns how far it reaches out of its cell."""
    point = data.points[department]
    length = slicing.cell_length[department] - slicing.pad_x
    depth = slicing.cell_depth[department] - slicing.pad_y
    x = slicing.cell_x[department] + length / 2
    y = slicing.cell_y[department] + depth / 2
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
def _decode(data: FreeData, state: FreeState, slicing: Slicing, wide_pairs: Integers, tree: Tree) -> float:
    """Make the trial of this tree. Returns the depth that its bounding box would have at the hall's length."""
    root = tree[len(tree) - 1, FIRST]
    count = _list_nodes(slicing, tree, root)
    for place in range(count - 1, -1, -1):
        _measure_needs(slicing, tree, slicing.preorder[place])
    length, depth = slicing.length, slicing.depth
    if slicing.clamps_cuts:
        length, depth = max(length, slicing.least_length[root]), max(depth, slicing.least_depth[root])
    slicing.cell_x[root], slicing.cell_y[root] = slicing.west, slicing.south
    slicing.cell_length[root], slicing.cell_depth[root] = length, depth
    excess = length + depth - slicing.length - slicing.depth
    excess = excess if excess > EPSILON / 2 else 0.0
    for place in range(count):
        node = slicing.preorder[place]
        if node >= slicing.leaves:
            _cut(slicing, tree, node)
        elif node < state.movable:
            excess += _fill_cell(data, state, slicing, node, tree[node, CUT])
    if slicing.bounded:
        for one in range(state.movable):
            if state.share[one] < 1:
                state.own_excess[one] = own_excess(data, state, one)
            excess += state.own_excess[one]
    for pair in range(len(wide_pairs)):
        along_x, along_y = pair_penetration(data, state, wide_pairs[pair, 0], wide_pairs[pair, 1])
        excess += min(along_x, along_y) if min(along_x, along_y) > EPSILON else 0.0
    state.new_excess = excess
    return float(slicing.least_length[root] * slicing.least_depth[root] / slicing.length)


@inline
def _climb(state: FreeState, tree: Tree, node: int, probability: float) -> int:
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
def _reflect(data: FreeData, state: FreeState, slicing: Slicing, tree: Tree, top: int, way: int) -> None:
    """Mirror a subtree along x (0) or y (1), or transpose it."""
    for place in range(_list_nodes(slicing, tree, top)):
        node = slicing.preorder[place]
        if way == _TRANSPOSE and (node >= slicing.leaves or (node < state.movable and data.points[node].turns & 1)):
            tree[node, CUT] ^= 1
        elif tree[node, CUT] == way:
            tree[node, FIRST], tree[node, SECOND] = tree[node, SECOND], tree[node, FIRST]


@inline
def _change(data: FreeData, state: FreeState, slicing: Slicing, tree: Tree) -> bool:
    """Returns whether there was anything to do."""
    choice = uniform(state)
    leaf = below(state, slicing.leaves)
    target = below(state, slicing.leaves)
    if max(leaf, target) < state.movable:
        target = near(state, leaf, 1 + int(uniform(state) * uniform(state) * state.movable / 2))
    one = _climb(state, tree, leaf, SLICING.climb[0])
    other = _climb(state, tree, target, SLICING.climb[1])
    parent = tree[one, PARENT]
    if choice > SLICING.swap + SLICING.move:
        node = below(state, len(tree) - 1)
        if choice < SLICING.swap + SLICING.move + SLICING.turn_cut and node >= slicing.leaves:
            tree[node, CUT] ^= 1
        else:
            _reflect(data, state, slicing, tree, node, below(state, 3) if node >= slicing.leaves else _TRANSPOSE)
        return bool(node >= state.movable or data.points[node].turns & 1)
    if _holds(tree, one, other) or (choice < SLICING.swap and _holds(tree, other, one)):
        return False
    if choice < SLICING.swap and parent == tree[other, PARENT]:
        tree[parent, FIRST], tree[parent, SECOND] = tree[parent, SECOND], tree[parent, FIRST]
    elif choice < SLICING.swap:
        _replace(tree, tree[other, PARENT], other, one)
        _replace(tree, parent, one, other)
        is_long = slicing.cell_length[one] > slicing.cell_depth[one]
        if is_long != (slicing.cell_length[other] > slicing.cell_depth[other]) and uniform(state) < 0.7:
            _reflect(data, state, slicing, tree, one, _TRANSPOSE)
            _reflect(data, state, slicing, tree, other, _TRANSPOSE)
    else:
        sibling = tree[parent, FIRST] + tree[parent, SECOND] - one
        other = sibling if other == parent else other
        _replace(tree, tree[parent, PARENT], parent, sibling)
        _replace(tree, tree[other, PARENT], other, parent)
        tree[parent, FIRST], tree[parent, SECOND] = (one, other) if uniform(state) < 0.5 else (other, one)
        tree[other, PARENT] = parent
        tree[parent, CUT] = below(state, 2)
        if uniform(state) < 0.4:
            _reflect(data, state, slicing, tree, one, _TRANSPOSE)
    return True


@entry
def anneal_slicing(
    data: FreeData,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    slicing: Slicing,
    wide_pairs: Integers,
    tree: Tree,
    genome: Genome,
    best: Genome,
    steps: int,
) -> None:
    """See `Decoder.anneal`. The first step takes the loaded layout to the tree's own.

    `wide_pairs` lists the pairs that need more than the usual clearance.
    """
    hall = data.hall
    energy = math.inf
    box = 0.0
    for step in range(steps):
        if step:
            energy = cool(hall, state, schedule, energy)
        if schedule.steps % SLICING.steps_per_adaptation == 0:
            stiffness = schedule.stiffness * SLICING.adaptation ** (1 if state.excess > 0 else -1)
            schedule.stiffness = min(max(stiffness, slicing.least_penalty), slicing.most_penalty)
        if step and not _change(data, state, slicing, tree):
            continue
        new_box = _decode(data, state, slicing, wide_pairs, tree)
        excess = state.new_excess - state.excess + slicing.compaction * (new_box - box)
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
                    slicing.old_tree[node * FIELDS + field] = tree[node, field]
                else:
                    tree[node, field] = slicing.old_tree[node * FIELDS + field]
        if accepted:
            energy = new_energy
            box = new_box
            track_best(hall, state, schedule, energy, best)
    save(state, genome)
