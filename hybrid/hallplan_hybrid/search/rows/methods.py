"""How rows are annealed, by the problem's size and structure."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.search.engine.encoding import Method
from hallplan_hybrid.search.kernels.records import Record
from hallplan_hybrid.search.lattice.structure import Lattice

_SPARSE = Method(work_per_pair=600, ordered_heat=0.17)
# Where every department trades with most others, the finest moves are smaller beside a typical one.
_DENSE = Method(work_per_pair=120, fineness=0.33, ordered_heat=0.17)
# A small plant's front is spread over many splits into rows, and a cool run never leaves the one that it starts in.
# So its heat and fineness are scaled, by the number of departments.
_FRONT_SIZES = (15, 40)
_FRONT_HEATS = (1.5, 1.0)
_LATTICE = Method(work_per_pair=90, fast_path=True, steps_per_work=30, takes_caps=False, ordered_heat=0.5)
# With dense flows and one objective, crossing many short runs finds more than a few long ones do. A large lattice
# then takes its order at a lower temperature, and above that every accepted swap is time lost.
_DENSE_LATTICE = _LATTICE._replace(work_per_pair=8, restarts=0.2, ordered_heat=0)
_DENSE_LATTICE_POPULATION = 20
_LATTICE_SIZES = (40, 80)
_LATTICE_HEATS = (1.0, 0.35)
_CORRIDOR = Method(work_per_pair=10, heat=10, fineness=0.2, fast_path=True, restarts=5)
# Of the runs, where there are layouts that the lattice cannot hold.
_FAST_SHARE = 0.85


class RowMethods(NamedTuple):
    general: Method
    #: A fast path, and its share of the runs.
    fast: Method | None = None
    fast_share: float = 1.0
    population_size: int | None = None


def methods_for(hall: Record, is_corridor: bool, lattice: Lattice | None) -> RowMethods:
    general = _DENSE if hall["dense"] else _SPARSE
    has_front = hall["searched"].sum() > 1
    if is_corridor:
        return RowMethods(general, _CORRIDOR)
    if lattice is None:
        heat = float(np.interp(hall["movable"], _FRONT_SIZES, _FRONT_HEATS)) if has_front else 1.0
        return RowMethods(general._replace(heat=heat, fineness=general.fineness * heat))
    fast = _LATTICE._replace(ordered_heat=0) if hall["dense"] else _LATTICE
    population = None
    if hall["dense"] and not has_front:
        heat = float(np.interp(hall["movable"], _LATTICE_SIZES, _LATTICE_HEATS))
        fast = _DENSE_LATTICE._replace(heat=heat, fineness=1 / heat)
        population = _DENSE_LATTICE_POPULATION
    return RowMethods(
        general._replace(fineness=1.0, takes_caps=False),
        fast._replace(needs_descent=not lattice.is_complete),
        1.0 if lattice.is_complete else _FAST_SHARE,
        population,
    )
