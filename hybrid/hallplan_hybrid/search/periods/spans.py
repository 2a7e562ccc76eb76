"""A move that one period leads, and that the periods around it share for as long as its movers stand alike."""

from hallplan_hybrid.search.free.records import FreeState
from hallplan_hybrid.search.kernels.geometry import pair_penetration
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import EPSILON
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.periods.records import ABSENT, PeriodData, data_of

#: A department's centre, its half sides and its orientation.
Pose = tuple[float, float, float, float, int]


@inline
def _pose(state: FreeState, point: int) -> Pose:
    return state.x[point], state.y[point], state.half_x[point], state.half_y[point], state.orientation[point]


@inline
def _kept_pose(state: FreeState, point: int) -> Pose:
    half_x = state.old_half_x[point]
    half_y = state.old_half_y[point]
    return state.old_x[point], state.old_y[point], half_x, half_y, state.old_orientation[point]


@inline
def _take_pose(state: FreeState, point: int, pose: Pose) -> None:
    touch(state, point)
    state.x[point], state.y[point], state.half_x[point], state.half_y[point], state.orientation[point] = pose


@inline
def _differ(one: Pose, other: Pose) -> bool:
    """It is stricter than the rule, whose tolerance annealing would use to nudge departments for nothing."""
    shift = max(abs(one[0] - other[0]), abs(one[1] - other[1]))
    growth = max(abs(one[2] - other[2]), abs(one[3] - other[3]))
    return max(shift, growth) > EPSILON or one[4] != other[4]


@inline
def _twin(periods: PeriodData, period: int, point: int, other_period: int) -> int:
    """The same department's point in the other period, or ABSENT."""
    return int(periods.point[other_period, periods.department[period, point]])


@inline
def _move_cost(periods: PeriodData, department: int, before: Pose, after: Pose) -> float:
    if not _differ(before, after):
        return 0.0
    metres = abs(after[0] - before[0]) + abs(after[1] - before[1])
    return float(periods.per_move[department] + periods.per_metre[department] * metres)


@kernel
def moving_change(periods: PeriodData, states: Records[FreeState], period: int) -> float:
    """What the trials change of the cost of moving from the period before into this one."""
    change = 0.0
    for side in range(2):
        ours = period - side
        theirs = period - 1 + side
        for place in range(states[ours].moved_count):
            point = states[ours].moved[place]
            twin = _twin(periods, ours, point, theirs)
            # One that both trials move is counted once.
            if twin == ABSENT or (side and states[theirs].share[twin] < 1):
                continue
            department = periods.department[ours, point]
            change += _move_cost(periods, department, _pose(states[ours], point), _pose(states[theirs], twin))
            change -= _move_cost(periods, department, _kept_pose(states[ours], point), _kept_pose(states[theirs], twin))
    return change


@kernel
def moving_cost(periods: PeriodData, states: Records[FreeState], period: int) -> float:
    """Of the kept layouts, from the period before into this one."""
    cost = 0.0
    for point in range(states[period].movable):
        twin = _twin(periods, period, point, period - 1)
        if twin != ABSENT:
            before = _kept_pose(states[period - 1], twin)
            cost += _move_cost(periods, periods.department[period, point], before, _kept_pose(states[period], point))
    return cost


@kernel
def follow(periods: PeriodData, states: Records[FreeState], lead: int, period: int) -> bool:
    """Makes the lead's trial in that period too, unless one of its movers stands otherwise there. Says if it did."""
    ours = states[lead]
    theirs = states[period]
    for place in range(ours.moved_count):
        twin = _twin(periods, lead, ours.moved[place], period)
        if twin != ABSENT and _differ(_kept_pose(ours, ours.moved[place]), _kept_pose(theirs, twin)):
            return False
    for place in range(ours.moved_count):
        twin = _twin(periods, lead, ours.moved[place], period)
        if twin != ABSENT:
            _take_pose(theirs, twin, _pose(ours, ours.moved[place]))
    return True


@kernel
def adopt(periods: PeriodData, states: Records[FreeState], lead: int, source: int, first: int) -> None:
    """The first department from that one on that stands otherwise in the source period stands so in the lead too.

    So does whoever is then in its way, and so on. That undoes a move, or makes it a period sooner or later.
    """
    data = data_of(periods, lead)
    state = states[lead]
    for offset in range(state.movable):
        point = (first + offset) % state.movable
        twin = _twin(periods, lead, point, source)
        if twin != ABSENT and _differ(_pose(state, point), _pose(states[source], twin)):
            _take_pose(state, point, _pose(states[source], twin))
            break
    place = 0
    while place < state.moved_count:
        for other in range(state.movable):
            twin = _twin(periods, lead, other, source)
            along_x, along_y = pair_penetration(data, state, state.moved[place], other)
            if state.share[other] == 1 and twin != ABSENT and min(along_x, along_y) > EPSILON:
                _take_pose(state, other, _pose(states[source], twin))
        place += 1
