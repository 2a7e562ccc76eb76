import os
import re
import signal
import subprocess
import tempfile
from pathlib import Path

import grpc
import pytest

from hallplan.v1.layout_service_pb2_grpc import LayoutServiceServicer, add_LayoutServiceServicer_to_server
from hallplan.v1.optimization_pb2 import StreamOptimizeResponse
from hallplan_client import example, write_problem
from tests.support.commands import BIN, ROOT, environment, read_json, run_process, scripted_server
from tests.support.servers import PATIENCE

QUICK = "--generations 2 --islands 1 --seed 7"
FILES = ["front.json", "layout.json", "layout.svg", "report.html"]


@pytest.fixture(autouse=True)
def kf(clean_surroundings):
    write_problem(example("kf"), "kf.json")


def test_the_marked_row_is_the_saved_layout_and_what_select_picks(hallplan):
    weights = "--weights handling-cost=3,closeness=1"
    told = hallplan(f"optimize kf.json {QUICK} {weights} --no-bounds --out new/out")
    assert told.status == 0 and sorted(os.listdir("new/out")) == FILES
    [marked] = re.findall(r"^\* +(\S+).*recommended", told.out, re.MULTILINE)
    assert hallplan(f"select new/out/front.json {weights} --json").json["ranking"][0]["id"] == marked
    front = {item["id"]: item for item in read_json("new/out/front.json")["front"]}
    assert read_json("new/out/layout.json") == front[marked]["layout"]
    member = hallplan(f"validate kf.json new/out/front.json --id {marked} --json")
    assert member.json["valid"] and member.json["objectives"] == front[marked]["objectives"]
    cheapest = min(item["objectives"]["handlingCost"] for item in front.values())
    assert re.search(f"{cheapest:,.2f}.*lowest cost", told.out) and len(told.out.splitlines()) < 16


def test_json_is_all_that_stdout_holds_and_out_brings_bounds(hallplan):
    told = hallplan(f"optimize shop.json {QUICK} --json --out out")
    assert told.json == read_json("out/front.json")
    assert told.json["seed"] == 7 and len(told.json["bounds"]) == 3
    assert hallplan(f"optimize shop.json {QUICK} --json").json["bounds"] == []


def test_an_infeasible_problem_is_explained_and_overwrites_nothing(hallplan):
    told = hallplan("optimize shop.json --hall 20x8 --time-limit 60 --out out")
    assert told.status == 1 and "There is no valid layout" in told.out and "depth of 11 m" in told.out
    assert not Path("out").exists()


@pytest.mark.parametrize("flags", ["--out kf.json", "--out kf.json/deeper", "--weights speed=1"])
def test_what_would_fail_after_the_search_fails_before_it(hallplan, monkeypatch, flags):
    monkeypatch.setattr("hallplan_client.Client.stream_optimize", lambda *_, **__: pytest.fail("it searched"))
    assert hallplan(f"optimize kf.json {flags}").status == 2


def test_a_front_that_cannot_be_saved_goes_elsewhere(hallplan, monkeypatch, tmp_path):
    Path("out/front.json").mkdir(parents=True)
    line = f"optimize shop.json {QUICK} --no-bounds --out out"
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    told = hallplan(line)
    [rescued] = tmp_path.glob("hallplan-*/front.json")
    assert told.status == 2 and str(rescued) in told.err and read_json(rescued)["front"]
    monkeypatch.setattr(tempfile, "tempdir", "kf.json")
    assert hallplan(line).json["front"] == hallplan(f"{line} --json").json["front"] == read_json(rescued)["front"]


def test_a_server_that_fails_midway_leaves_the_last_front(hallplan, shop):
    class Failing(LayoutServiceServicer):
        def StreamOptimize(self, request, context):
            yield StreamOptimizeResponse(snapshot={"front": [{"id": "last", "layout": shop.current_layout}], "seed": 5})
            self.SelectLayout(request, context)

        def SelectLayout(self, request, context):
            context.abort(grpc.StatusCode.UNAVAILABLE, "The server is gone.")

        ValidateLayout = SelectLayout

    with scripted_server(add_LayoutServiceServicer_to_server, Failing()) as address:
        told = hallplan(f"optimize shop.json --server {address} --out out")
    assert told.status == 3 and "The server is gone." in told.err
    assert [item["id"] for item in read_json("out/front.json")["front"]] == ["last"]


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_ctrl_c_at_the_progress_bar_keeps_the_best_so_far(hallplan):
    screen, terminal = os.openpty()
    command = [BIN / "hallplan", "optimize", "kf.json", "--time-limit", str(PATIENCE), "--out", "out"]
    variables = environment(HALLPLAN_SERVER="", TERM="xterm", COLUMNS="100")
    with subprocess.Popen(
        command, env=variables, stdout=subprocess.PIPE, stderr=terminal, text=True, start_new_session=True
    ) as process:
        os.close(terminal)
        shown = b""
        while b"lowest cost" not in shown:
            shown += os.read(screen, 4096)
        # A terminal signals the whole group, and so the private server's workers too.
        os.killpg(process.pid, signal.SIGINT)
        summary, _ = process.communicate(timeout=PATIENCE)
    os.close(screen)
    assert process.returncode == 0 and "recommended" in summary and b"%" in shown
    assert sorted(os.listdir("out")) == FILES
    assert read_json("out/front.json")["termination"]["limit"] == "LIMIT_INTERRUPTED"
    assert read_json("out/front.json")["recommendation"]["id"].startswith("L")
    assert hallplan("validate kf.json out/layout.json").status == 0


def test_the_demo_uses_the_papers_weights_and_compares_with_plan_g(server_address):
    told = run_process("sh", ROOT / "scripts" / "demo.sh", "demo", "1", HALLPLAN_SERVER=server_address)
    assert told.status == 0, told.err
    assert "handling cost 0.3275, closeness 0.4126, envelope area 0.2599" in told.out
    assert re.search(r"Handling cost +130,262.54 ", told.out) and Path("demo/layout.svg").exists()
