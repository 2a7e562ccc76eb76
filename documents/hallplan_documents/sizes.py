"""Departments' sizes, for a problem that has not been checked yet."""

import math

from hallplan.v1.problem_pb2 import Department, Problem


def square_side(department: Department) -> float:
    """The side of its area as a square. A negative area is left for the server to refuse."""
    return math.sqrt(abs(department.area))


def longest_side(problem: Problem) -> float:
    """Of any department, or 0 if there is none."""
    return max((max(item.length, item.depth, square_side(item)) for item in problem.departments), default=0.0)
