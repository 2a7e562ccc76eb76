"""Applies the flags that give, or replace, a problem's hall, margin, clearance, arrangement, metric and vehicle."""

import math
import re

from hallplan.v1.problem_pb2 import Arrangement, Metric, Problem
from hallplan_documents.errors import InputError, quoted
from hallplan_documents.files.lengths import in_metres, split_size, split_unit
from hallplan_documents.files.options import ReadOptions

_PLAIN_NUMBER = re.compile(r"\d{1,9}(\.\d*|,\d\d?)?|\.\d+")


def apply_flags(problem: Problem, options: ReadOptions, notes: list[str]) -> None:
    """Writes the flags' values into the problem, and notes each length of the file's that they replace."""
    unit = _flag_unit(problem, options)
    for name, target, fields in (
        ("hall", problem.hall, ("length", "depth")),
        ("margin", problem.hall.margin, ("x", "y")),
        ("clearance", problem.clearance, ("x", "y")),
    ):
        if (text := getattr(options, name)) is None:
            continue
        before = tuple(getattr(target, field) for field in fields)
        after = _pair(name, text, unit)
        for field, value in zip(fields, after, strict=True):
            setattr(target, field, value)
        if any(before) and before != after:
            notes.append(f"--{name} {text} replaces the file's {before[0]:g} x {before[1]:g} m")
        if options.unit not in (None, "m") and split_size(text)[-1][1] is None:
            cure = f"to choose, add the unit, as in {text}{options.unit if unit == 'm' else 'm'}"
            notes.append(f"--{name} {text} was read in {unit}, as {after[0]:g} x {after[1]:g} m; {cure}")
    if options.arrangement:
        problem.arrangement = Arrangement.Value(f"ARRANGEMENT_{options.arrangement.upper()}")
    if options.metric:
        problem.handling.metric = Metric.Value(f"METRIC_{options.metric.upper()}")
    if options.vehicle_width is not None:
        _set_vehicle_width(problem, str(options.vehicle_width), notes)


def _set_vehicle_width(problem: Problem, text: str, notes: list[str]) -> None:
    number, unit = split_unit(text)
    if not _PLAIN_NUMBER.fullmatch(number):
        raise InputError(f"--vehicle-width cannot be {quoted(text)}; give metres, such as 1.5, or 0 for no vehicle")
    width = in_metres(float(number.replace(",", ".")), unit or "m")
    if problem.handling.vehicle_width not in (0, width):
        notes.append(f"--vehicle-width {text} replaces the file's {problem.handling.vehicle_width:g} m")
    problem.handling.vehicle_width = width


def _flag_unit(problem: Problem, options: ReadOptions) -> str:
    """Returns --unit, unless that makes the hall shorter than a department: `--unit mm --hall 60x40` is metres."""
    unit = options.unit or "m"
    longest = max(
        (max(item.length, item.depth, math.sqrt(abs(item.area))) for item in problem.departments), default=0.0
    )
    return "m" if options.hall and max(_pair("hall", options.hall, unit)) < longest else unit


def _pair(name: str, text: str, unit: str) -> tuple[float, float]:
    sides = split_size(text)
    plain = all(_PLAIN_NUMBER.fullmatch(number) for number, _ in sides)
    values = [in_metres(float(number.replace(",", ".")), own or unit) for number, own in sides] if plain else []
    if name == "hall" and (len(values) != 2 or min(values) <= 0):
        raise InputError(f"--hall cannot be {quoted(text)}; give a length and a depth above 0, as in 112x88")
    if len(values) not in (1, 2):
        raise InputError(f"--{name} cannot be {quoted(text)}; give a length such as 1.5, or 2x3 for x and y")
    return values[0], values[-1]
