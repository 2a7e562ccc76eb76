"""Moves of one or two departments. They aim at contacts and shared edges, where good layouts have their departments."""

import math

from hallplan_hybrid.search.free.records import MOVES, FreeData, FreeState
from hallplan_hybrid.search.free.settling import settle
from hallplan_hybrid.search.kernels.geometry import gap_between, side_toward, stays, vary_form
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.records import AREA, EPSILON, X, Y
from hallplan_hybrid.search.kernels.rng import below, either_way, step_size, uniform
from hallplan_hybrid.search.kernels.scoring import partner_of
from hallplan_hybrid.search.kernels.state import orient, reshape, touch


@kernel
def near(state: FreeState, department: int, tries: int) -> int:
    """The nearest of that many other departments, drawn at random."""
    nearest = (department + 1) % state.movable
    least = math.inf
    for _ in range(tries):
        other = below(state, state.movable)
        gap_x = abs(state.x[other] - state.x[department]) - state.half_x[other] - state.half_x[department]
        gap_y = abs(state.y[other] - state.y[department]) - state.half_y[other] - state.half_y[department]
        if other != department and max(gap_x, gap_y) < least:
            nearest = other
            least = max(gap_x, gap_y)
    return int(nearest)


@kernel
def _take_place(data: FreeData, state: FreeState, department: int, other: int, lengthwise: bool) -> None:
    """Stand where the other stood, with its centre or one of its edges, and as far as possible in its form."""
    point = data.points[department]
    half_x = state.old_half_x[other]
    half_y = state.old_half_y[other]
    touch(state, department)
    if point.area and uniform(state) < 0.8:
        reshape(point, state, department, half_x if lengthwise else point.area / 4 / half_y)
    elif point.turns and uniform(state) < 0.9:
        crosswise = (state.half_x[department] - state.half_y[department]) * (half_x - half_y) < 0
        turn = (state.orientation[department] ^ state.old_orientation[other]) if point.turns > 1 else 0
        turn = turn if state.half_x[department] == state.half_y[department] else (turn & 2) | crosswise
        orient(state, department, state.orientation[department] ^ (turn & point.turns))
    state.x[department] = state.old_x[other] + (below(state, 3) - 1) * (half_x - state.half_x[department])
    state.y[department] = state.old_y[other] + _edge_across(data, state) * (half_y - state.half_y[department])


@inline
def _edge_across(data: FreeData, state: FreeState) -> int:
    """Which edge to share along y: -1 for the south one, 0 for the centre line, which is all that rows allow."""
    return 0 if data.hall.in_rows else below(state, 3) - 1


@inline
def _flip(data: FreeData, state: FreeState, one: int, other: int) -> None:
    gap_x = abs(state.x[one] - state.x[other]) - state.half_x[one] - state.half_x[other]
    stacked = gap_x < abs(state.y[one] - state.y[other]) - state.half_y[one] - state.half_y[other]
    along, halves = (state.y, state.half_y) if stacked else (state.x, state.half_x)
    across, halves_across = (state.x, state.half_x) if stacked else (state.y, state.half_y)
    low = min(along[one] - halves[one], along[other] - halves[other])
    high = max(along[one] + halves[one], along[other] + halves[other])
    turns = uniform(state) < 0.4
    middle = (across[one] + across[other]) / 2
    side = either_way(state)
    for department in (one, other):
        point = data.points[department]
        touch(state, department)
        along[department] = (low + high) / 2 if turns else low + high - along[department]
        if turns and point.area:
            reshape(point, state, department, point.area / 2 / (high - low) if stacked else (high - low) / 2)
        elif turns:
            orient(state, department, state.orientation[department] ^ (point.turns & 1))
    if turns:
        gap = gap_between(data, state, other, one, side_toward(X if stacked else Y, side)) / 2
        across[one] = middle + side * (halves_across[other] + gap)
        across[other] = middle - side * (halves_across[one] + gap)


@inline
def _jump(data: FreeData, state: FreeState, department: int) -> None:
    point = data.points[department]
    choice = uniform(state)
    side = either_way(state)
    sideways = uniform(state) < 0.5
    guide = partner_of(data, state, department) if choice < 0.3 else department
    if guide == department:
        guide = near(state, department, 1 + int(uniform(state) ** 2 * min(state.movable / 2, 40)))
    if uniform(state) < 0.4 and point.area:
        reshape(point, state, department, point.area / 4 / state.half_y[guide] if sideways else state.half_x[guide])
    elif point.turns and uniform(state) < 0.4:
        vary_form(data, state, department)
    if choice > 0.9 or guide == department:
        state.x[department] = point.west + uniform(state) * (point.east - point.west)
        if not data.hall.in_rows or choice > 0.95:
            state.y[department] = point.south + uniform(state) * (point.north - point.south)
        return
    half_x, half_y = state.half_x[department], state.half_y[department]
    dx = (below(state, 3) - 1) * (state.half_x[guide] - half_x)
    dy = _edge_across(data, state) * (state.half_y[guide] - half_y)
    if sideways:
        dx = side * (state.half_x[guide] + half_x + gap_between(data, state, guide, department, side_toward(X, side)))
    else:
        dy = side * (state.half_y[guide] + half_y + gap_between(data, state, guide, department, side_toward(Y, side)))
    state.x[department], state.y[department] = state.x[guide] + dx, state.y[guide] + dy


@inline
def _shift(data: FreeData, state: FreeState, department: int) -> None:
    """Along one axis: to the next contact, into line with a partner, or a little way."""
    is_x = uniform(state) < (0.9 if data.hall.in_rows else 0.5)
    choice = uniform(state)
    side = either_way(state)
    along, halves = (state.x, state.half_x) if is_x else (state.y, state.half_y)
    across, halves_across = (state.y, state.half_y) if is_x else (state.x, state.half_x)
    length = math.inf
    if choice < 0.4:
        axis = X if is_x else Y
        for other in range(state.movable):
            beside = across[other] - across[department]
            reach = halves_across[other] + halves_across[department]
            reach += gap_between(data, state, department, other, side_toward(1 - axis, beside))
            if other != department and abs(beside) < reach - EPSILON:
                ahead = side * (along[other] - along[department])
                apart = halves[other] + halves[department]
                apart += gap_between(data, state, department, other, side_toward(axis, side * ahead))
                contact = ahead - apart if ahead > 0 else ahead + apart
                length = contact if EPSILON < contact < length else length
    elif choice < 0.5:
        length = side * (along[partner_of(data, state, department)] - along[department])
    along[department] += side * (length if length < math.inf else 0.7 * data.hall.spacing * step_size(state))


@inline
def _squeeze(data: FreeData, state: FreeState) -> None:
    is_x = uniform(state) < 0.5 or data.hall.in_rows
    side = either_way(state)
    along, halves = (state.x, state.half_x) if is_x else (state.y, state.half_y)
    edge = (state.east if side > 0 else -state.west) if is_x else (state.north if side > 0 else -state.south)
    edge -= data.hall.spacing * step_size(state)
    for department in range(state.movable):
        if side * along[department] + halves[department] > edge:
            touch(state, department)
            along[department] = side * (edge - halves[department])


@inline
def _restore(data: FreeData, state: FreeState, department: int) -> None:
    """Take a move back. A department that stands there now takes this one's place, or goes back too."""
    for _ in range(state.movable):
        point = data.points[department]
        intruder = -1
        # The current layout may have it in an orientation or a shape that is not allowed.
        if not point.may_return:
            return
        touch(state, department)
        state.x[department], state.y[department] = point.current_x, point.current_y
        state.half_x[department], state.half_y[department] = point.current_half_x, point.current_half_y
        state.orientation[department] = point.current_orientation
        for other in range(state.movable):
            near_x = abs(state.x[other] - point.current_x) < max(state.half_x[other], point.current_half_x)
            near_y = abs(state.y[other] - point.current_y) < max(state.half_y[other], point.current_half_y)
            intruder = other if near_x and near_y and state.share[other] == 1 else intruder
        if intruder < 0:
            return
        if uniform(state) < 0.5:
            _take_place(data, state, intruder, department, uniform(state) < 0.5)
            settle(data, state, intruder, intruder >= 0)
            return
        department = intruder


@inline
def draw_mover(data: FreeData, state: FreeState) -> int:
    """Any department; but near a current layout often one that is moved or new, as those are few."""
    first = below(state, state.movable)
    if data.hall.relocates and uniform(state) < MOVES.take_moved:
        for _ in range(4 * state.movable):
            department = below(state, state.movable)
            if state.own_excess[department] > 0 or not stays(data, state, department):
                return department
    return first


@part
def move(data: FreeData, state: FreeState, department: int) -> None:
    """Makes one random move of that department as the trial."""
    choice = uniform(state)
    point = data.points[department]
    is_far = choice < MOVES.swap + MOVES.flip + MOVES.jump
    if data.hall.relocates and uniform(state) < MOVES.restore and not stays(data, state, department):
        _restore(data, state, department)
        return
    touch(state, department)
    if state.movable > 1 and choice < MOVES.swap:
        other = near(state, department, 1 + int(8 * uniform(state) * uniform(state)) * (not data.hall.relocates))
        _take_place(data, state, department, other, uniform(state) < 0.5)
        _take_place(data, state, other, department, uniform(state) < 0.5)
    elif state.movable > 1 and choice < MOVES.swap + MOVES.flip:
        _flip(data, state, department, near(state, department, min(state.movable // 2, 200)))
    elif is_far:
        _jump(data, state, department)
    elif choice > 1 - MOVES.squeeze and data.hall.scored[AREA]:
        _squeeze(data, state)
    elif (point.area or point.turns) and choice > 1 - (MOVES.reshape if point.area else MOVES.vary_form):
        vary_form(data, state, department)
        state.x[department] += (below(state, 3) - 1) * (state.old_half_x[department] - state.half_x[department])
        state.y[department] += _edge_across(data, state) * (state.old_half_y[department] - state.half_y[department])
    else:
        _shift(data, state, department)
    for place in range(state.moved_count):
        settle(data, state, state.moved[place], is_far and uniform(state) < 0.7)
