"""A problem small enough to check by hand, and ways to run the command and to script a failing server."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import grpc
import pytest

from tests.support.servers import PATIENCE

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
BIN = Path(sys.executable).parent

# The press touches the saw, 1 m too near; paint is a row further north.
SHOP = {
    "name": "Shop",
    "hall": {"length": 20, "depth": 12},
    "departments": [
        {"id": "saw", "length": 6, "depth": 4},
        {"id": "press", "length": 8, "depth": 5},
        {"id": "paint", "length": 5, "depth": 4},
    ],
    "clearance": {"x": 1, "y": 2},
    "flows": [{"source": "saw", "target": "press", "quantity": 90}],
    "relationships": [{"a": "saw", "b": "paint", "rating": "A"}],
    "currentLayout": {
        "placements": [
            {"id": "saw", "x": 3, "y": 3},
            {"id": "press", "x": 10, "y": 3},
            {"id": "paint", "x": 10, "y": 10},
        ]
    },
}
# The saw behind the press: 90 x (2 + 2 + 2.5) m.
LEAST_COST = 585


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def write_json(name, data):
    Path(name).write_text(json.dumps(data), encoding="utf-8")
    return name


def read_json(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def environment(**variables):
    # Dozens of short commands run; without bytecode, each would compile the package again.
    return os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "PYTHONDONTWRITEBYTECODE": ""} | variables


def run_process(*command, **variables):
    done = subprocess.run(command, env=environment(**variables), capture_output=True, text=True, timeout=PATIENCE)
    return Outcome(done.returncode, done.stdout, done.stderr)


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@contextmanager
def scripted_server(add_to_server, servicer):
    server = grpc.server(ThreadPoolExecutor(2))
    add_to_server(servicer, server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None).wait()
