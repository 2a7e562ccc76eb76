"""A selection's request as the AHP takes it."""

from collections.abc import Iterable, Iterator

from hallplan.v1 import objectives_pb2, selection_pb2
from hallplan_hybrid import ahp
from hallplan_hybrid.model.faults import Fault, quoted, raise_faults
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, OPTIONAL_OBJECTIVES, Objective, Objectives
from hallplan_server.messages.wire import enum_faults, given, to_member, to_message


def select(request: selection_pb2.SelectLayoutRequest) -> selection_pb2.SelectLayoutResponse:
    """Rank the request's candidates. A request with faults raises MalformedError."""
    raise_faults(_enum_faults(request))
    return to_message(selection_pb2.SelectLayoutResponse, ahp.select(selection(request)))


def selection(request: selection_pb2.SelectLayoutRequest) -> ahp.Selection:
    """The request's candidates, comparisons and weights, unchecked but for its enums."""
    objectives = tuple(to_member(Objective, number) for number in request.defaults.objectives)
    defaults = ahp.Defaults(objectives or DEFAULT_OBJECTIVES, request.defaults.moving_limited)
    return ahp.Selection(
        candidates=tuple(map(_candidate, request.candidates)),
        criteria=_comparisons(request.criteria),
        judgements=tuple(ahp.Judgement(item.criterion, _comparisons(item.comparisons)) for item in request.judgements),
        weights=dict(request.weights),
        senses={name: to_member(ahp.Sense, number) for name, number in request.senses.items()},
        defaults=defaults if request.HasField("defaults") else None,
    )


def values_of(message: objectives_pb2.Objectives) -> Objectives:
    """With 0 for those that are unset."""
    return Objectives(*(getattr(message, name) for name in Objectives._fields))


def _comparisons(messages: Iterable[selection_pb2.Comparison]) -> tuple[ahp.Comparison, ...]:
    return tuple(ahp.Comparison(item.a, item.b, item.ratio) for item in messages)


def _candidate(message: selection_pb2.Candidate) -> ahp.Candidate:
    values = values_of(message.objectives) if message.HasField("objectives") else None
    unstated = frozenset(row for row in OPTIONAL_OBJECTIVES if given(message.objectives, row.name.lower()) is None)
    return ahp.Candidate(message.id, values, unstated, dict(message.numbers))


def _enum_faults(request: selection_pb2.SelectLayoutRequest) -> Iterator[Fault]:
    for name, number in sorted(request.senses.items()):
        yield from enum_faults(f"senses[{quoted(name)}]", ahp.Sense, number, required=True)
    objectives = list(request.defaults.objectives)
    for place, objective in enumerate(objectives):
        path = f"defaults.objectives[{place}]"
        yield from enum_faults(path, Objective, objective, required=True)
        if objective in objectives[:place]:
            yield Fault(path, "repeats an objective; give each once")
