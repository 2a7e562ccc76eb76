"""Random numbers from a state that the caller owns (SplitMix64)."""

import math

import numpy as np

from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import Record

_STRIDE, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_BY_30, _BY_27, _BY_11 = np.uint64(30), np.uint64(27), np.uint64(11)


@inline
def uniform(floor: Record) -> float:
    state = floor.random_state[0] + _STRIDE
    floor.random_state[0] = state
    state = (state ^ (state >> _BY_30)) * _FIRST
    state = (state ^ (state >> _BY_27)) * _SECOND
    return float(np.int64(state >> _BY_11)) * 2.0**-53


@inline
def below(floor: Record, limit: int) -> int:
    return int(uniform(floor) * limit)


@inline
def either_way(floor: Record) -> int:
    return 1 if uniform(floor) < 0.5 else -1


@inline
def metropolis(floor: Record, rise: float, temperature: float) -> bool:
    return rise <= 0 or (rise < 14 * temperature and uniform(floor) < math.exp(-rise / temperature))
