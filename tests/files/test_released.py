"""What releases 1.1.0 and 1.2.0 wrote opens whole, and the released files hold every field that can be stored.

The files under released/, and the run stores, are never edited or written again. A release that adds a field adds a
folder. The files of 1.0.0 are opened in test_round_trips.py and test_store.py. No one call gives all the values in
front-after-faults.json, so that file was put together.
"""

import gzip
import json
from contextlib import closing
from pathlib import Path

import pytest
from google.protobuf import descriptor_pb2, json_format

from hallplan.v1 import run_service_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemResponse
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeRequest, OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.repair_pb2 import RepairLayoutResponse
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.stages_pb2 import PlanStagesRequest, PlanStagesResponse
from hallplan.v1.studio_pb2 import StudioFile
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_client import Client
from hallplan_documents.files import read_layout, read_message, read_problem
from hallplan_server.runs.store import FILE_NAME, Store
from tests.support.servers import ServerProcess
from tests.support.service import ROOT

RELEASED = Path(__file__).parent / "released"
#: Each release's folder, and the schema of its run store.
SCHEMAS = {"1.1": 2, "1.2": 3}
# Every message that hallplan reads from a file, by the first word of a fixture's name.
STORED = {
    "bounds": ComputeBoundsResponse,
    "choices": SelectLayoutRequest,
    "diagnosis": DiagnoseProblemResponse,
    "front": OptimizeResponse,
    "layout": Layout,
    "problem": Problem,
    "repair": RepairLayoutResponse,
    "request": ValidateLayoutRequest,
    "run": run_service_pb2.GetRunResponse,
    "stages": PlanStagesResponse,
    "studio": StudioFile,
    "validation": ValidateLayoutResponse,
}
JSON_FILES = sorted(RELEASED.glob("*/*.json"))


def message_in(file):
    return read_message(file, STORED[file.stem.split("-")[0]])


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("file", JSON_FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_every_value_of_a_json_file_is_read(file):
    read = json_format.MessageToDict(message_in(file), always_print_fields_with_no_presence=True)
    assert holds(read, json.loads(file.read_text("utf-8")))


def rounded(message):
    """To a micrometre."""
    return json.loads(json_format.MessageToJson(message), parse_float=lambda text: round(float(text), 6))


@pytest.fixture(params=SCHEMAS)
def folder(request):
    return RELEASED / request.param


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_the_problem_opens(folder, name):
    assert read_problem(folder / name)[0] == message_in(folder / "problem.json")


@pytest.mark.parametrize("name", ["layout.json", "layout.csv", "layout.xlsx", "layout.dxf", "request.json"])
def test_the_layout_opens(folder, name):
    layout, _ = read_layout(folder / name, message_in(folder / "problem.json"))
    expected = message_in(folder / "layout.json")
    # Only that layout has an area whose sides need more digits than a drawing holds.
    is_exact = (folder.name, name) != ("1.2", "layout.dxf")
    for part in ("placements", "aisles"):
        found, wanted = (
            {one.id: one if is_exact else rounded(one) for one in getattr(whole, part)} for whole in (layout, expected)
        )
        assert found == wanted


def test_the_front_keeps_its_meaning(folder, server_address):
    problem = message_in(folder / "problem.json")
    with Client(server_address) as client:
        for solution in message_in(folder / "front.json").front:
            verdict = client.validate(problem, read_layout(folder / "front.json", problem, member=solution.id)[0])
            now, then = map(json_format.MessageToDict, (verdict.objectives, solution.objectives))
            assert verdict.valid and now == pytest.approx(then)


def test_a_studio_file_opens_as_the_variant_on_show():
    folder = RELEASED / "1.2"
    problem, _ = read_problem(folder / "studio.json")
    assert problem == message_in(folder / "problem.json")
    assert read_layout(folder / "studio.json", problem)[0] == message_in(folder / "layout.json")


def unpack_store(release, into):
    packed = ROOT / f"tests/data/runs-v{SCHEMAS[release]}.sqlite3.gz"
    (into / FILE_NAME).write_bytes(gzip.decompress(packed.read_bytes()))
    return into


def test_the_run_store_opens(folder, tmp_path):
    expected = {saved.run.id: saved for saved in map(message_in, folder.glob("run-*.json"))}
    with closing(Store(unpack_store(folder.name, tmp_path))) as store:
        assert {run.id for run in store.page("", None, 100)[0]} == expected.keys()
        for run_id, saved in expected.items():
            request = OptimizeRequest(problem=saved.problem, options=saved.options)
            if saved.run.plans_stages:
                request = PlanStagesRequest(problem=saved.problem, options=saved.stage_options)
            assert store.get("", run_id)[0] == saved.run
            assert store.request(run_id) == request


def test_an_interrupted_run_resumes_within_its_limits(tmp_path):
    saved = message_in(RELEASED / "1.1/run-interrupted.json")
    store = unpack_store("1.1", tmp_path)
    with ServerProcess(data_dir=store, max_solves=1) as server, Client(server.address) as client:
        *_, run = client.watch_run(saved.run.id)
        assert run.state == run_service_pb2.RUN_STATE_FINISHED
        assert all(
            client.validate(saved.problem, one.layout).valid and one.objectives.moves <= 3 for one in run.result.front
        )
    cheapest = [
        min(one.objectives.handling_cost for one in front) for front in (run.result.front, saved.run.snapshot.front)
    ]
    assert cheapest[0] <= cheapest[1] * (1 + 1e-9)


def test_an_interrupted_run_for_stages_resumes(tmp_path):
    saved = message_in(RELEASED / "1.2/run-interrupted.json")
    with ServerProcess(data_dir=unpack_store("1.2", tmp_path)) as server, Client(server.address) as client:
        *_, run = client.watch_run(saved.run.id)
    assert run.state == run_service_pb2.RUN_STATE_FINISHED
    assert run.stages_result.total_cost <= saved.run.stages_snapshot.total_cost * (1 + 1e-9)


def is_ours(descriptor):
    return descriptor and descriptor.full_name.startswith("hallplan.") and not descriptor.GetOptions().map_entry


def declared(descriptor):
    """The names of its fields and their enums' values, at any depth."""
    for field in descriptor.fields:
        yield field.full_name
        if field.enum_type:
            yield from (value.name for value in field.enum_type.values if value.number)
        elif is_ours(field.message_type):
            yield from declared(field.message_type)


def present(message):
    for field, value in message.ListFields():
        yield field.full_name
        for item in value if field.is_repeated else [value]:
            if field.enum_type:
                yield field.enum_type.values_by_number[item].name
            elif is_ours(field.message_type):
                yield from present(item)


def names_in(baseline):
    """Those of its enums' values, and those of its fields."""
    files = descriptor_pb2.FileDescriptorSet.FromString(baseline.read_bytes()).file
    values = {value.name for file in files for enum in file.enum_type for value in enum.value}
    messages = [(file.package, message) for file in files for message in file.message_type]
    return values, {
        f"{package}.{message.name}.{field.name}" for package, message in messages for field in message.field
    }


def test_every_field_that_can_be_stored_is_in_a_released_file():
    """Fails when a release's baseline has a new stored field or enum value, until its folder of files holds that."""
    first_values, _ = names_in(ROOT / ".ci/v1-baseline.binpb")
    released = {name for baseline in (ROOT / ".ci").glob("*.binpb") for names in names_in(baseline) for name in names}
    wanted = {name for kind in STORED.values() for name in declared(kind.DESCRIPTOR)} & released - first_values
    assert "hallplan.v1.Problem.aisles" in wanted
    assert wanted - {name for file in JSON_FILES for name in present(message_in(file))} == set()
