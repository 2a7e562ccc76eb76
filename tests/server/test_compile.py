"""A compile holds no place, and whoever has to wait for one is told so."""

import subprocess
import sys
from pathlib import Path

import grpc
import psutil
import pytest

from hallplan.v1 import run_service_pb2
from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, Problem
from hallplan_client import Client, example
from hallplan_hybrid.search import cache
from hallplan_hybrid.search.kernel_sets import EVERY_SET, KernelSet
from hallplan_server.workers import compiler
from tests.support.servers import (
    PATIENCE,
    ServerProcess,
    copy_of_the_cache,
    has_ended,
    health,
    metric,
    patch_processes,
    wait_for,
)
from tests.support.service import KF, PLAN_G, is_valid_front, refusal

QUICK = {"max_generations": 1, "time_limit_seconds": 60}
FREE_KF = Problem.FromString(KF.SerializeToString())
FREE_KF.arrangement = ARRANGEMENT_FREE
# The free kernels count as not compiled, and their compile lasts until the test opens the gate.
GATED = """
import os, sys, time
if "hallplan_server.workers" in sys.orig_argv:
    from hallplan_hybrid.search import compile
    real = compile._compile
    def gated(kernels):
        while kernels.value.startswith("free") and not os.path.exists({gate!r}):
            time.sleep(0.02)
        real(kernels)
    compile._compile = gated
"""
# Notes every compile of a kernel.
WATCHED = """
import sys
if "hallplan_server.workers" in sys.orig_argv:
    from hallplan_hybrid.search import cache
    real = cache.write
    def write(name, content):
        if name.endswith(".kernel"):
            with open({log!r}, "a") as log:
                print(name, file=log)
        real(name, content)
    cache.write = write
"""


@pytest.fixture
def gate(tmp_path, monkeypatch):
    copy_of_the_cache(tmp_path / "cache", without=["compiled-free"])
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(tmp_path / "cache"))
    patch_processes(tmp_path, monkeypatch, GATED.format(gate=str(tmp_path / "gate")))
    return tmp_path / "gate"


def test_calls_wait_for_a_compile_without_a_place_and_are_told_why(gate):
    with ServerProcess(max_solves=1, metrics_listen="127.0.0.1:0") as server:
        server.wait_for_event("compiling")
        for _ in range(2):
            error = refusal(server.layouts.Optimize, OptimizeRequest(problem=FREE_KF), timeout=3)
            assert error.code() == grpc.StatusCode.DEADLINE_EXCEEDED and "compiling" in error.details()
        stream = server.layouts.StreamOptimize(StreamOptimizeRequest(problem=FREE_KF, options=QUICK), timeout=PATIENCE)
        assert "compiling" in next(stream).progress.waiting
        assert (metric(server, "compile_waiting"), metric(server, "solves_running")) == (1, 0)

        assert is_valid_front(server.layouts.Optimize(OptimizeRequest(problem=KF, options=QUICK)).front)
        assert health(server) == "NOT_SERVING" and server.layouts.ValidateLayout(PLAN_G).valid
        error = refusal(server.runs.ListRuns, run_service_pb2.ListRunsRequest())
        assert error.code() == grpc.StatusCode.FAILED_PRECONDITION and "--data-dir" in error.details()

        gate.touch()
        assert is_valid_front(list(stream)[-1].result.front, FREE_KF)
        server.wait_for_event("serving")
        workers = server.workers()
    wait_for(lambda: all(map(has_ended, workers)), 10)


def test_a_compile_that_is_killed_is_started_again(gate):
    with ServerProcess(max_solves=1) as server:
        wait_for(lambda: server.events("worker_started"))
        psutil.Process(server.events("worker_started")[0]["pid"]).kill()
        gate.touch()
        server.wait_for_event("serving")


def test_after_the_compile_command_no_kind_of_request_compiles(tmp_path, monkeypatch):
    folder = copy_of_the_cache(tmp_path / "cache", without=["compiled-", "corridor.insertion"])
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(folder.parent))
    command = [Path(sys.executable).with_name("hallplan"), "compile"]
    told = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert told.returncode == 0 and str(folder) in told.stdout
    assert f"Compiled {len(KernelSet)} of {len(KernelSet)}" in told.stderr and list(folder.glob("corridor.insertion*"))

    patch_processes(tmp_path, monkeypatch, WATCHED.format(log=str(tmp_path / "compiled.log")))
    equal = [{"id": f"m{number}", "length": 1, "depth": 1} for number in range(60)]
    flows = [{"source": f"m{number}", "target": f"m{number + 1}", "quantity": 1} for number in range(59)]
    lattice = Problem(hall={"length": 10, "depth": 6}, departments=equal, flows=flows)
    corridor = Problem(
        hall={"length": 60, "depth": 2}, departments=equal, flows=flows, handling={"north": 0, "south": 0}
    )
    with ServerProcess(max_solves=1) as server, Client(server.address) as client:
        server.wait_for_event("serving")
        for problem in (lattice, corridor, example("blocks"), example("site")):
            assert client.optimize(problem, objectives="handling-cost", max_generations=8, islands=1).front
        assert client.optimize(KF, algorithm="published", max_generations=1).front
        assert not server.events("compiling") and not (tmp_path / "compiled.log").exists()


def test_a_private_server_compiles_only_what_its_request_needs(tmp_path, monkeypatch):
    folder = copy_of_the_cache(tmp_path / "cache", without=["compiled-"])
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(folder.parent))
    monkeypatch.setattr(cache, "cache_directory", lambda: folder)
    monkeypatch.setattr(compiler, "usable_cores", lambda: 2)
    started = []
    monkeypatch.setattr(compiler, "Worker", lambda *given, kind=compiler.Worker: started.append(1) or kind(*given))
    announced = []
    with Client.local(on_compile=lambda: announced.append(1)) as client:
        assert client.optimize(KF, max_generations=1).front
    assert {kernels for kernels in EVERY_SET if cache.is_compiled(kernels.value)} == {KernelSet.ROWS}
    assert (len(announced), len(started)) == (1, 2)
