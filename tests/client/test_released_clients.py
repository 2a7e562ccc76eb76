"""The clients of earlier releases, taken from the project's history, against this server."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.support.commands import ROOT, run_process

RELEASES = {"1.0.0": "7b8a39d", "1.1.0": "7d7988e"}
PROGRAM = """
import sys
import hallplan.v1.problem_pb2, hallplan_client
from hallplan_client import Client, InvalidArgumentError, draw, example
from hallplan_client.cli import main

assert "currency" not in hallplan.v1.problem_pb2.Problem.DESCRIPTOR.fields_by_name
problem = example("kf")
with Client(sys.argv[1]) as client:
    run = client.create_run(problem, max_generations=1, islands=1, max_front_size=3)
    result = list(client.watch_run(run.id))[-1].result
    client.delete_run(run.id)
    layout = result.front[0].layout
    assert client.select(result).ranking and client.validate(problem, layout).figures.flow_costs
    layout.placements[0].x = -5
    assert "Breaks a rule" in draw(problem, layout, violations=client.validate(problem, layout).violations)
    problem.flows[0].target = "nobody"
    try:
        client.optimize(problem)
    except InvalidArgumentError as error:
        print([fault.field for fault in error.faults])
assert main(["example", "kf", "--out", "kf.json"]) == 0
sys.exit(main(f"optimize kf.json --server {sys.argv[1]} --generations 1 --islands 1 --no-bounds --out out".split()))
"""


@pytest.mark.parametrize("release", RELEASES)
def test_its_library_and_command_work_unchanged(release, server_address, tmp_path):
    parts = ("proto", "clients/python", "server")
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASES[release], *parts], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the project's git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path / "old", filter="data")
    path = os.pathsep.join(str(tmp_path / "old" / part) for part in parts)
    told = run_process(sys.executable, "-c", PROGRAM, server_address, PYTHONPATH=path)
    assert told.status == 0, told.err
    assert told.out.startswith("['problem.flows[0].target']") and (tmp_path / "out/report.html").exists()
