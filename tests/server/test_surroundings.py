"""A server in a poor environment either works, or says why not and exits."""

import json
import os
import re
import resource
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from hallplan.v1 import run_service_pb2
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan_server.runs.store import Store
from hallplan_server.workers import protocol
from tests.support.servers import PATIENCE, ServerProcess, copy_of_the_cache
from tests.support.service import KF, ROOT, is_valid_front

QUICK = OptimizeRequest(problem=KF, options={"max_generations": 1, "time_limit_seconds": 60})
# Permissions do not bind root, so these take the folders away in Python itself.
NO_HOME_AND_NO_TEMPORARY_FOLDER = """
import os, pwd, tempfile
os.environ.pop("HOME", None), os.environ.pop("XDG_CACHE_HOME", None)
pwd.getpwuid = {}.__getitem__
tempfile._candidate_tempdir_list = list
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    """Puts a module ahead of the installed ones, in the processes that the test starts."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return lambda name, source: (tmp_path / f"{name}.py").write_text(source)


def why_it_exits(**settings):
    with closing(ServerProcess(max_solves=1, **settings)) as server:
        assert server.process.wait(60) == 3
        assert not server.events("serving")
        return server.events("start_failed")[0]["detail"]


def test_a_damaged_cache_and_a_missing_home_do_not_matter(tmp_path, monkeypatch, shadow):
    folder = copy_of_the_cache(tmp_path / "cache")
    # The smallest is the quickest to compile again.
    damaged = min(folder.glob("*.kernel"), key=lambda path: path.stat().st_size)
    damaged.write_bytes(b"")
    monkeypatch.setenv("HALLPLAN_CACHE_DIR", str(folder.parent))
    shadow("sitecustomize", NO_HOME_AND_NO_TEMPORARY_FOLDER)
    with ServerProcess(max_solves=1) as server:
        server.wait_for_event("serving")
        assert server.events("compiling") and is_valid_front(server.layouts.Optimize(QUICK).front)


def test_a_server_with_nowhere_to_keep_kernels_says_so(monkeypatch, shadow):
    monkeypatch.delenv("HALLPLAN_CACHE_DIR", raising=False)
    shadow("sitecustomize", NO_HOME_AND_NO_TEMPORARY_FOLDER)
    assert "Set HALLPLAN_CACHE_DIR" in why_it_exits()


@pytest.mark.parametrize(
    ("source", "cause"),
    [("raise ImportError('libllvm is missing')", "libllvm is missing"), ("import os; os._exit(7)", "status 7")],
)
def test_a_server_that_cannot_load_the_solver_says_why_and_keeps_its_runs(tmp_path, shadow, source, cause):
    with closing(Store(tmp_path)) as store:
        run_id = store.create("", "", b"", QUICK)
    shadow("numba", source)
    assert cause in why_it_exits(data_dir=tmp_path)
    with closing(Store(tmp_path)) as store:
        assert store.get("", run_id)[0].state == run_service_pb2.RUN_STATE_QUEUED


@linux_only
@pytest.mark.parametrize("redirection", ["", "2>&-"], ids=["with stderr", "without"])
def test_nothing_reads_descriptor_0_in_a_worker(redirection):
    command = ["sh", "-c", f'exec "$0" -m hallplan_server.workers 0 "" {redirection}', sys.executable]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        protocol.send(worker.stdin, protocol.Prepare(frozenset()))
        assert next(protocol.receive(worker.stdout)) == protocol.Ready()
        files = {int(link.name): os.readlink(link) for link in Path(f"/proc/{worker.pid}/fd").iterdir()}
        pipes = {os.readlink(f"/proc/self/fd/{pipe.fileno()}") for pipe in (worker.stdin, worker.stdout)}
        assert files[0] == os.devnull and not pipes & {files[1], files[2]}
        worker.stdin.close()
        assert worker.wait(PATIENCE) == 0


@linux_only
def test_a_low_limit_on_open_files_is_raised(shadow):
    shadow("sitecustomize", "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 1000))")
    with ServerProcess(max_solves=1) as server:
        assert psutil.Process(server.process.pid).rlimit(resource.RLIMIT_NOFILE) == (1000, 1000)


def test_the_image_s_health_check_ignores_a_proxy(shared_server):
    shared_server.wait_for_event("serving")
    _, *arguments = json.loads(re.search(r"^HEALTHCHECK .*? CMD (.*)", (ROOT / "Dockerfile").read_text(), re.M)[1])
    variables = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with socket.socket() as dead_proxy:
        dead_proxy.bind(("127.0.0.1", 0))
        variables["http_proxy"] = f"http://127.0.0.1:{dead_proxy.getsockname()[1]}"
        variables["HALLPLAN_HEALTH_LISTEN"] = shared_server.address
        assert subprocess.run([sys.executable, *arguments], env=variables, timeout=PATIENCE).returncode == 0
