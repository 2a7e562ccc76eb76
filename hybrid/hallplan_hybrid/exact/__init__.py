"""The exact layer: completes, repairs, explains and bounds, with CP-SAT and proofs.

It loads on the first use of one of these names, or on `load`, since most searches never need it.
"""

import contextlib
import functools
import sys
from importlib import import_module
from types import ModuleType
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
    from hallplan_hybrid.exact.repair.repairing import repair_layout as repair_layout

_HOMES = {
    "bounds.methods": ("bounds_beside", "prove_bound", "quick_bound"),
    "diagnosis": ("diagnose",),
    "feasibility.completion": ("complete", "cross_check", "find_layout", "refusal_by_counting"),
    "repair.repairing": ("repair_layout",),
}


@functools.cache
def load() -> None:
    _import_cp_sat_without_pandas()
    for home, names in _HOMES.items():
        module = import_module(f"{__name__}.{home}")
        globals().update({name: getattr(module, name) for name in names})


def _import_cp_sat_without_pandas() -> None:
    """pandas is two thirds of CP-SAT's import, and serves only its methods for series, which nothing here calls."""
    if "pandas" in sys.modules:
        return
    sys.modules["pandas"] = stand_in = ModuleType("pandas")
    vars(stand_in).update({name: type(name, (), {}) for name in ("DataFrame", "Index", "Series")})
    try:
        # A release that wants more of pandas is imported again later, with the real one.
        with contextlib.suppress(AttributeError, ImportError):
            import_module("ortools.sat.python.cp_model")
    finally:
        del sys.modules["pandas"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if not any(name in names for names in _HOMES.values()):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        load()
        return globals()[name]
