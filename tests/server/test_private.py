import subprocess
import sys

from tests.support.servers import PATIENCE
from tests.support.service import ROOT

# No main guard, as in many users' scripts.
SCRIPT = f"""
import os, signal, sys
sys.path.append({str(ROOT)!r})
import grpc, psutil
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceStub
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_server.private import private_server
from tests.support.service import PLAN_G

print("main")
signal.signal(signal.SIGINT, lambda *_: None)
checked = ValidateLayoutRequest(problem=PLAN_G.problem, layout=PLAN_G.layout, cross_check=True)
with private_server() as address, grpc.insecure_channel(address) as channel:
    validate, children = LayoutServiceStub(channel).ValidateLayout, psutil.Process().children
    assert validate(PLAN_G).valid and not children()
    assert validate(checked).HasField("termination")
    (worker,) = children()
    os.killpg(0, signal.SIGINT)
    worker.send_signal(signal.SIGINT)
    assert validate(checked).HasField("termination") and children() == [worker]
assert not children() and not {{"numba", "ortools"}} & set(sys.modules)
"""


def test_a_private_server_is_quiet_lazy_and_deaf_to_ctrl_c(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (work := tmp_path / "work").mkdir()
    (work / "numpy.py").write_text("raise SystemExit('imported from the working folder')")
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True, timeout=PATIENCE, start_new_session=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "main\n", "")
