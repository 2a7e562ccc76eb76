"""The search's benchmarks, as Markdown tables: python -m benchmarks.search DATA [PART ...]"""

import argparse
import importlib
import math
from pathlib import Path

from benchmarks.harness import Harness
from hallplan_client import Client, example

#: Each part's module. They load on demand, so that pymoo and OR-Tools do not count against a memory target.
PARTS = {
    "large": "large",
    "planted": "large",
    "largest": "large",
    "records": "records",
    "beyond_records": "records",
    "fronts": "records",
    "plants": "plants",
    "scaling": "plants",
    "kf": "kf",
    "free": "free",
    "arrangements": "free",
    "sites": "sites",
    "site_repairs": "sites",
    "few_moves": "sites",
    "enumeration": "sites",
    "area_limit": "sites",
    "works": "works",
    "works_moves": "works",
    "works_repairs": "works",
    "works_front": "works",
    "works_bounds": "works",
    "designs": "designs",
    "designs_by_default": "designs",
    "designs_given": "designs",
    "designs_without_dead_ends": "designs",
    "alternatives": "designs",
    "site_designs": "designs",
    "stages": "periods",
    "beyond_stages": "periods",
    "one_layout": "periods",
    "growth": "periods",
    "free_baselines": "baselines",
    "baselines": "baselines",
    "ablation": "ablation",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds benchmarks/ and plants/, or benchmarks/ itself")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each file (default 3)")
    parser.add_argument("--only", action="append", default=[], help="run only the files whose name contains this")
    parser.add_argument(
        "--checker", type=Path, help="a Python script to run on PROBLEM.json ANSWER.json for each answer"
    )
    parser.add_argument("--keep", type=Path, default=Path("out/records"), help="where record layouts are saved")
    parser.add_argument("--stop-at-best", action="store_true", help="end a run once it has the best known cost")
    parser.add_argument("--most-seconds", type=float, default=math.inf, help="cut every run to this")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not given.data.is_dir():
        parser.error(f"{given.data} is not a folder")
    data = given.data.resolve().parent if (given.data / "values.csv").exists() else given.data
    with Client.local() as client:
        client.optimize(example("kf"), time_limit=0.1, with_bounds=True)
        harness = Harness(
            client,
            data,
            range(1, given.seeds + 1),
            given.only,
            given.checker,
            given.keep,
            given.stop_at_best,
            given.most_seconds,
        )
        for part in given.parts or PARTS:
            print(f"\n## {part}")
            getattr(importlib.import_module(f"benchmarks.parts.{PARTS[part]}"), part)(harness)


if __name__ == "__main__":
    main()
