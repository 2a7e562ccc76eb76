"""What the command adds to its time limit: the wall time of the whole process on KF, with compiled kernels.

Run it on an idle machine: python -m benchmarks.startup [--against OTHER/bin/hallplan]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TIME_LIMIT = 1
SEARCH = f"--time-limit {TIME_LIMIT}"
# Each with its time limit.
COMMANDS = {
    f"optimize kf.json {SEARCH}": TIME_LIMIT,
    f"optimize kf.xlsx {SEARCH}": TIME_LIMIT,
    f"optimize kf.json {SEARCH} --out out": TIME_LIMIT,
    f"optimize kf.xlsx {SEARCH} --out out": TIME_LIMIT,
    "validate kf.json out/layout.json": 0,
}


class Installation:
    def __init__(self, executable, folder, environment):
        self._executable = executable
        self._folder = Path(folder)
        self._environment = environment
        self._folder.mkdir()
        for name in ("kf.json", "kf.xlsx"):
            self.seconds(f"example kf --out {name}")
        # Compiles the kernels and writes Python's bytecode, as a first use does.
        self.seconds("optimize kf.xlsx --time-limit 0.2 --out out")

    def seconds(self, command):
        started = time.perf_counter()
        words = [self._executable, *command.split()]
        subprocess.run(words, cwd=self._folder, env=self._environment, check=True, capture_output=True)
        return time.perf_counter() - started

    def seconds_searched(self):
        return json.loads((self._folder / "out" / "front.json").read_text("utf-8"))["statistics"]["elapsedSeconds"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="another hallplan executable, which is run in turns with this one")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--no-bytecode", action="store_true", help="write none; delete any that there is beforehand")
    arguments = parser.parse_args()
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1" if arguments.no_bytecode else ""}
    environment.pop("HALLPLAN_SERVER", None)
    with tempfile.TemporaryDirectory() as folder:
        installations = {"this": Installation(Path(sys.executable).with_name("hallplan"), f"{folder}/a", environment)}
        if arguments.against:
            elsewhere = environment | {"PYTHONPATH": ""}
            installations["other"] = Installation(arguments.against.absolute(), f"{folder}/b", elsewhere)
        print(f"Seconds beyond the time limit: median of {arguments.repeats} (least to most)\n")
        print(f"| Command | {' | '.join(installations)} |\n|{' --- |' * (1 + len(installations))}")
        for command, limit in COMMANDS.items():
            turns = [[one.seconds(command) - limit for one in installations.values()] for _ in range(arguments.repeats)]
            each = zip(*turns, strict=True)
            cells = (f"{statistics.median(added):.2f} ({min(added):.2f} to {max(added):.2f})" for added in each)
            print(f"| `{command}` | {' | '.join(cells)} |", flush=True)
        for name, one in installations.items():
            print(f"\n{name}: the last solve used {one.seconds_searched():.2f} s of its {TIME_LIMIT} s")


if __name__ == "__main__":
    main()
