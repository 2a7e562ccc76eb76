import json
import re
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer.main

from hallplan_client import ReadOptions, example, read_problem, write_problem
from hallplan_client.cli.app import build_app
from hallplan_client.cli.reading import Reading
from tests.support.commands import BIN, DATA, LEAST_COST, ROOT, SHOP, read_json, run_process, write_json


def command_lines(group, prefix=""):
    for name, command in group.commands.items():
        yield from command_lines(command, f"{name} ") if hasattr(command, "commands") else [(prefix + name, command)]


def test_every_flag_has_help_that_can_be_shown(hallplan):
    for line, command in command_lines(typer.main.get_command(build_app())):
        assert all(parameter.help for parameter in command.params), line
        assert hallplan(f"{line} --help").status == 0
    assert re.fullmatch(r"hallplan \d+\.\d+\.\d+\n", hallplan("--version").out)


def test_every_reading_option_is_a_flag():
    assert [field.name for field in fields(Reading)] == [*(field.name for field in fields(ReadOptions)), "verbose"]


def test_validate_says_no_with_status_1_and_marks_the_drawing(hallplan):
    told = hallplan("validate shop.json --out checked")
    assert told.status == 1 and "1 violation" in told.out and "CLEARANCE" in told.out
    as_json = hallplan("validate shop.json --json")
    assert as_json.json["valid"] is False and as_json.json == read_json("checked/validation.json")
    assert hallplan("validate shop.json --clearance 0 --out plain.svg").status == 0
    marked, plain = (Path(name).read_text(encoding="utf-8") for name in ("checked/validation.svg", "plain.svg"))
    [violation] = as_json.json["violations"]
    assert violation["message"] in marked and violation["message"] not in plain


def test_validate_starts_its_own_server_and_is_quiet():
    assert run_process(BIN / "hallplan", "example", "kf", "--out", "kf.json").status == 0
    told = run_process(BIN / "hallplan", "validate", "kf.json", DATA / "plan-g.layout.json", "--json")
    assert (told.status, told.err) == (0, "")
    assert told.json["objectives"]["handlingCost"] == pytest.approx(130262.54, abs=0.005)


def test_validate_completes_or_refutes_a_sketch(hallplan):
    write_json("part.json", {"placements": [{"id": "saw", "x": 17, "y": 2}]})
    assert hallplan("validate shop.json part.json").status == 1
    assert hallplan("validate shop.json part.json --sketch --out whole.json --time-limit 60").status == 0
    placements = read_json("whole.json")["placements"]
    assert ("saw", 17, 2, False) in [(item["id"], item["x"], item["y"], item["rotated"]) for item in placements]
    assert "Cross-check" in hallplan("validate shop.json whole.json --cross-check --time-limit 60").out
    write_json("row.json", {"rows": [["saw", "press", "paint"]]})
    refuted = hallplan("validate shop.json row.json --out none --time-limit 60")
    assert refuted.status == 1 and "cannot all hold" in refuted.out and not Path("none").exists()


def test_repair_lists_its_moves_and_its_answer_is_a_layout(hallplan):
    told = hallplan("repair shop.json --lock saw --out mended --time-limit 60")
    assert told.status == 0 and "1 move, of 1.00 m in all: proved least" in told.out
    assert re.search(r"Handling cost +630.00 +720.00 +\+14.3%", told.out)
    assert Path("mended/repair.svg").exists()
    assert "left as it is" in hallplan("repair shop.json mended/repair.json").out
    assert hallplan("repair shop.json --lock saw,press --time-limit 60").status == 1


def test_diagnose_gives_a_witness_or_the_hall_that_suffices(hallplan):
    assert hallplan("diagnose shop.json --out witness.csv").status == 0
    assert hallplan("validate shop.json witness.csv").status == 0
    told = hallplan("diagnose shop.json --hall 20x8")
    assert told.status == 1 and "length of 21 m" in told.out and "depth of 11 m" in told.out


def test_bounds_and_relationships(hallplan):
    [bound] = hallplan("bounds shop.json --objectives handling-cost --json").json["bounds"]
    assert bound["bound"] == pytest.approx(LEAST_COST)
    assert hallplan("bounds shop.json --hall 20x8").status == 1
    assert re.search(r"90.00 +A +8.00", hallplan("relationships shop.json --flow-weight 2").out)


def test_select_reproduces_the_papers_choice(hallplan):
    told = hallplan(f"select {DATA}/selection.json")
    assert re.search(r"1 +g +0.2841", told.out) and "closeness 0.4126" in told.out and "0.0462" in told.out


def test_an_example_reads_back_from_every_form(hallplan):
    Path("printed.json").write_text(hallplan("example kf-as-published").out)
    assert hallplan("example kf-as-published --out kf.xlsx").status == 0
    assert "Read 13 departments of 7,360 m2" in hallplan("import kf.xlsx --out imported.json").out
    Path("piped.json").write_text(hallplan("import kf.xlsx").out)
    for name in ("printed.json", "imported.json", "piped.json"):
        assert read_problem(name)[0] == example("kf-as-published")


def test_export_writes_each_format_and_warns_of_violations(hallplan):
    names = [f"plan.{suffix}" for suffix in ("svg", "dxf", "xlsx", "csv", "json", "pdf", "html")]
    told = hallplan("export shop.json " + " ".join(f"--out new/{name}" for name in names))
    assert told.status == 0 and "1 violation" in told.err
    assert sorted(file.name for file in Path("new").iterdir()) == sorted(names)
    assert Path("new/plan.pdf").read_bytes().startswith(b"%PDF")
    assert "This layout is not valid" in Path("new/plan.html").read_text(encoding="utf-8")
    for name in names[2:5]:
        assert hallplan(f"validate shop.json new/{name} --json").json["objectives"]["handlingCost"] == 630


def test_alternatives_are_drawn_and_a_saved_front_gives_its_report_again(hallplan):
    write_problem(example("kf"), "kf.json")
    told = hallplan("optimize kf.json --objectives handling-cost --alternatives 2 --generations 2 --seed 1 --out out")
    assert told.status == 0
    assert sorted(file.name for file in Path("out").glob("alt*")) == ["alternative-A1.svg", "alternative-A2.svg"]
    assert hallplan("export kf.json out/front.json --out again.html").status == 0
    assert '<section id="alternatives">' in Path("again.html").read_text(encoding="utf-8")


def test_proto_writes_the_whole_contract(hallplan):
    def contract(root):
        return {file.relative_to(root): file.read_bytes() for file in root.rglob("*.proto")}

    assert hallplan("proto --out protos").status == 0
    assert contract(Path("protos")) == contract(ROOT / "proto") != {}


def test_runs_from_creation_to_deletion(hallplan):
    run = hallplan("runs create shop.json --generations 2 --request-id cli").out.strip()
    assert hallplan("runs create shop.json --generations 2 --request-id cli --json").json["run"]["id"] == run
    watched = hallplan(f"runs watch {run} --out out")
    assert watched.status == 0 and "finished" in watched.out and Path("out/report.html").exists()
    write_json("run.json", hallplan(f"runs get {run} --json").json)
    assert hallplan("select run.json").status == 0
    assert [item["id"] for item in hallplan("runs list --limit 1 --json").json["runs"]] == [run]
    assert run in hallplan("runs list --state finished").out
    assert run not in hallplan("runs list --state queued --state failed").out
    assert hallplan(f"runs delete {run}").status == 0
    assert hallplan(f"runs get {run}").status == 2


def test_a_run_under_way_shows_its_best_so_far_and_can_be_stopped(hallplan, client):
    run = hallplan("runs create shop.json --time-limit 600 --objectives closeness,envelope-area").out.strip()
    next(state for state in client.watch_run(run) if state.snapshot.front)
    told = hallplan(f"runs get {run}")
    assert told.status == 0 and "running" in told.out and "Weights: closeness 0.5000, envelope area 0.5000" in told.out
    assert "stopped" in hallplan(f"runs stop {run}").out
    client.delete_run(run)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("validate absent.json", "absent.json"),
        ("validate bare.json", "no current layout"),
        ("validate shop.json --member 3", "--id"),
        ("validate shop.json --out plan.png", "must end in"),
        ("validate shop.json --out shop.json", "also an input"),
        ("validate malformed.json", "problem.flows[0].target"),
        ("import malformed.json --out x.json", "did you mean 'press'?"),
        ("validate shop.json --ca-cert absent.pem", "absent.pem"),
        ("validate shop.json --ca-cert shop.json", "PEM"),
        ("validate shop.json --client-cert shop.json", "key"),
        ("validate shop.json --server ''", "HOST:PORT"),
        ("repair shop.json --goal fast", "fewest-moves"),
        ("repair shop.json --lock sow", "did you mean 'saw'?"),
        ("repair shop.json sketch.json", "is a sketch"),
        ("bounds shop.json --objectives speed", "handling-cost"),
        ("diagnose shop.json --time-limit nan", "timeLimitSeconds"),
        ("optimize shop.json --seed -1", "--seed"),
        ("optimize shop.json --islands 99999999999", "--islands"),
        ("optimize shop.json --algorithm magic", "nsga2"),
        ("optimize shop.json --weights closeness", "handling-cost=2"),
        ("optimize shop.json --weights closeness=1,closeness=2", "twice"),
        ("optimize shop.json --weights handlingCost=1,handling-cost=2", "twice"),
        ("optimize shop.json --weights closeness=1 --criteria shop.json", "not both"),
        ("select shop.json", "nothing to choose from"),
        ("example valve", "kf-as-published"),
        ("export shop.json --out shop.json/plan.svg", "not a folder"),
        ("serve --listen nowhere", "HOST:PORT"),
        ("runs", ""),
    ],
)
def test_bad_input_is_status_2_with_its_cure(hallplan, line, said):
    write_json("bare.json", SHOP | {"currentLayout": None})
    write_json("malformed.json", SHOP | {"flows": [{"source": "saw", "target": "pres"}]})
    write_json("sketch.json", {"sequence": ["saw"]})
    told = hallplan(line)
    assert told.status == 2 and said in told.err
    assert read_json("shop.json") == SHOP


def test_bytes_that_are_not_text_are_bad_input(hallplan):
    for line in ("repair shop.json --lock \udcff", "runs get \udcff", "select \udcff.json"):
        assert hallplan(line).status == 2


def test_runs_need_a_server(hallplan, monkeypatch):
    monkeypatch.delenv("HALLPLAN_SERVER")
    told = hallplan("runs list")
    assert told.status == 2 and "--data-dir" in told.err


def test_a_service_fault_is_status_3_with_advice(hallplan, dead_address, busy_address):
    lost, busy = (hallplan(f"optimize shop.json --json --server {address}") for address in (dead_address, busy_address))
    assert (lost.status, lost.out) == (3, "") and "Check that the server is running" in lost.err
    assert (busy.status, busy.out) == (3, "") and "Try again in 3 s." in busy.err


def test_an_unexpected_error_is_no_traceback(hallplan, monkeypatch):
    monkeypatch.setattr("hallplan_client.examples.example", lambda name: 1 / 0)
    told = hallplan("example unexpected")
    assert told.status == 3 and "ZeroDivisionError" in told.err and "Traceback" not in told.err


def test_names_stay_text_on_any_terminal(hallplan):
    renamed = json.dumps(SHOP).replace("saw", "[/bold]:smile:锯").replace("press", r"\u001b[2Jpress")
    Path("odd.json").write_text(renamed, encoding="utf-8")
    for line in ("validate odd.json", "relationships odd.json"):
        told = hallplan(line).out
        assert "[/bold]:smile:锯" in told and r"\x1b[2Jpress" in told and "\x1b" not in told
    assert "[/bold]" in hallplan("validate odd.json --goal[/bold]").err
    script = "from hallplan_client.cli import main; raise SystemExit(main(['relationships', 'odd.json']))"
    narrow = run_process(sys.executable, "-c", script, PYTHONIOENCODING="ascii")
    assert narrow.status == 0 and r"\u952f" in narrow.out


def test_a_report_drops_its_proofs_when_the_current_layout_has_changed(hallplan):
    assert hallplan("optimize shop.json --objectives relocation-cost --generations 2 --out out").status == 0
    for current, has_changed in (("", False), ("--current out/layout.json", True)):
        assert hallplan(f"export shop.json out/front.json {current} --out again.html").status == 0
        assert ("values have changed" in Path("again.html").read_text(encoding="utf-8")) == has_changed


def test_a_negative_area_is_refused_beside_any_file(hallplan):
    assert hallplan("export shop.json --out plan.dxf").status == 0
    departments = [*SHOP["departments"], {"id": "store", "area": -5}]
    write_json("odd.json", SHOP | {"departments": departments})
    write_json("no-hall.json", {"departments": departments})
    Path("flows.csv").write_text("From,To,Quantity\nsaw,paint,3\n", encoding="utf-8")
    for line in ("validate odd.json plan.dxf", "diagnose odd.json flows.csv", "diagnose no-hall.json flows.csv"):
        assert hallplan(line).status == 2
