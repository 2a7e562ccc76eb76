"""The exact layer: completes, repairs, explains and bounds, with CP-SAT and proofs."""

from hallplan_hybrid.exact.bounds.methods import bounds_beside as bounds_beside
from hallplan_hybrid.exact.bounds.methods import prove_bound as prove_bound
from hallplan_hybrid.exact.bounds.methods import quick_bound as quick_bound
from hallplan_hybrid.exact.diagnosis import diagnose as diagnose
from hallplan_hybrid.exact.feasibility.completion import complete as complete
from hallplan_hybrid.exact.feasibility.completion import cross_check as cross_check
from hallplan_hybrid.exact.feasibility.completion import find_layout as find_layout
from hallplan_hybrid.exact.feasibility.completion import refusal_by_counting as refusal_by_counting
from hallplan_hybrid.exact.repair.repairing import repair_layout as repair_layout
