"""Random problems of mixed magnitudes, each claim held to brute force: python -m benchmarks.magnitudes [COUNT]"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from google.protobuf.json_format import MessageToJson

from benchmarks.harness import header, row
from hallplan_hybrid.model.answers import RepairGoal
from hallplan_hybrid.model.defects import STRICT_VARIABLE
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.building.claims import check_claims
from tests.support.claims import Claims

# Each of these takes longer than all the other questions together.
_EACH_METHOD_EVERY = 5
_DIAGNOSE_EVERY = 10
_SEARCH_EVERY = 50
_RECHECK_EVERY = 100


def check(claims: Claims) -> None:
    claims.check_bounds()
    claims.check_repair(RepairGoal.LEAST_DISPLACEMENT if claims.seed % 3 else RepairGoal.FEWEST_MOVES)
    if claims.seed % _EACH_METHOD_EVERY == 0:
        claims.check_each_method()
        claims.check_relocation()
    if claims.seed % _DIAGNOSE_EVERY == 0:
        claims.check_least_hall()
    if claims.seed % _SEARCH_EVERY == 0:
        claims.check_search()


def recheck(claims: Claims, checker: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder, "problem.json")
        answer = Path(folder, "layout.json")
        problem.write_text(MessageToJson(problem_to_message(claims.problem)), encoding="utf-8")
        for layout in claims.layouts:
            answer.write_text(MessageToJson(layout_to_message(layout)), encoding="utf-8")
            subprocess.run([sys.executable, checker, problem, answer], check=True, stdout=subprocess.DEVNULL)


def bare_floors(seeds: range, checker: Path | None) -> int:
    """Three or four departments under the first rules. Returns how many problems were answered wrongly."""
    counts = Counter[tuple[str, str]]()
    wrong = 0
    rechecked = 0
    for seed in seeds:
        claims = Claims(seed)
        try:
            check(claims)
        except AssertionError as error:
            wrong += 1
            print(f"Problem {seed} is answered wrongly: {error!r}", flush=True)
        counts += claims.counts
        if checker and seed % _RECHECK_EVERY == 0:
            recheck(claims, checker)
            rechecked += len(claims.layouts)
    header("Question", "Gap closed, or proved", "Left open")
    for question in sorted({question for question, _ in counts}):
        row(question, counts[question, "proved"], counts[question, "open"])
    print(f"\n{wrong} of {len(seeds)} problems had a wrong claim or a defect.")
    if checker:
        print(f"The outside checker accepted a sample of {rechecked} layouts.")
    return wrong


def works(seeds: range) -> int:
    """Two departments with roads, a vehicle, working space, zones, walls, proximities and scenarios."""
    counts = Counter[str]()
    wrong = 0
    for seed in seeds:
        try:
            counts += check_claims(seed, is_mixed=True)
        except AssertionError as error:
            wrong += 1
            print(f"Works {seed} is answered wrongly: {error!r}", flush=True)
    header("Claim", "Checked")
    for claim, count in sorted(counts.items()):
        row(claim, count)
    print(f"\n{wrong} of {len(seeds)} works had a wrong claim or a defect.")
    return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=2000, help="how many problems (default 2000)")
    parser.add_argument("--works", type=int, default=500, help="how many more have roads and their rules (default 500)")
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed (default 0)")
    parser.add_argument("--checker", type=Path, help="a Python script to run on a sample of PROBLEM.json LAYOUT.json")
    given = parser.parse_args()
    os.environ[STRICT_VARIABLE] = "1"
    wrong = bare_floors(range(given.first, given.first + given.count), given.checker)
    wrong += works(range(given.first, given.first + given.works))
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
