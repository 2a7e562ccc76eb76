import io
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import ezdxf
import grpc
import pytest
from google.protobuf.json_format import ParseDict
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from hallplan.v1 import document_service_pb2 as pb
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.reading_pb2 import ReadOptions as OptionsMessage
from hallplan_client import Client, InvalidArgumentError, ReadOptions, example, write_problem
from tests.support.commands import SHOP, require
from tests.support.reports import AWKWARD_NAMES, grid_plant
from tests.support.servers import ServerProcess, wait_for
from tests.support.service import faults, refusal

SIZES = b"Thing,Largo del equipo,Q7\nSaw,6,3\nOven,5,4"


@pytest.fixture
def client(server_address):
    with Client(server_address) as connected:
        yield connected


def read(server, files, **options):
    uploads = [{"name": name, "content": content} for name, content in files.items()]
    return server.documents.ReadProblem(pb.ReadProblemRequest(files=uploads, options=options))


def reason(error):
    info = error_details_pb2.ErrorInfo()
    assert rpc_status.from_call(error).details[-1].Unpack(info)
    return info.reason


def pdf_text(content, *options):
    require(shutil.which("pdftotext"), "pdftotext")
    return subprocess.run(["pdftotext", *options, "-", "-"], input=content, capture_output=True).stdout.decode()


def test_the_options_on_the_wire_are_those_of_the_reader():
    assert set(OptionsMessage.DESCRIPTOR.fields_by_name) == set(ReadOptions.__dataclass_fields__)


def test_a_workbook_gives_its_problem_and_what_was_read(shared_server, tmp_path):
    write_problem(example("site"), tmp_path / "site.xlsx")
    answer = read(shared_server, {"site.xlsx": (tmp_path / "site.xlsx").read_bytes()})
    assert answer.problem == example("site")
    assert ["departments"] in [table.kinds for table in answer.report.tables]


def test_a_refusal_is_an_answer_with_the_tables_and_the_words_that_mend_it(shared_server):
    refused = read(shared_server, {"sizes.csv": SIZES}, hall="20x10")
    assert refused.report.faults and not refused.HasField("problem")
    roles = dict(
        zip((column.reference for column in refused.report.tables[0].columns), ("name", "length", "depth"), strict=True)
    )
    assert set(roles.values()) < set(refused.report.choices.column_roles)
    mended = read(shared_server, {"sizes.csv": SIZES}, hall="20x10", column=map("=".join, roles.items()))
    assert [(item.id, item.length, item.depth) for item in mended.problem.departments] == [
        ("Saw", 6, 3),
        ("Oven", 5, 4),
    ]


def test_a_problem_that_the_solver_would_refuse_is_not_returned(shared_server):
    answer = read(shared_server, {"plant.json": b'{"hall": {"length": 5, "depth": 5}, "departments": [{"id": "a"}]}'})
    assert "problem.departments[0].length" in answer.report.faults[0] and not answer.HasField("problem")


def test_faults_of_the_request_name_their_fields(shared_server):
    assert set(faults(refusal(read, shared_server, {}))) == {"files"}
    assert set(faults(refusal(read, shared_server, {"a.csv": SIZES}, unit="yards", matrix_from="top"))) == {
        "options.unit",
        "options.matrixFrom",
    }
    request = pb.RenderRequest(problem=example("kf"), id="L1")
    assert set(faults(refusal(shared_server.documents.Render, request))) == {"format", "layout", "id"}


def test_an_upload_opens_no_path_that_it_names(tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text("Id,Length,Depth\nhidden,1,1")
    drawing = ezdxf.new(units=6)
    drawing.add_xref_def(str(secret), "outside")
    drawing.styles.add("odd", font=str(secret))
    space = drawing.modelspace()
    space.add_blockref("outside", (0, 0), dxfattribs={"layer": "Departments"})
    space.add_image(drawing.add_image_def(str(secret), (1, 1)), (0, 0), (1, 1))
    space.add_mtext("Saw", dxfattribs={"style": "odd", "layer": "Departments"})
    space.add_lwpolyline([(0, 0), (30, 0), (30, 20), (0, 20)], close=True, dxfattribs={"layer": "Hall"})
    drawing.saveas(tmp_path / "upload.dxf")
    script = f"""
import sys
from hallplan.v1.document_service_pb2 import ReadProblemRequest
from hallplan_server.documents.reading import read_problem
files = [{{"name": {str(secret)!r}, "content": b"Id,Length,Depth\\nsaw,2,2"}}]
files.append({{"name": {str(tmp_path)!r}, "content": open({str(tmp_path / "upload.dxf")!r}, "rb").read()}})
def hear(event, arguments):
    if event.startswith(("open", "os.")) and {tmp_path.name!r} in str(arguments[:1]):
        print(event)
sys.addaudithook(hear)
print([item.id for item in read_problem(ReadProblemRequest(files=files)).problem.departments])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "['saw']\n"


@pytest.mark.parametrize("part", ["xl/sharedStrings.xml", "xl/media/sheet1.xml"])
def test_a_small_archive_that_unpacks_to_far_more_is_refused(shared_server, part):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(part, b" " * 1000)
        archive.filelist[0].file_size = 3 << 30
    assert "unpacks to more than" in read(shared_server, {"bomb.xlsx": data.getvalue()}).report.faults[0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a limit of memory")
def test_a_file_past_the_memory_or_the_time_costs_only_its_worker():
    with ServerProcess(max_document_memory=256, max_solves=1) as server:
        heavy = b"[" + b"[]," * 10_000_000 + b"[]]"
        assert reason(refusal(read, server, {"heavy.json": heavy})) == "OUT_OF_MEMORY"
        assert read(server, {"a.csv": b"Id,Length,Depth\nsaw,2,2"}, hall="9x9").HasField("problem")
        for worker in server.workers():
            worker.suspend()
        request = pb.RenderRequest(problem=example("site"), format="FORMAT_SVG")
        before = len(server.events("worker_ended"))
        assert refusal(server.documents.Render, request, timeout=0.3).code() == grpc.StatusCode.DEADLINE_EXCEEDED
        wait_for(lambda: len(server.events("worker_ended")) > before)
    with ServerProcess(max_document_seconds=0.01, max_solves=1) as server:
        assert reason(refusal(server.documents.Render, request)) == "DOCUMENT_TOO_SLOW"


@pytest.mark.parametrize("kind", ["dxf", "xlsx", "csv"])
def test_what_is_rendered_reads_back(shared_server, client, kind):
    problem = example("site")
    file = {"name": f"layout.{kind}", "content": client.render(problem, None, kind)}
    answer = shared_server.documents.ReadLayout(pb.ReadLayoutRequest(problem=problem, file=file))
    assert client.validate(problem, answer.layout, tolerance=0.002).objectives.moves == 0
    assert answer.report.tables or answer.report.layers


def test_any_layout_gets_a_report(client):
    problem = ParseDict(SHOP, Problem())
    broken = client.render(problem, None, "report").decode()
    assert "This layout is not valid. It has 1 violation" in broken
    assert re.findall(r'<section id="(\w+)">', broken) == ["layout", "flows", "relationships"]
    assert (
        "paint is not placed"
        in client.render(problem, Layout(placements=[{"id": "saw", "x": 3, "y": 3}]), "report").decode()
    )


def test_a_front_is_scored_again_and_then_claims_no_stale_proof(client):
    problem = ParseDict(SHOP, Problem())
    result = client.optimize(problem, objectives=["handling-cost"], with_bounds=True, max_generations=1)
    assert "0%, optimal" in client.render(problem, result, "report").decode()
    problem.flows[0].quantity *= 2
    page = client.render(problem, result, "report").decode()
    assert "1,170" in page and "optimal" not in page
    problem.clearance.y = 3
    with pytest.raises(InvalidArgumentError, match=r"front.front\[0\].layout: is not valid for this problem"):
        client.render(problem, result, "svg")
    assert b"Breaks a rule" in client.render(problem, result, "svg", id="L1")


def test_stages_make_one_report_and_a_drawing_each(client):
    problem = ParseDict(SHOP | {"scenarios": [{"id": "now", "absent": ["paint"]}, {"id": "then"}]}, Problem())
    stages = client.plan_stages(problem, max_generations=1, islands=1)
    assert client.render(problem, stages, "report").count(b'class="stage"') == 2
    assert [b"paint" in client.render(problem, stages, "svg", id=name) for name in ("now", "then")] == [False, True]
    with pytest.raises(InvalidArgumentError, match="name the stage"):
        client.render(problem, stages, "pdf")


def test_the_pdf_is_to_scale_and_has_its_dimensions_and_figures(client):
    problem = ParseDict(
        SHOP | {"currency": "EUR", "period": "year", "handling": {"vehicleSpeed": 0.5, "loadSeconds": 26}}, Problem()
    )
    content = client.render(problem, None, "pdf")
    text = pdf_text(content)
    # 90 trips of 7 m at 0.5 m/s, with 26 s each.
    for words in ("1:100 on A3", "20.00", "12.00", "630 EUR per year", "1 hours per year", "NOT VALID: 1 violation"):
        assert words in text
    edges = {
        word: (float(low), float(high))
        for low, high, word in reversed(
            re.findall(r'xMin="([\d.]+)"[^>]*xMax="([\d.]+)"[^>]*>(\w+)<', pdf_text(content, "-bbox"))
        )
    }
    assert (sum(edges["press"]) - sum(edges["saw"])) / 2 * 25.4 / 72 == pytest.approx(70, abs=0.05)


def test_names_in_any_script_reach_the_pdf(client):
    require(Path("/usr/share/poppler/cMap").exists(), "poppler-data")
    names = [*AWKWARD_NAMES[:5], "Łódź (ż)", "Сварка", "机加工车间", "プレス", "도장"]
    problem, (layout,) = grid_plant(names, 1)
    text = pdf_text(client.render(problem, layout, "pdf"), "-f", "2")
    assert [name for name in names if name not in text] == []
