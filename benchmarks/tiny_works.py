"""Tiny works with every building rule, each claim held to brute force: python -m benchmarks.tiny_works [COUNT]"""

import argparse
import os
from collections import Counter

from benchmarks.harness import header, row
from hallplan_hybrid.model.defects import STRICT_VARIABLE
from tests.support.building.claims import check_claims


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=500, help="how many problems (default 500)")
    parser.add_argument("--first", type=int, default=0, help="the first problem's seed (default 0)")
    given = parser.parse_args()
    os.environ[STRICT_VARIABLE] = "1"
    counts = Counter[str]()
    wrong = 0
    for seed in range(given.first, given.first + given.count):
        try:
            counts += check_claims(seed)
        except AssertionError as error:
            wrong += 1
            print(f"Problem {seed} is answered wrongly: {error!r}", flush=True)
    header("Claim", "Checked")
    for claim, count in sorted(counts.items()):
        row(claim, count)
    print(f"\n{wrong} of {given.count} problems had a wrong claim or a defect.")
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
