"""What release 1.1.0 wrote opens whole, and the released files hold every field that can be stored.

The files under released/, and the run stores, are never edited or written again. A release that adds a field adds a
folder. The files of 1.0.0 are opened in test_round_trips.py and test_store.py.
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
from hallplan.v1.validation_pb2 import ValidateLayoutRequest, ValidateLayoutResponse
from hallplan_client import Client
from hallplan_documents.files import read_layout, read_message, read_problem
from hallplan_server.runs.store import FILE_NAME, Store
from tests.support.servers import ServerProcess
from tests.support.service import ROOT

RELEASED = Path(__file__).parent / "released"
FOLDER = RELEASED / "1.1"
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


@pytest.mark.parametrize("name", ["problem.json", "problem.xlsx"])
def test_the_problem_opens(name):
    assert read_problem(FOLDER / name)[0] == message_in(FOLDER / "problem.json")


@pytest.mark.parametrize("name", ["layout.json", "layout.csv", "layout.xlsx", "layout.dxf", "request.json"])
def test_the_layout_opens(name):
    layout, _ = read_layout(FOLDER / name, message_in(FOLDER / "problem.json"))
    expected = message_in(FOLDER / "layout.json")
    assert {one.id: one for one in layout.placements} == {one.id: one for one in expected.placements}


def test_the_front_keeps_its_meaning(server_address):
    problem = message_in(FOLDER / "problem.json")
    with Client(server_address) as client:
        for solution in message_in(FOLDER / "front.json").front:
            verdict = client.validate(problem, read_layout(FOLDER / "front.json", problem, member=solution.id)[0])
            now, then = map(json_format.MessageToDict, (verdict.objectives, solution.objectives))
            assert verdict.valid and now == pytest.approx(then)


@pytest.fixture
def store_folder(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((ROOT / "tests/data/runs-v2.sqlite3.gz").read_bytes()))
    return tmp_path


def test_the_run_store_opens(store_folder):
    expected = {saved.run.id: saved for saved in map(message_in, FOLDER.glob("run-*.json"))}
    with closing(Store(store_folder)) as store:
        assert {run.id for run in store.page("", None, 100)[0]} == expected.keys()
        for run_id, saved in expected.items():
            assert store.get("", run_id)[0] == saved.run
            assert store.request(run_id) == OptimizeRequest(problem=saved.problem, options=saved.options)


def test_an_interrupted_run_resumes_within_its_limits(store_folder):
    saved = message_in(FOLDER / "run-interrupted.json")
    with ServerProcess(data_dir=store_folder, max_solves=1) as server, Client(server.address) as client:
        *_, run = client.watch_run(saved.run.id)
        assert run.state == run_service_pb2.RUN_STATE_FINISHED
        assert all(
            client.validate(saved.problem, one.layout).valid and one.objectives.moves <= 3 for one in run.result.front
        )
    cheapest = [
        min(one.objectives.handling_cost for one in front) for front in (run.result.front, saved.run.snapshot.front)
    ]
    assert cheapest[0] <= cheapest[1] * (1 + 1e-9)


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
