"""The public row-layout benchmarks, read from their own formats as problems."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hallplan.v1.problem_pb2 import CURVE_LINEAR, Problem

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Instance:
    family: str
    name: str
    problem: Problem
    best_known: float


@dataclass(frozen=True)
class FrontInstance:
    """`front` holds the published (handling cost, closeness) points."""

    name: str
    problem: Problem
    front: Numbers


def instances(folder: Path) -> list[Instance]:
    """The single-objective files that the folder's values.csv lists."""
    readers = {
        "single-row": _unequal_rows,
        "double-row": _unequal_rows,
        "equal-rows": _equal_rows,
        "double-row-clearance": _rows_with_clearances,
        "grid": _grid,
    }
    found = []
    for line in _table(folder / "values.csv"):
        path = folder / line["file"]
        problem = readers[line["family"]](_numbers(path), int(line["rows"]))
        problem.name = path.stem
        found.append(Instance(line["family"], path.stem, problem, float(line["best_known"])))
    return found


def front_instances(folder: Path) -> Iterator[FrontInstance]:
    lines = _table(folder / "two-objective" / "fronts.csv")
    for name in dict.fromkeys(line["instance"] for line in lines):
        points = [line for line in lines if line["instance"] == name]
        rows, columns = int(points[0]["rows"]), int(points[0]["cols"])
        flows, values = (_last_matrix(_numbers(folder / "two-objective" / f"{name}{end}.txt")) for end in ("", "_CR"))
        problem = _problem(np.ones(len(flows)), 1, flows, columns, rows)
        problem.name = name
        problem.closeness.curve = CURVE_LINEAR
        for a, b, value in _upper_triangle(values):
            problem.relationships.add(a=a, b=b, value=value)
        total = sum(relationship.value for relationship in problem.relationships)
        front = [(float(point["mhc"]), 2 * (total - float(point["cr"]) / (rows + columns))) for point in points]
        yield FrontInstance(name, problem, np.array(front))


def _table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def _numbers(path: Path) -> Numbers:
    """The numbers up to the first word."""
    numbers = []
    for token in path.read_text(encoding="utf-8-sig", errors="replace").replace(",", " ").split():
        try:
            numbers.append(float(token))
        except ValueError:
            break
    return np.array(numbers)


def _matrix(numbers: Numbers, start: int) -> Numbers:
    count = int(numbers[0])
    return numbers[start : start + count * count].reshape(count, count)


def _last_matrix(numbers: Numbers) -> Numbers:
    return _matrix(numbers, len(numbers) - int(numbers[0]) ** 2)


def _upper_triangle(matrix: Numbers) -> Iterator[tuple[str, str, float]]:
    pairs = combinations(range(len(matrix)), 2)
    return ((str(a + 1), str(b + 1), float(matrix[a, b])) for a, b in pairs if matrix[a, b])


def _problem(lengths: Numbers, depth: float, flows: Numbers, hall_length: float, rows: int) -> Problem:
    problem = Problem(hall={"length": hall_length, "depth": rows * depth})
    for place, length in enumerate(lengths):
        problem.departments.add(id=str(place + 1), length=length, depth=depth)
    for source, target, quantity in _upper_triangle(flows):
        problem.flows.add(source=source, target=target, quantity=quantity)
    return problem


def _along_corridor(lengths: Numbers, flows: Numbers, rows: int) -> Problem:
    problem = _problem(lengths, 1, flows, lengths.sum(), rows)
    problem.handling.north = problem.handling.south = 0
    return problem


def _unequal_rows(numbers: Numbers, rows: int) -> Problem:
    count = int(numbers[0])
    return _along_corridor(numbers[1 : 1 + count], _matrix(numbers, 1 + count), rows)


def _equal_rows(numbers: Numbers, rows: int) -> Problem:
    return _along_corridor(np.ones(int(numbers[0])), _last_matrix(numbers), rows)


def _rows_with_clearances(numbers: Numbers, rows: int) -> Problem:
    count = int(numbers[0])
    aisle = numbers[2]
    lengths = numbers[3 : 3 + count]
    clearances = _matrix(numbers, 3 + count)
    flows = _matrix(numbers, 3 + count + count * count)
    problem = _problem(lengths, aisle, flows, lengths.sum() + clearances.max(axis=1).sum(), rows)
    for a, b, clearance in _upper_triangle(clearances):
        problem.clearance.pairs.add(a=a, b=b, x=clearance)
    return problem


def _grid(numbers: Numbers, rows: int) -> Problem:
    count = int(numbers[0])
    columns = math.ceil(count / rows)
    first, second = _matrix(numbers, 1), _last_matrix(numbers)
    is_distances = (first + np.eye(count)).all() and (first[0, :rows] == np.arange(rows)).all()
    problem = _problem(np.ones(count), 1, second if is_distances else first, columns, rows)
    if spare := rows * columns - count:
        area = {"min_x": columns - spare, "min_y": rows - 1, "max_x": columns, "max_y": rows}
        problem.keep_outs.add(id="spare", area=area)
    return problem
