import os
import shlex
import socket

import grpc
import pytest
from google.protobuf import any_pb2, json_format
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from hallplan.v1.layout_service_pb2_grpc import LayoutServiceServicer, add_LayoutServiceServicer_to_server
from hallplan.v1.problem_pb2 import Problem
from hallplan_client import Client
from hallplan_client.cli import main
from tests.support.commands import SHOP, Outcome, scripted_server, write_json


@pytest.fixture(autouse=True)
def clean_surroundings(tmp_path, monkeypatch):
    """An empty folder, and none of the developer's own servers or tokens."""
    monkeypatch.chdir(tmp_path)
    for name in os.environ:
        if name.startswith("HALLPLAN_") and "CACHE" not in name and "STRICT" not in name:
            monkeypatch.delenv(name)


@pytest.fixture
def shop():
    return json_format.ParseDict(SHOP, Problem())


@pytest.fixture
def client(server_address):
    with Client(server_address) as connected:
        yield connected


@pytest.fixture
def hallplan(server_address, monkeypatch, capsys):
    """Runs a command line in this process against the shared server, beside shop.json."""
    monkeypatch.setenv("HALLPLAN_SERVER", server_address)
    write_json("shop.json", SHOP)

    def run(line):
        status = main(shlex.split(line))
        outcome = Outcome(status, *capsys.readouterr())
        assert "HALLPLAN_DEBUG" not in outcome.err or "unexpected" in line
        return outcome

    return run


@pytest.fixture
def dead_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


@pytest.fixture
def busy_address():
    class Busy(LayoutServiceServicer):
        def ValidateLayout(self, request, context):
            advice = any_pb2.Any()
            advice.Pack(error_details_pb2.RetryInfo(retry_delay={"seconds": 2, "nanos": 500_000_000}))
            code = grpc.StatusCode.RESOURCE_EXHAUSTED.value[0]
            context.abort_with_status(
                rpc_status.to_status(status_pb2.Status(code=code, message="Full.", details=[advice]))
            )

        StreamOptimize = ValidateLayout

    with scripted_server(add_LayoutServiceServicer_to_server, Busy()) as address:
        yield address
