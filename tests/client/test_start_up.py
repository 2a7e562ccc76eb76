"""What each process of a command loads, and when. The times are in benchmarks/startup.py."""

import json
import sys
from pathlib import Path

import psutil
import pytest

from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan_client import cli
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_hybrid.search.kernel_sets import KernelSet, Library
from hallplan_server.messages.convert import problem_from_message
from hallplan_server.workers.launch import head_start
from hallplan_server.workers.needs import needs_of
from tests.support.commands import run_process
from tests.support.service import KF

# Each process notes its imports as they begin, and a worker also when a time limit starts.
WATCH = """
import os, sys

with open("starts", "a") as starts:
    print(os.getpid(), file=starts)
log = open(f"{os.getpid()}.log", "w", buffering=1)

class Watch:
    def find_spec(name, *_):
        print(name, file=log)

def note(event, arguments):
    if event == "subprocess.Popen":
        print("SPAWN", file=log)
    elif event == "pickle.find_class" and arguments[1] == "Job":
        print("JOB", file=log)

sys.meta_path.insert(0, Watch)
sys.addaudithook(note)
"""
HEAVY = {"ezdxf", "filelock", "grpc", "jinja2", "moocore", "numba", "ortools", "pandas", "scipy.linalg", "shapely"}


@pytest.mark.parametrize(
    ("flags", "in_command", "in_worker"),
    [
        ("", {"grpc"}, {"moocore", "numba"}),
        ("--out out", {"grpc", "jinja2"}, {"moocore", "numba", "ortools", "pandas"}),
    ],
)
def test_a_search_loads_only_what_it_needs_and_before_its_time_starts(tmp_path, flags, in_command, in_worker):
    compile_kernels([KernelSet.ROWS])
    assert cli.main(["example", "kf", "--out", "kf.json"]) == 0
    Path("sitecustomize.py").write_text(WATCH)
    # A work limit, so that a busy machine cannot leave the first layout to CP-SAT.
    words = f"optimize kf.json --max-generations 1 --time-limit 0.5 --max-front-size 2 --json {flags}".split()
    path = ":".join([str(tmp_path), *sys.path])
    assert json.loads(run_process("hallplan", *words, PYTHONPATH=path).out)["front"]
    command, worker = (Path(f"{pid}.log").read_text().split() for pid in Path("starts").read_text().split())
    if flags and "scipy.sparse" in worker:
        # A fast machine's bounds reach their cutting planes, and an older SciPy loads this with its sparse matrices.
        worker = [name for name in worker if name != "scipy.linalg"]
    assert (HEAVY & set(command), HEAVY & set(worker)) == (in_command, in_worker)
    assert command.index("SPAWN") < min(map(command.index, ("grpc", "typer", "google.protobuf")))
    assert not HEAVY & set(worker[worker.index("JOB") :])


@pytest.mark.parametrize(
    ("options", "needed"),
    [
        ({}, Library.NONE),
        ({"with_bounds": True, "time_limit_seconds": 1}, Library.EXACT),
        ({"with_bounds": True, "time_limit_seconds": 10}, Library.EXACT | Library.SCIPY_SPARSE),
        ({"objectives": ["OBJECTIVE_HANDLING_COST"]}, Library.EXACT),
        ({"limits": [{"objective": "OBJECTIVE_ENVELOPE_AREA", "value": 1}]}, Library.EXACT),
    ],
)
def test_a_search_names_the_libraries_that_it_will_call(options, needed):
    assert needs_of(OptimizeRequest(problem=KF, options=options), problem_from_message(KF), None).libraries == needed


@pytest.mark.parametrize(
    ("line", "starts"),
    [("optimize a", True), ("optimize a --server=b:1", False), ("optimize -h", False), ("validate a", False)],
)
def test_a_worker_starts_early_only_for_a_local_search(line, starts):
    assert cli._will_need_a_worker(line.split()) == starts


def test_an_early_worker_that_nobody_asks_for_is_ended():
    before = set(psutil.Process().children())
    with head_start():
        (worker,) = set(psutil.Process().children()) - before
    assert not worker.is_running()
