"""What the tests of the exact layer share."""

from pathlib import Path

from google.protobuf import json_format

from hallplan.v1 import layout_pb2
from hallplan_client.examples import example
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_server.messages.convert import layout_from_message, problem_from_message

KF = problem_from_message(example("kf"))
KF_AS_PUBLISHED = problem_from_message(example("kf-as-published"))
_PLAN_G = (Path(__file__).parents[1] / "data" / "plan-g.layout.json").read_text()
PLAN_G = layout_from_message(json_format.Parse(_PLAN_G, layout_pb2.Layout()))
AWKWARD_UNITS = (0.5, 1.601, 10 / 3, 0.3048, 0.0254, 2**0.5, 1e-4, 977.7)


def ample():
    """A budget that no test reaches, however busy the machine."""
    return Budget.of(600)


def is_valid(problem, layout):
    return len(layout) == len(problem.departments) and Checker(problem).is_valid(layout)
