"""The time of reading a from-to matrix of 1,000 departments, beside other installations of hallplan, and a long log.

python -m benchmarks.reading [OTHER_PYTHON...]
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from statistics import median

from hallplan_documents.sheets.grid import Cell
from hallplan_documents.sheets.output import Page, csv_bytes, xlsx_bytes

_DEPARTMENTS = 1000
_RUNS = 3
# In a process of its own, so that loading the reader counts too.
_READ = """
import hashlib, sys, time
from hallplan_client import ReadOptions, read_problem
start = time.process_time()
problem, _ = read_problem(sys.argv[1], ReadOptions(hall="900x900"))
print(time.process_time() - start, hashlib.sha256(problem.SerializeToString(deterministic=True)).hexdigest())
"""
_READ_LOG = """
import resource, sys, time
from hallplan_client import ReadOptions, read_problem
start = time.perf_counter()
problem, _ = read_problem(sys.argv[1], ReadOptions(hall="900x900"))
total = sum(flow.quantity for flow in problem.flows)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, total)
"""
_LOG_ROWS = (400_000, 1_000_000, 3_000_000)
_STEPS = 8
_CENTRES = 60


def _save_log(folder: Path, rows: int) -> int:
    """Each order's first step comes last. Returns the sum of the flows."""
    rng = random.Random(0)
    centres = [f"WC-{number}" for number in range(_CENTRES)]
    (folder / "sizes.csv").write_text("Machine,Length,Width\n" + "".join(f"{name},4,3\n" for name in centres))
    total = 0
    with (folder / "log.csv").open("w") as file:
        file.write("Order,Part,Work centre,Operator,Quantity,Start,End\n")
        for order in range(rows // _STEPS):
            quantity = rng.randint(1, 99)
            total += quantity * (_STEPS - 1)
            first = datetime(2031, 1, 1) + timedelta(seconds=rng.randrange(30_000_000))
            for step, centre in reversed(list(enumerate(rng.sample(centres, _STEPS)))):
                start = first + timedelta(seconds=5000 * step)
                end = start + timedelta(seconds=rng.randrange(4000))
                file.write(f"{order + 7_000_000},P-{order % 900},{centre},u{step},{quantity},{start},{end}\n")
    return total


def _logs(sizes: Sequence[int]) -> None:
    print("| Rows of a log | MB | Seconds | Peak memory, MB | Right sum |")
    for rows in sizes:
        with tempfile.TemporaryDirectory() as folder:
            expected = _save_log(Path(folder), rows)
            size = Path(folder, "log.csv").stat().st_size >> 20
            seconds, memory, total = map(
                float, subprocess.check_output([sys.executable, "-c", _READ_LOG, folder]).split()
            )
        print(
            f"| {rows:,} | {size} | {seconds:.1f} | {memory:.0f} | {'yes' if total == expected else 'NO'} |", flush=True
        )


def _save(folder: Path, form: str, share: float) -> None:
    rng = random.Random(0)
    ids = [f"M{number}" for number in range(_DEPARTMENTS)]
    sizes: list[list[Cell]] = [[name, 4.0, 3.0] for name in ids]
    rows: list[list[Cell]] = [
        [a, *(float(rng.randint(1, 999) if a != b and rng.random() < share else 0) for b in ids)] for a in ids
    ]
    pages = [Page("sizes", ("Id", "Length", "Width"), sizes, ()), Page("flows", ("From", *ids), rows, ())]
    if form == "xlsx":
        (folder / "plant.xlsx").write_bytes(xlsx_bytes(pages))
    else:
        for page in pages:
            (folder / f"{page.name}.csv").write_bytes(csv_bytes([page]))


def _read(python: str, folder: Path) -> tuple[float, str]:
    own = python == sys.executable
    variables = {name: value for name, value in os.environ.items() if own or name != "PYTHONPATH"}
    seconds, digest = subprocess.check_output([python, "-c", _READ, folder], env=variables, text=True).split()
    return float(seconds), digest


def _matrices(others: list[str], runs: int) -> None:
    pythons = [sys.executable, *others]
    print("| File | Entries above 0 |", " | ".join(["This one, s", *others]), "| Same problem |")
    for form, share in (("csv", 0.01), ("csv", 1.0), ("xlsx", 0.01)):
        with tempfile.TemporaryDirectory() as folder:
            _save(Path(folder), form, share)
            rounds = [[_read(python, Path(folder)) for python in pythons] for _ in range(runs)]
        times = (f"{median(seconds for seconds, _ in own):.2f}" for own in zip(*rounds, strict=True))
        same = len({digest for turn in rounds for _, digest in turn}) == 1
        print(f"| {form} | {share:.0%} |", " | ".join(times), f"| {'yes' if same else 'NO'} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("others", nargs="*", metavar="OTHER_PYTHON")
    parser.add_argument("--brief", action="store_true", help="one run of each matrix, and one short log")
    given = parser.parse_args()
    _matrices(given.others, 1 if given.brief else _RUNS)
    _logs([10_000] if given.brief else _LOG_ROWS)


if __name__ == "__main__":
    main()
