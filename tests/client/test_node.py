import json
import re
import shutil

import grpc
import pytest
from google.protobuf import json_format

from hallplan.v1.layout_service_pb2_grpc import LayoutServiceServicer, add_LayoutServiceServicer_to_server
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_client import InputError, example, read_layout, read_problem, write_problem
from tests.support.building.machine_shop import machine_shop
from tests.support.commands import DATA, ROOT, SHOP, require, run_process, scripted_server, write_json
from tests.support.futures import swapping_shop

NODE_CLIENT = ROOT / "clients" / "node"


@pytest.fixture(autouse=True)
def installed():
    require(shutil.which("node") and (NODE_CLIENT / "node_modules").exists(), "`npm ci --prefix clients/node`")


def run_example(address, problem):
    return run_process("node", NODE_CLIENT / "example.js", address, problem, "1")


def run_script(address, body, options=None):
    script = f"""
        import {{ Client, parseJson }} from "{(NODE_CLIENT / "client.js").as_uri()}";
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


def test_a_site_is_searched_within_limits_and_its_moves_are_planned(server_address, client):
    site = example("site")
    body = f"""const site = {json_format.MessageToJson(site)};
        const limits = [{{ objective: "OBJECTIVE_MOVES", value: 2 }}];
        const options = {{ objectives: ["OBJECTIVE_HANDLING_COST"], limits, maxGenerations: 3, islands: 1, seed: 1 }};
        let result;
        for await (const event of client.streamOptimize(site, options)) result = event.result;
        const {{ layout }} = result.front[0];
        console.log(JSON.stringify([layout, await client.validate(site, layout, {{ withMovingPlan: true }})]))"""
    layout, verdict = run_script(server_address, body)
    expected = client.validate(site, read_layout(write_json("chosen.json", layout), site)[0], with_moving_plan=True)
    assert json_format.ParseDict(verdict, ValidateLayoutResponse()) == expected
    assert expected.valid and expected.objectives.moves == 2 and expected.figures.aisle_loads


def test_space_approaches_a_tolerance_and_pins_are_passed(server_address, client):
    works = machine_shop()
    works.current_layout.placements[2].y -= 0.001
    body = f"""const works = {json_format.MessageToJson(works)};
        const verdicts = [await client.validate(works), await client.validate(works, null, {{ tolerance: 0.002 }})];
        const search = client.streamOptimize(works, {{ pinned: [{{ id: "lath", x: 10, y: 12 }}] }});
        console.log(JSON.stringify([verdicts, await search.next().catch((error) => error.faults[0].field)]))"""
    verdicts, fault = run_script(server_address, body)
    strict, lenient = (json_format.ParseDict(verdict, ValidateLayoutResponse()) for verdict in verdicts)
    assert strict == client.validate(works) and [item["rule"] for item in verdicts[0]["violations"]] == ["RULE_WALL"]
    assert lenient.valid and {item.id for item in lenient.figures.approaches} == {"gate", "lathe", "press"}
    assert fault == "options.pinned[0].id"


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


def test_views_reasons_and_the_servers_limits(server_address, client):
    body = """const verdict = await client.validate(shop, null, { view: "VIEW_VERDICT" });
        const reason = await client.validate({ ...shop, maxRows: -1 }).catch((error) => error.reason);
        console.log(JSON.stringify([verdict, reason, await client.serverInfo()]))"""
    verdict, reason, info = run_script(server_address, body)
    assert verdict["violations"] and not verdict.get("objectives")
    assert (reason, info["version"]) == ("INVALID_FIELDS", client.server_info().version)


def test_snake_case_fields_are_read(server_address):
    problem = (DATA / "snake-case.json").read_text()
    verdict = run_script(server_address, f"console.log(JSON.stringify(await client.validate({problem})))")
    assert [item["rule"] for item in verdict["violations"]] == ["RULE_KEEP_OUT"]


def with_saw(**fields):
    return SHOP | {"departments": [SHOP["departments"][0] | fields]}


READABLE = [
    *(json_format.MessageToDict(example(name)) for name in ("site", "blocks")),
    json_format.MessageToDict(machine_shop()),
    json_format.MessageToDict(machine_shop(), preserving_proto_field_name=True),
    json_format.MessageToDict(example("kf"), preserving_proto_field_name=True),
    SHOP | {"max_rows": "3", "arrangement": "ARRANGEMENT_FREE", "docks": None},
    SHOP | {"maxRows": 2.0, "arrangement": 2, "closeness": {"max_distance": "1e1", "scale": {"very_near": "-2.5"}}},
    with_saw(id=12, move_cost=0, rotatable=True, fixed={}),
]
UNREADABLE = [
    (SHOP | {"keepouts": []}, "keepouts"),
    (SHOP | {"constructor": 1}, "constructor"),
    (SHOP | {"maxRows": 1, "max_rows": 2}, "max_rows"),
    (SHOP | {"maxRows": 1.5}, "maxRows"),
    (SHOP | {"maxRows": 2**32 + 1}, "maxRows"),
    (SHOP | {"arrangement": "free"}, "arrangement"),
    (SHOP | {"arrangement": 9}, "arrangement"),
    (SHOP | {"hall": [20, 12]}, "hall"),
    (SHOP | {"docks": {}}, "docks"),
    (SHOP | {"docks": [None]}, "docks[0]"),
    (SHOP | {"closeness": {"scale": {"A": "high"}}}, "closeness.scale.A"),
    (with_saw(width=4), "departments[0].width"),
    (with_saw(rotatable="false"), "departments[0].rotatable"),
    (with_saw(walls=["north"]), "departments[0].walls[0]"),
    (with_saw(space={"rear": 1}), "departments[0].space.rear"),
    (with_saw(id=1.5), "departments[0].id"),
    (with_saw(name="\ud800"), "departments[0].name"),
    *((with_saw(depth=value), "departments[0].depth") for value in ("", "4 m", "0x4", "NaN", True, [4])),
]


def test_json_is_read_and_refused_as_the_python_client_does():
    received = []

    class Recorder(LayoutServiceServicer):
        def ValidateLayout(self, request, context):
            received.append(request.problem)
            return ValidateLayoutResponse()

    body = f"""const faults = [];
        for (const problem of {json.dumps(READABLE + [problem for problem, _ in UNREADABLE])}) {{
            await client.validate(problem).catch((error) => faults.push([error.code, error.faults[0].field]));
        }}
        console.log(JSON.stringify(faults))"""
    with scripted_server(add_LayoutServiceServicer_to_server, Recorder()) as address:
        faults = run_script(address, body)
    assert received == [read_problem(write_json("problem.json", problem))[0] for problem in READABLE]
    assert faults == [[grpc.StatusCode.INVALID_ARGUMENT.value[0], f"problem.{path}"] for _, path in UNREADABLE]
    for problem, path in UNREADABLE:
        with pytest.raises(InputError, match=re.escape(path)):
            read_problem(write_json("problem.json", problem))


def test_a_file_may_have_a_byte_order_mark_but_no_key_twice(dead_address):
    texts = ['\ufeff{"a": {"b": "}\\":"}, "b": [{"a": 1}, {"a": "a"}]}', '{"a": {"b": 1}, "\\u0061": 2}']
    body = f"""const read = (text) => {{ try {{ return parseJson(text); }} catch (error) {{ return error.message; }} }};
        console.log(JSON.stringify({json.dumps(texts)}.map(read)))"""
    whole, refused = run_script(dead_address, body)
    assert whole == json.loads(texts[0][1:]) and "is given twice" in refused


def test_a_silent_connection_ends_at_the_deadline_or_the_ping(server_address):
    host, port = server_address.split(":")
    body = f"""const net = await import("node:net");
        const sockets = [];
        const relay = net.createServer((near) => {{
            sockets.push(near, near.pipe(net.connect({port}, "{host}")).on("error", () => {{}}));
            sockets.at(-1).pipe(near).on("error", () => {{}});
        }});
        await new Promise((listening) => relay.listen(0, "127.0.0.1", listening));
        const address = `127.0.0.1:${{relay.address().port}}`;
        const [hasty, patient] = [{{ timeout: 0.1 }}, {{ keepalive: 1 }}].map((it) => new Client(address, it));
        for (const each of [hasty, patient]) await each.validate(shop, null, {{ timeout: 100 }});
        for (const socket of sockets) socket.unpipe();
        const calls = [
            hasty.validate(shop),
            patient.select([], {{}}, {{ timeout: 0.1 }}),
            patient.streamOptimize(shop, {{}}, {{ timeout: 0.1 }}).next(),
            patient.validate(shop),
        ];
        console.log(JSON.stringify(await Promise.all(calls.map((call) => call.catch((error) => error.code)))));
        process.exit(0)"""
    late = grpc.StatusCode.DEADLINE_EXCEEDED.value[0]
    lost = grpc.StatusCode.UNAVAILABLE.value[0]
    assert run_script(server_address, body) == [late, late, late, lost]


def test_stages_are_streamed(server_address):
    body = f"""let result;
        const problem = {json_format.MessageToJson(swapping_shop())};
        for await (const event of client.streamPlanStages(problem, {{ maxGenerations: 10 }})) result = event.result;
        console.log(JSON.stringify(result))"""
    result = run_script(server_address, body)
    assert result["totalCost"] == 56 and [stage["id"] for stage in result["stages"]] == ["now", "soon", "later"]
