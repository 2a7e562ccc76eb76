"""Random numbers from a state that the caller owns (SplitMix64)."""

import math

import numpy as np

from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import RandomSource

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_BY_30 = np.uint64(30)
_BY_27 = np.uint64(27)
_BY_11 = np.uint64(11)


@inline
def uniform(state: RandomSource) -> float:
    """From 0 up to 1."""
    bits = state.random_state[0] + _STRIDE
    state.random_state[0] = bits
    bits = (bits ^ (bits >> _BY_30)) * _FIRST
    bits = (bits ^ (bits >> _BY_27)) * _SECOND
    return float(np.int64(bits >> _BY_11)) * 2.0**-53


@inline
def below(state: RandomSource, limit: int) -> int:
    """A whole number from 0 up to the limit, which is left out."""
    return int(uniform(state) * limit)


@inline
def either_way(state: RandomSource) -> int:
    """1 or -1."""
    return 1 if uniform(state) < 0.5 else -1


@inline
def step_size(state: RandomSource) -> float:
    """Up to 1, and mostly small; but never so small that steps could creep into the rules' tolerance."""
    return 1e-4 + uniform(state) ** 3


@inline
def metropolis(state: RandomSource, rise: float, temperature: float) -> bool:
    """Whether to accept a move that raises the energy by that much."""
    return rise <= 0 or (rise < 14 * temperature and uniform(state) < math.exp(-rise / temperature))
