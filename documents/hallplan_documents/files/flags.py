"""Applies the flags that give, or replace, a problem's hall, clearances, arrangement, metric, vehicle and design."""

import re

from hallplan.v1.problem_pb2 import (
    ARRANGEMENT_FREE,
    ARRANGEMENT_ROWS,
    METRIC_AISLES,
    METRIC_UNSPECIFIED,
    Arrangement,
    Metric,
    Problem,
)
from hallplan_documents.errors import InputError, quoted
from hallplan_documents.files.lengths import in_metres, split_size, split_unit
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.notes import Routine
from hallplan_documents.sizes import longest_side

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
            notes.append(Routine(f"--{name} {text} replaces the file's {before[0]:g} x {before[1]:g} m"))
        if options.unit not in (None, "m") and split_size(text)[-1][1] is None:
            cure = f"to choose, add the unit, as in {text}{options.unit if unit == 'm' else 'm'}"
            notes.append(Routine(f"--{name} {text} was read in {unit}, as {after[0]:g} x {after[1]:g} m; {cure}"))
    _set_design(problem, options, notes)
    if options.arrangement:
        problem.arrangement = Arrangement.Value(f"ARRANGEMENT_{options.arrangement.upper()}")
    if options.metric:
        problem.handling.metric = Metric.Value(f"METRIC_{options.metric.upper()}")
    if options.vehicle_width is not None:
        _set_vehicle_width(problem, str(options.vehicle_width), notes)


def _set_design(problem: Problem, options: ReadOptions, notes: list[str]) -> None:
    design = problem.aisle_design
    if options.design_aisles is not None:
        text = str(options.design_aisles)
        if not (width := _width(text)):
            raise InputError(f"--design-aisles cannot be {quoted(text)}; give a width above 0 in metres, such as 3.5")
        if design.width not in (0, width):
            notes.append(Routine(f"--design-aisles {text} replaces the file's {design.width:g} m"))
        if problem.arrangement == ARRANGEMENT_ROWS and not options.arrangement:
            notes.append("--design-aisles frees the file's rows; to keep them, give --arrangement rows")
        if problem.handling.metric not in (METRIC_UNSPECIFIED, METRIC_AISLES) and not options.metric:
            notes.append("--design-aisles replaces the file's metric, so that flows follow the aisles")
        design.width = width
        problem.arrangement = ARRANGEMENT_FREE
        problem.handling.metric = METRIC_AISLES
    if (options.max_aisles or options.no_dead_ends) and not problem.HasField("aisle_design"):
        flag = "--max-aisles" if options.max_aisles else "--no-dead-ends"
        raise InputError(f"{flag} is about designed aisles; give --design-aisles WIDTH too")
    if options.max_aisles:
        if design.max_aisles not in (0, options.max_aisles):
            notes.append(Routine(f"--max-aisles {options.max_aisles} replaces the file's {design.max_aisles}"))
        design.max_aisles = options.max_aisles
    if options.no_dead_ends:
        design.no_dead_ends = True


def _width(text: str) -> float | None:
    """In metres, unless the text has a unit."""
    number, unit = split_unit(text)
    return in_metres(float(number.replace(",", ".")), unit or "m") if _PLAIN_NUMBER.fullmatch(number) else None


def _set_vehicle_width(problem: Problem, text: str, notes: list[str]) -> None:
    if (width := _width(text)) is None:
        raise InputError(f"--vehicle-width cannot be {quoted(text)}; give metres, such as 1.5, or 0 for no vehicle")
    if problem.handling.vehicle_width not in (0, width):
        notes.append(Routine(f"--vehicle-width {text} replaces the file's {problem.handling.vehicle_width:g} m"))
    problem.handling.vehicle_width = width


def _flag_unit(problem: Problem, options: ReadOptions) -> str:
    """Returns --unit, unless that makes the hall shorter than a department: `--unit mm --hall 60x40` is metres."""
    unit = options.unit or "m"
    return "m" if options.hall and max(_pair("hall", options.hall, unit)) < longest_side(problem) else unit


def _pair(name: str, text: str, unit: str) -> tuple[float, float]:
    sides = split_size(text)
    plain = all(_PLAIN_NUMBER.fullmatch(number) for number, _ in sides)
    values = [in_metres(float(number.replace(",", ".")), own or unit) for number, own in sides] if plain else []
    if name == "hall" and (len(values) != 2 or min(values) <= 0):
        raise InputError(f"--hall cannot be {quoted(text)}; give a length and a depth above 0, as in 112x88")
    if len(values) not in (1, 2):
        raise InputError(f"--{name} cannot be {quoted(text)}; give a length such as 1.5, or 2x3 for x and y")
    return values[0], values[-1]
