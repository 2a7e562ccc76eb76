"""The best coordinates along one axis for a fixed order: a linear programme whose dual is a minimum-cost flow.

A node's potential is its coordinate, and its imbalance the gain per metre that it rises. An arc's flow is `high`
while its head is less than `gap` past its tail, `low` while it is more, and anything between at exactly `gap`. So a
rule is an arc whose `high` is infinite. Successive shortest paths, started from the present coordinates, never break
a rule on the way.
"""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import EPSILON, Arc, LayoutState

_UNSEEN = -2
_START = -1
# About a tenth of a second, after which the coordinates reached so far stand.
_MOST_WORK = 20_000_000


@inline
def clear(state: LayoutState, nodes: int) -> None:
    """Starts a network of that many nodes, with no arcs."""
    state.arc_count = 0
    for node in range(nodes):
        state.potential[node] = 0.0
        state.imbalance[node] = 0.0
        state.first_out[node] = -1
        state.first_in[node] = -1
        state.via[node] = _UNSEEN


@kernel
def add_arc(state: LayoutState, arcs: Records[Arc], tail: int, head: int, gap: float, low: float, high: float) -> None:
    """Adds an arc, with the flow that the present potentials give it."""
    slack = state.potential[head] - state.potential[tail] - gap
    arc = arcs[state.arc_count]
    arc.tail = tail
    arc.head = head
    arc.gap = gap
    arc.low = low
    arc.high = high
    arc.flow = low if slack > EPSILON else high if slack < -EPSILON and high < math.inf else 0.0
    state.imbalance[head] += arc.flow
    state.imbalance[tail] -= arc.flow
    arc.next_out = state.first_out[tail]
    arc.next_in = state.first_in[head]
    state.first_out[tail] = state.first_in[head] = state.arc_count
    state.arc_count += 1


@kernel
def _augment(state: LayoutState, arcs: Records[Arc], start: int, negligible: float) -> bool:
    """Dijkstra from a node with a surplus to the nearest with a deficit. Sends flow there, and updates potentials."""
    state.frontier[0] = start
    state.distance[start] = 0.0
    state.via[start] = _START
    waiting = 1
    reached = 0
    end = -1
    while waiting and end < 0:
        nearest = waiting - 1
        state.work += waiting // 8
        for place in range(waiting - 1):
            if state.distance[state.frontier[place]] < state.distance[state.frontier[nearest]]:
                nearest = place
        node = state.frontier[nearest]
        waiting -= 1
        state.frontier[nearest] = state.frontier[waiting]
        state.reached[reached] = node
        reached += 1
        if state.imbalance[node] < -negligible:
            end = node
            break
        for step in (1, -1):
            index = state.first_out[node] if step > 0 else state.first_in[node]
            while index >= 0:
                arc = arcs[index]
                state.work += 1
                if (arc.flow < arc.high) if step > 0 else (arc.flow > arc.low):
                    other = arc.head if step > 0 else arc.tail
                    slack = step * (state.potential[arc.head] - state.potential[arc.tail] - arc.gap)
                    distance = state.distance[node] + max(slack, 0.0)
                    if state.via[other] == _UNSEEN:
                        state.frontier[waiting] = other
                        state.distance[other] = math.inf
                        waiting += 1
                    if distance < state.distance[other]:
                        state.distance[other] = distance
                        state.via[other] = index
                index = arc.next_out if step > 0 else arc.next_in
    if end >= 0:
        _push_flow(state, arcs, start, end)
    for place in range(reached):
        node = state.reached[place]
        state.potential[node] += state.distance[end] - state.distance[node] if end >= 0 else 0.0
        state.via[node] = _UNSEEN
    for place in range(waiting):
        state.via[state.frontier[place]] = _UNSEEN
    return end >= 0


@inline
def _push_flow(state: LayoutState, arcs: Records[Arc], start: int, end: int) -> None:
    flow = min(state.imbalance[start], -state.imbalance[end])
    node = end
    while node != start:
        arc = arcs[state.via[node]]
        flow = min(flow, arc.high - arc.flow if arc.head == node else arc.flow - arc.low)
        node = arc.tail + arc.head - node
    state.imbalance[start] -= flow
    state.imbalance[end] += flow
    node = end
    while node != start:
        arc = arcs[state.via[node]]
        arc.flow = min(arc.flow + flow, arc.high) if arc.head == node else max(arc.flow - flow, arc.low)
        node = arc.tail + arc.head - node


@inline
def solve(state: LayoutState, arcs: Records[Arc], nodes: int) -> None:
    """Moves the potentials to their best values."""
    negligible = 0.0
    work = state.work
    for node in range(nodes):
        negligible += 1e-11 * abs(state.imbalance[node])
    for node in range(nodes):
        while state.imbalance[node] > negligible and state.work < work + _MOST_WORK:
            if not _augment(state, arcs, node, negligible / nodes):
                break
