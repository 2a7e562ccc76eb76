"""How large requests and results may be. Sizes are checked on the message, before any work is spent on it."""

from collections.abc import Iterator
from typing import Any

from google.protobuf.message import Message

from hallplan.v1 import problem_pb2
from hallplan_hybrid.model.faults import Fault, raise_faults
from hallplan_hybrid.model.geometry.aisles import MAX_AISLES
from hallplan_hybrid.model.geometry.outline import MAX_CORNERS
from hallplan_hybrid.model.layout import MAX_OWN_AISLES
from hallplan_hybrid.model.problem import MAX_SCENARIOS
from hallplan_hybrid.model.rules.proximities import MAX_PROXIMITIES
from hallplan_hybrid.model.rules.zones import MAX_ZONES

MAX_REQUEST_BYTES = 32 << 20
MAX_RESPONSE_BYTES = 64 << 20
MAX_FRONT_BYTES = 16 << 20
MAX_DEPARTMENTS = 2_000
MAX_LINKS = 200_000
MAX_FILES = 200
MAX_ISLANDS = 256
# A layout may hold unknown and repeated ids, which are violations to report.
MAX_PLACEMENTS = 5_000
# Counting every list of a request. The largest problem fits, with a million placements to start from.
MAX_ITEMS = 1_700_000
_PLACEMENT_OVERHEAD_BYTES = 28
_STATED_SIZE_BYTES = 18
_SOLUTION_OVERHEAD_BYTES = 80
_AISLE_BYTES = 100

# By message and field. Other lists and maps take MAX_PLACEMENTS.
_LONGEST = {
    ("Problem", "departments"): MAX_DEPARTMENTS,
    ("Problem", "docks"): 1_000,
    ("Problem", "keep_outs"): 5_000,
    ("Problem", "aisles"): MAX_AISLES,
    ("Layout", "aisles"): MAX_OWN_AISLES,
    ("Sketch", "aisles"): MAX_OWN_AISLES,
    ("Problem", "zones"): MAX_ZONES,
    ("Problem", "proximities"): MAX_PROXIMITIES,
    ("Hall", "outline"): MAX_CORNERS,
    ("Problem", "flows"): MAX_LINKS,
    ("Problem", "scenarios"): MAX_SCENARIOS,
    ("Scenario", "flows"): MAX_LINKS,
    ("Problem", "relationships"): MAX_LINKS,
    ("Clearance", "pairs"): MAX_LINKS,
    ("Closeness", "scale"): 1_000,
    ("OptimizeOptions", "starting_layouts"): 1_000,
    ("StageOptions", "starting_layouts"): 1_000,
    ("OptimizeOptions", "pinned"): MAX_DEPARTMENTS,
    ("Sketch", "rows"): MAX_DEPARTMENTS,
    ("SelectLayoutRequest", "candidates"): 10_000,
    ("SelectLayoutRequest", "judgements"): 1_000,
    ("SelectLayoutRequest", "senses"): 100,
    ("Candidate", "numbers"): 100,
    ("ReadProblemRequest", "files"): MAX_FILES,
    ("OptimizeResponse", "front"): 1_000,
}
# Lists whose members hold lists in turn.
_NESTED = {
    "starting_layouts",
    "rows",
    "judgements",
    "proximities",
    "scenarios",
    "candidates",
    "front",
    "alternatives",
    "scenario_bests",
    "stages",
}


def count_items(request: Message) -> int:
    """How many items its lists hold in all. Raises MalformedError when it is past a limit."""
    lists = list(_lists(request, ""))
    raise_faults(
        Fault(path, f"has {length:,} items; this server takes at most {most:,}")
        for path, length, most in lists
        if length > most
    )
    flows = sum(length for path, length, _ in lists if path.endswith(".flows"))
    if flows > MAX_LINKS:
        raise_faults([Fault("problem.scenarios", f"bring the flows to {flows:,}; give at most {MAX_LINKS:,} in all")])
    total = sum(length for _, length, _ in lists)
    if total > MAX_ITEMS:
        longest = max(lists, key=lambda found: found[1])[0]
        raise_faults([Fault(longest, f"and the other lists have {total:,} items in all; give at most {MAX_ITEMS:,}")])
    return total


def _lists(message: Any, prefix: str) -> Iterator[tuple[str, int, int]]:
    for field, value in message.ListFields():
        path = prefix + field.json_name
        if field.is_repeated:
            most = _LONGEST.get((message.DESCRIPTOR.name, field.name), MAX_PLACEMENTS)
            yield path, len(value), most
            if field.name in _NESTED and len(value) <= most:
                for place, item in enumerate(value):
                    yield from _lists(item, f"{path}[{place}].")
        elif field.message_type:
            yield from _lists(value, f"{path}.")


def largest_front(problem: problem_pb2.Problem) -> int:
    """How many of this problem's layouts fit in one result."""
    layout_bytes = sum(len(item.id.encode()) + _PLACEMENT_OVERHEAD_BYTES for item in problem.departments)
    layout_bytes += _STATED_SIZE_BYTES * sum(item.area > 0 for item in problem.departments)
    if problem.HasField("aisle_design"):
        layout_bytes += _AISLE_BYTES * MAX_OWN_AISLES
    return max(1, MAX_FRONT_BYTES // (layout_bytes + _SOLUTION_OVERHEAD_BYTES))
