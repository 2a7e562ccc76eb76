"""Problems that have been read. Callers check many layouts of one problem, so the last few are kept."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import islice

from hallplan.v1 import problem_pb2
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.faults import Fault, number_faults
from hallplan_hybrid.model.input_faults import problem_faults
from hallplan_hybrid.model.problem import Arrangement, Curve, Metric, Wall
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.model.warnings import PlanWarning, problem_warnings
from hallplan_server.errors import MAX_FAULTS
from hallplan_server.messages.convert import problem_from_message
from hallplan_server.messages.wire import enum_faults

_KEPT = 16
_KEPT_BYTES = 128 << 10
# A larger problem, or the table of ways for more aisles, can take tens of megabytes, so only two such are kept.
_KEPT_LARGE_BYTES = 1 << 20
_FEW_AISLES = 40
# In metres. Site plans are often drawn in map coordinates.
_MAX_ORIGIN = 1e9


class ParsedProblem:
    """Never changed, so threads share it. `checker`, `scorer` and `warnings` are only for a problem without faults."""

    def __init__(self, message: problem_pb2.Problem) -> None:
        self.problem = problem_from_message(message)
        self.faults = tuple(islice(self._faults(message), MAX_FAULTS))

    @classmethod
    def of(cls, message: problem_pb2.Problem) -> "ParsedProblem":
        """Reads the message, or returns what was read from an equal one if that is still kept."""
        body = message.SerializeToString(deterministic=True)
        if len(body) <= _KEPT_BYTES and len(message.aisles) <= _FEW_AISLES:
            return _kept(body)
        return _kept_large(body) if len(body) <= _KEPT_LARGE_BYTES else cls(message)

    @cached_property
    def checker(self) -> Checker:
        """Made on first use, and shared by every request that gets this object."""
        return Checker(self.problem)

    @cached_property
    def scorer(self) -> Scorer:
        """Made on first use and then shared, with its table of ways along the aisles."""
        return Scorer(self.problem)

    @cached_property
    def warnings(self) -> tuple[PlanWarning, ...]:
        """What is allowed in the problem, but is unlikely to be meant."""
        return problem_warnings(self.problem)

    def _faults(self, message: problem_pb2.Problem) -> Iterator[Fault]:
        yield from enum_faults("problem.arrangement", Arrangement, message.arrangement)
        yield from enum_faults("problem.closeness.curve", Curve, message.closeness.curve)
        yield from enum_faults("problem.handling.metric", Metric, message.handling.metric)
        yield from _metric_faults("problem.flows", message.flows)
        for place, scenario in enumerate(message.scenarios):
            yield from _metric_faults(f"problem.scenarios[{place}].flows", scenario.flows)
        for place, department in enumerate(message.departments):
            for number, wall in enumerate(department.walls):
                yield from enum_faults(f"problem.departments[{place}].walls[{number}]", Wall, wall, required=True)
        for name, items in (("keepOuts", message.keep_outs), ("zones", message.zones)):
            for place, item in enumerate(items):
                if not item.HasField("area"):
                    yield Fault(f"problem.{name}[{place}].area", "is not given; give minX, minY, maxX and maxY")
        yield from problem_faults(self.problem)
        yield from _drawing_faults(message.drawing)


def _metric_faults(path: str, flows: Iterable[problem_pb2.Flow]) -> Iterator[Fault]:
    for place, flow in enumerate(flows):
        if flow.metric:
            yield from enum_faults(f"{path}[{place}].metric", Metric, flow.metric)


def _drawing_faults(frame: problem_pb2.DrawingFrame) -> Iterator[Fault]:
    yield from number_faults("problem.drawing.originX", frame.origin_x, -_MAX_ORIGIN, _MAX_ORIGIN)
    yield from number_faults("problem.drawing.originY", frame.origin_y, -_MAX_ORIGIN, _MAX_ORIGIN)
    yield from number_faults("problem.drawing.rotation", frame.rotation, -360, 360)
    yield from number_faults("problem.drawing.unit", frame.unit or None, 1e-6, 1e3)


def _parse(body: bytes) -> ParsedProblem:
    return ParsedProblem(problem_pb2.Problem.FromString(body))


_kept = lru_cache(_KEPT)(_parse)
_kept_large = lru_cache(2)(_parse)
