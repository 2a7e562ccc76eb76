import json
import shutil

import pytest

from hallplan_client import example, read_layout, write_problem
from tests.client.support import ROOT, SHOP, require, run_process, write_json

NODE_CLIENT = ROOT / "clients" / "node"


@pytest.fixture(autouse=True)
def installed():
    require(shutil.which("node") and (NODE_CLIENT / "node_modules").exists(), "`npm ci --prefix clients/node`")


def run_example(address, problem):
    return run_process("node", NODE_CLIENT / "example.js", address, problem, "1")


def run_script(address, body, options=None):
    script = f"""
        import {{ Client }} from "{(NODE_CLIENT / "client.js").as_uri()}";
        const client = new Client("{address}", {json.dumps(options or {})}), shop = {json.dumps(SHOP)};
        {body};
        client.close();
    """
    told = run_process("node", "--input-type=module", "--eval", script)
    assert told.status == 0, told.err
    return told.json


def test_the_example_streams_selects_and_validates(server_address, client):
    problem = example("kf")
    write_problem(problem, "kf.json")
    told = run_example(server_address, "kf.json")
    assert told.status == 0 and "%" in told.err, told.err
    verdict = client.validate(problem, read_layout(write_json("chosen.json", told.json["layout"]), problem)[0])
    assert verdict.valid and verdict.objectives.handling_cost == told.json["objectives"]["handlingCost"]


def test_written_protos_serve_and_a_stream_can_be_left(server_address, hallplan):
    hallplan("proto --out protos")
    body = """for await (const event of client.streamOptimize(shop, { timeLimitSeconds: 600 })) break;
        console.log(JSON.stringify(await client.validate(shop)))"""
    verdict = run_script(server_address, body, {"protoDir": "protos"})
    assert verdict["valid"] is False and [item["rule"] for item in verdict["violations"]] == ["RULE_CLEARANCE"]


def test_errors_carry_faults_and_retry_advice(server_address, busy_address):
    told = run_example(server_address, write_json("bad.json", SHOP | {"maxRows": -1}))
    assert told.status == 2 and "  problem.maxRows: " in told.err
    assert (
        run_script(busy_address, "await client.validate(shop).catch((error) => console.log(error.retryAfter))") == 2.5
    )
