"""JSON problems, layouts and saved answers, and the flags that change a problem."""

import json
import subprocess
import sys

import pytest

from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, Problem
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import Sketch
from hallplan_client.examples import NAMES, example
from hallplan_documents.files import InputError, ReadOptions, read_layout, read_message, read_problem
from tests.support.sheets import flows, places

PROBLEM = {"hall": {"length": 60, "depth": 40}, "departments": [{"id": "锯床", "length": 12, "depth": 8}]}
LAYOUT = {"placements": [{"id": "a", "x": 1, "y": 2}]}
FRONT = {"front": [{"id": "p1", "layout": {}}, {"id": "p2", "layout": LAYOUT}]}


@pytest.fixture
def saved(tmp_path):
    def save(data, encoding="utf-8"):
        path = tmp_path / "file.json"
        path.write_bytes((data if isinstance(data, str) else json.dumps(data, ensure_ascii=False)).encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gbk"])
def test_encodings(saved, encoding):
    problem, notes = read_problem(saved(PROBLEM, encoding))
    assert (problem, bool(notes)) == (Problem(**PROBLEM), encoding == "gbk")


def test_every_bad_field_is_named(saved):
    path = saved(
        """{"hal": {}, "name": [], "name": [], "maxRows": 1.5, "max_rows": 2, "arrangement": "free", "docks": {},
        "departments": [{"id": "a", "lenght": 1, "width": 2, "rotatable": "yes"}, null, {"depth": "2,5"}],
        "relationships": [{"rating": "A", "value": NaN}], "closeness": {"scale": {"A": true}}}"""
    )
    with pytest.raises(InputError) as refusal:
        read_problem(path)
    assert [fault.removeprefix(f"{path}: ") for fault in refusal.value.faults] == [
        "name is given twice; keep one",
        "hal is not a field of Problem; did you mean 'hall'?",
        "name is a list; give text in quotes",
        "maxRows is 1.5; give a whole number from -2147483648 to 2147483647",
        "max_rows is given beside maxRows; keep one of the two",
        "arrangement is 'free', which is no Arrangement; did you mean 'ARRANGEMENT_FREE'?",
        "docks is an object; give a list in [ ]",
        "departments[0].lenght is not a field of Department; did you mean 'length'?",
        "departments[0].width is not a field of Department; did you mean 'depth'?",
        "departments[0].rotatable is 'yes'; give true or false, without quotes",
        "departments[1] is null; give an object in { }",
        "departments[2].depth is '2,5'; give a finite number, such as 12 or 2.5",
        "relationships[0].value is given beside rating; keep one of the two",
        "relationships[0].value is NaN; give a finite number, such as 12 or 2.5",
        "closeness.scale.A is true; give a finite number, such as 12 or 2.5",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"name": "a",\n}', "line 2, column 1: .*no comma|line 1, column 13"),
        ("{'name': 1}", "double quotes"),
        ('{// note\n"name": "a"}', "no comments"),
        ('{"hall": {', "ends early"),
        ("[" * 100_000, "nested too deeply"),
        ('{"maxRows": ' + "9" * 5000 + "}", "thousands of digits"),
        ('{"hall": {"length": 1e999}}', "hall.length is Infinity"),
        ('{"name": "\\ud800"}', "surrogate"),
        ("[]", "the top level is a list"),
        (json.dumps(LAYOUT), "not a problem"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_json(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_problem(saved(text))


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_problem(tmp_path / "nothing.json")


def test_numeric_ids_and_quoted_numbers(saved):
    problem, _ = read_problem(saved({"problem": {"departments": [{"id": 1.0, "length": "2.5", "move_cost": 0}]}}))
    assert problem == Problem(departments=[{"id": "1", "length": 2.5, "move_cost": 0}])


@pytest.mark.parametrize(
    ("data", "member"),
    [
        (LAYOUT, None),
        (LAYOUT["placements"], None),
        ({"layout": LAYOUT, "moves": [], "termination": {}}, None),
        ({**PROBLEM, "currentLayout": LAYOUT}, None),
        ({"front": FRONT["front"][1:]}, None),
        (FRONT, "p2"),
        ({"run": {"id": "r", "result": FRONT}, "problem": PROBLEM}, "p2"),
        ({"snapshot": FRONT}, "p2"),
        ({"startingLayouts": FRONT["front"]}, "p2"),
        ({"bounds": [{"objective": "OBJECTIVE_HANDLING_COST", "layout": LAYOUT}]}, "handling-cost"),
    ],
)
def test_layout_in_any_saved_answer(saved, data, member):
    assert places(read_layout(saved(data), Problem(), member=member)[0]) == [("a", 1, 2, False)]


@pytest.mark.parametrize("data", [{"rows": [{"ids": ["a"]}]}, {"rows": [["a"]]}, {"sketch": {"rows": [["a"]]}}])
def test_sketch(saved, data):
    assert read_layout(saved(data), Problem())[0] == Sketch(rows=[{"ids": ["a"]}])


@pytest.mark.parametrize(
    ("data", "member", "message"),
    [
        (FRONT, None, "--id: p1, p2"),
        (FRONT, "P2", "did you mean 'p2'"),
        (LAYOUT, "p1", "holds no front"),
        ({"termination": {}}, None, "holds no layout"),
        (PROBLEM, None, "no currentLayout"),
        ({"placement": []}, None, "did you mean 'placements'"),
        ({"front": [{"layout": {"placements": [{"z": 1}]}}]}, None, r"front\[0\].layout.placements\[0\].z"),
    ],
)
def test_no_single_layout(saved, data, member, message):
    with pytest.raises(InputError, match=message):
        read_layout(saved(data), Problem(), member=member)


def test_any_message(saved):
    assert read_message(saved({"weights": {"closeness": 2}}), SelectLayoutRequest).weights == {"closeness": 2}
    response = read_message(saved({"statistics": {"steps": "9007199254740993"}}), OptimizeResponse)
    assert response.statistics.steps == 9007199254740993


def test_flags_replace_what_a_file_says(saved):
    options = ReadOptions(hall="100 × 50ft", margin="2", clearance="150cm x 3m", arrangement="free")
    problem, notes = read_problem(saved(PROBLEM), options)
    assert (problem.hall.length, problem.hall.depth, problem.hall.margin.y) == (30.48, 15.24, 2)
    assert (problem.clearance.x, problem.clearance.y, problem.arrangement) == (1.5, 3, ARRANGEMENT_FREE)
    assert notes == ["--hall 100 × 50ft replaces the file's 60 x 40 m"]


@pytest.mark.parametrize(("hall", "margin", "said"), [("60000x40000", "2000", "in mm"), ("60x40", "2", "in m,")])
def test_flags_follow_the_unit_where_the_departments_fit(saved, hall, margin, said):
    problem, notes = read_problem(saved(PROBLEM), ReadOptions(hall=hall, margin=margin, unit="mm"))
    assert (problem.hall.length, problem.hall.margin.x, said in notes[0]) == (60, 2, True)


def test_tables_add_to_json(saved, tmp_path):
    (tmp_path / "more.csv").write_text("Dock,X,Y\nin,0,0\n\nFrom,To,Qty\nin,锯床,3", encoding="utf-8")
    assert flows(read_problem([saved(PROBLEM), tmp_path / "more.csv"])[0]) == [("in", "锯床", 3)]


def test_examples():
    sizes = {name: (example(name).hall.depth, len(example(name).departments)) for name in NAMES}
    assert (sizes["kf"], sizes["kf-as-published"], sizes["site"]) == ((115, 13), (88, 13), (40, 20))
    with pytest.raises(InputError, match="choose one of kf, kf-as-published, blocks, site"):
        example("../kf")


def test_json_loads_nothing_heavy(saved):
    code = "import sys, hallplan_documents.files as f; f.read_problem(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, saved(PROBLEM)], text=True).split()
    heavy = {"numpy", "python_calamine", "xlsxwriter", "charset_normalizer", "hallplan_documents.tables"}
    assert "hallplan_documents.files" in loaded
    assert heavy.isdisjoint(loaded)
