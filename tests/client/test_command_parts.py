import json
import subprocess
import sys

import pytest

import hallplan_client
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import SelectLayoutResponse
from hallplan_client.cli.front_wording import _short_table
from hallplan_client.cli.locks import locked_ids
from hallplan_client.cli.terminal import json_text
from hallplan_documents.objectives import MEASURES


def test_a_lock_takes_a_name_that_only_one_department_has():
    names = {"M1": "Lathe", "M2": "Mill", "M3": "Mill", "M4": "Cut, bend"}
    problem = Problem(departments=[{"id": key, "name": name} for key, name in names.items()])
    assert locked_ids(problem, ["lathe, M2", "Cut, bend"]) == ["M1", "M2", "M4"]
    with pytest.raises(hallplan_client.InputError, match="could be 'M2', 'M3'"):
        locked_ids(problem, ["Mill"])


def test_no_layout_is_best_at_an_objective_on_which_all_tie():
    front = [{"id": "a", "objectives": {"handling_cost": 1}}, {"id": "b", "objectives": {"handling_cost": 2}}]
    result = OptimizeResponse(front=front, objectives=[measure.objective for measure in MEASURES])
    selection = SelectLayoutResponse(ranking=[{"id": "a"}, {"id": "b"}])
    text = "\n".join(_short_table(result, selection, result.front[0], MEASURES))
    assert "lowest cost" in text and "highest closeness" not in text


def test_ctrl_c_during_the_first_imports_is_quiet():
    script = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupter:
    def find_spec(self, name, *_):
        if name in ("grpc", "typer", "google.protobuf"):
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Interrupter())
from hallplan_client.cli import main
sys.exit(main(["--version"]))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, "")


def test_every_public_name_loads():
    assert [getattr(hallplan_client, name).__name__ for name in hallplan_client.__all__] == hallplan_client.__all__


def test_a_placement_is_written_with_only_what_it_states():
    layout = Layout(placements=[{"id": "saw"}, {"id": "store", "length": 4, "depth": 2, "reversed": True}])
    assert json.loads(json_text(layout))["placements"] == [
        {"id": "saw", "x": 0, "y": 0, "rotated": False},
        {"id": "store", "x": 0, "y": 0, "rotated": False, "length": 4, "depth": 2, "reversed": True},
    ]
