"""Whether the service and an outside checker agree on the rules and costs of random sites, valid and broken.

    python -m benchmarks.agreement CHECKER [--sites 1000] [--plain | --designed]

Sites have working space, a vehicle, named zones, walls and proximities, unless they are `--plain`. With
`--designed`, their layouts have aisles of their own.

The checker is run as `python CHECKER PROBLEM.json ANSWER.json`. For each member of the answer's `front` it prints the
index, and then the broken rules as `RULE id ...; RULE id ...` or, if there are none, the objectives as a dictionary.
"""

import argparse
import ast
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from google.protobuf.json_format import MessageToDict, MessageToJson

from hallplan.v1.objectives_pb2 import Objectives
from hallplan.v1.rules_pb2 import Rule
from hallplan_client import Client
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout, Placement
from hallplan_hybrid.model.problem import Arrangement, Position
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.building.designs import bent, planted
from tests.support.building.works import unkept, works
from tests.support.sites import disturbed, site


def outside_verdicts(checker, problem, layouts):
    """For each layout, its objectives by name, or its broken rules as sorted tuples of words."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("problem.json", "answer.json")]
        files[0].write_text(MessageToJson(problem_to_message(problem)), encoding="utf-8")
        front = [{"layout": MessageToDict(layout_to_message(layout))} for layout in layouts]
        files[1].write_text(json.dumps({"front": front}), encoding="utf-8")
        run = subprocess.run([sys.executable, checker, *files], capture_output=True, text=True, check=False)
    lines = [line.partition(" ")[2] for line in run.stdout.splitlines()[: len(layouts)]]
    if run.stderr or len(lines) < len(layouts):
        raise SystemExit(f"The checker failed: {run.stderr}")
    return [
        ast.literal_eval(line) if line.startswith("{") else sorted(tuple(rule.split()) for rule in line.split("; "))
        for line in lines
    ]


def frozen(problem, layout):
    """Every department fixed where a complete layout has it. No rule then keeps the checker from scoring it."""
    boxes = Footprints.of(problem, layout)
    departments = []
    for item, place, size in zip(problem.departments, boxes.places, boxes.size.tolist(), strict=True):
        if item.area:
            item = replace(item, area=0, length=size[0], depth=size[1])
            place = Placement(item.id, place.x, place.y)
        departments.append(replace(item, fixed=Position(place.x, place.y, place.rotated, place.reversed)))
    return replace(problem, departments=tuple(departments), current_layout=None, proximities=())


def same_values(theirs, ours, every):
    fields = [field for field in Objectives.DESCRIPTOR.fields if not field.has_presence or ours.HasField(field.name)]
    stated = {field.json_name: getattr(ours, field.name) for field in fields}
    return (
        isinstance(theirs, dict)
        and (not every or theirs.keys() == stated.keys())
        and all(math.isclose(value, stated[name], rel_tol=1e-9, abs_tol=1e-7) for name, value in theirs.items())
    )


def designed_trials(seed):
    rng = random.Random(seed)
    problem, valid = planted(seed, rng.randint(2, 14))
    dragged = disturbed(valid, rng, 1, 0.5).with_aisles(valid.aisles)
    return problem, [valid, dragged, bent(dragged, rng), *(bent(valid, rng, changes) for changes in (1, 1, 1, 2, 3))]


def trials(seed, kind):
    if kind == "designed":
        return designed_trials(seed)
    rng = random.Random(seed)
    unit = rng.choice((0.5, 0.5, 0.3))
    build = site if kind == "plain" else rng.choice((works, works, unkept))
    problem, valid = build(seed, rng.randint(2, 14), unit, rng.choice((0, 2, 6)), rng.choice(list(Arrangement)))
    layouts = [valid, *(disturbed(valid, rng, changes, unit) for changes in (1, 1, 1, 2, 3, 8))]
    extra = replace(rng.choice(valid.placements), id=rng.choice(("stray", valid.placements[0].id)))
    layouts.append(Layout((*layouts[1], extra)))
    return problem, layouts


def compare(client, checker, seed, kind, counts):
    """Yields each disagreement on one site."""
    problem, layouts = trials(seed, kind)
    message = problem_to_message(problem)
    answers = [client.validate(message, layout_to_message(layout)) for layout in layouts]
    scored_and_broken = None
    for layout, answer, theirs in zip(layouts, answers, outside_verdicts(checker, problem, layouts), strict=True):
        ours = sorted((Rule.Name(found.rule).removeprefix("RULE_"), *found.ids) for found in answer.violations)
        counts.update([*(rule[0] for rule in ours), "valid layouts" if answer.valid else "broken layouts"])
        if any(aisle.start.x != aisle.end.x and aisle.start.y != aisle.end.y for aisle in layout.aisles):
            # The model does not say which floor a slanted aisle takes, so it leaves the other rules open.
            counts["broken layouts with a slanted aisle, compared on AISLE alone"] += 1
            ours, theirs = ([rule for rule in rules if rule[0] == "AISLE"] for rules in (ours, theirs))
        if not (same_values(theirs, answer.objectives, every=True) if answer.valid else ours == theirs):
            yield ours or answer.objectives, theirs
        if ours and answer.HasField("objectives"):
            scored_and_broken = layout, answer.objectives
    # With a vehicle, fixed departments too can break a rule.
    if scored_and_broken and not problem.handling.vehicle_width:
        layout, objectives = scored_and_broken
        counts["broken layouts whose costs were compared"] += 1
        (theirs,) = outside_verdicts(checker, frozen(problem, layout), [EMPTY_LAYOUT])
        if not same_values(theirs, objectives, every=False):
            yield objectives, theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checker", type=Path)
    parser.add_argument("--sites", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first site's seed")
    for kind in ("plain", "designed"):
        parser.add_argument(f"--{kind}", dest="kind", action="store_const", const=kind)
    arguments = parser.parse_args()
    counts = Counter()
    agreed = 0
    with Client.local() as client:
        for seed in range(arguments.first, arguments.first + arguments.sites):
            differences = list(compare(client, arguments.checker, seed, arguments.kind, counts))
            for ours, theirs in differences:
                print(f"Site {seed}: the service has {ours}, and the checker {theirs}", flush=True)
            agreed += not differences
    print(*(f"{count:>7,} {what}" for what, count in sorted(counts.items())), sep="\n")
    print(f"{agreed:,} of {arguments.sites:,} sites agree")
    return agreed < arguments.sites


if __name__ == "__main__":
    sys.exit(main())
