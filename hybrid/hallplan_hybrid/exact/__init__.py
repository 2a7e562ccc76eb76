"""The exact layer: completes, repairs, explains and bounds, with CP-SAT and proofs.

It loads on the first use of one of these names, or on `load`, since most searches never need it.
"""

import functools
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan_hybrid.exact.bounds.methods import bounds_beside as bounds_beside
    from hallplan_hybrid.exact.bounds.methods import prove_bound as prove_bound
    from hallplan_hybrid.exact.bounds.methods import quick_bound as quick_bound
    from hallplan_hybrid.exact.diagnosis import diagnose as diagnose
    from hallplan_hybrid.exact.feasibility.completion import complete as complete
    from hallplan_hybrid.exact.feasibility.completion import cross_check as cross_check
    from hallplan_hybrid.exact.feasibility.completion import find_layout as find_layout
    from hallplan_hybrid.exact.feasibility.completion import refusal_by_counting as refusal_by_counting
    from hallplan_hybrid.exact.periods.separate import least_by_period as least_by_period
    from hallplan_hybrid.exact.periods.tiled import least_on_tiling as least_on_tiling
    from hallplan_hybrid.exact.periods.whole_model import least_by_whole_model as least_by_whole_model
    from hallplan_hybrid.exact.periods.whole_model import suits_whole_model as suits_whole_model
    from hallplan_hybrid.exact.repair.repairing import repair_layout as repair_layout

_HOMES = {
    "bounds.methods": ("bounds_beside", "prove_bound", "quick_bound"),
    "diagnosis": ("diagnose",),
    "feasibility.completion": ("complete", "cross_check", "find_layout", "refusal_by_counting"),
    "periods.separate": ("least_by_period",),
    "periods.tiled": ("least_on_tiling",),
    "periods.whole_model": ("least_by_whole_model", "suits_whole_model"),
    "repair.repairing": ("repair_layout",),
}


@functools.cache
def load() -> None:
    """Imports all of it, with OR-Tools."""
    for home, names in _HOMES.items():
        module = import_module(f"{__name__}.{home}")
        globals().update({name: getattr(module, name) for name in names})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if not any(name in names for names in _HOMES.values()):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        load()
        return globals()[name]
