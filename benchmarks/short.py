"""Runs a short version of every benchmark, to show that each still works. Its figures mean nothing.

python -m benchmarks.short [DATA] [--checker SCRIPT]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ALONE = (
    "cluster --only KF --brief",
    "magnitudes 12 --works 4",
    "reading --brief",
    "service --brief",
    "service --brief --http latency",
    "startup --repeats 1",
    "studio 300 --seconds 0.5",
    "validation --brief",
)
#: Each part of `benchmarks.search`, with the files that it runs.
SEARCH = {
    "large largest kf scaling area_limit works_repairs works_front alternatives growth": "others",
    "planted": "mesh-96",
    "records baselines enumeration": "nug12",
    "beyond_records": "sko42",
    "fronts": "previous8",
    "plants arrangements": "plant-20",
    "free free_baselines": "O7-ar2",
    "sites site_repairs few_moves works_moves site_designs": "site-42",
    "works works_bounds designs designs_by_default designs_given designs_without_dead_ends": "works-30",
    "stages one_layout": "bc05",
    "beyond_stages": "conway",
    "ablation": "P30_32",
}
PROOFS = "--sizes 8 8 --seconds 0.2 --most-seconds 1"


def commands(data: Path | None, checker: Path | None, scratch: str) -> list[list[str]]:
    found = [command.split() for command in ALONE]
    if checker:
        found += [["agreement", str(checker), "--sites", "3", *kind] for kind in ([], ["--plain"], ["--designed"])]
    if data:
        short = ["--seeds", "2", "--most-seconds", "1", "--keep", scratch]
        found += [["search", str(data), *parts.split(), "--only", only, *short] for parts, only in SEARCH.items()]
        found.append(["proofs", str(data), *PROOFS.split()])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", help="the folder that holds benchmarks/ and plants/")
    parser.add_argument("--checker", type=Path, help="an independent checker, for the agreement")
    given = parser.parse_args()
    failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for program, *words in commands(given.data, given.checker, scratch):
            started = time.monotonic()
            command = [sys.executable, "-m", f"benchmarks.{program}", *words]
            done = subprocess.run(command, capture_output=True, text=True)
            outcome = "FAILED" if done.returncode else "ran"
            print(f"{outcome:<7}{time.monotonic() - started:>4.0f} s  {program} {' '.join(words)}", flush=True)
            if done.returncode:
                failed += 1
                print(done.stdout, done.stderr, flush=True)
    if not given.data:
        print("Left out: search and proofs, which need DATA.")
    if not given.checker:
        print("Left out: agreement, which needs CHECKER.")
    raise SystemExit(failed > 0)


if __name__ == "__main__":
    main()
