"""Puts the page together."""

from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from itertools import combinations
from typing import Any

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsResponse
from hallplan.v1.selection_pb2 import RankedCandidate, SelectLayoutResponse
from hallplan_documents.drawing.scene import MAX_ARROWS, Scene
from hallplan_documents.drawing.svg import summary
from hallplan_documents.drawing.text import printable
from hallplan_documents.objectives import MEASURES, Measure, constant_objectives
from hallplan_documents.rankings import without_constant
from hallplan_documents.report.charts import MAX_DOTS, convergence_chart, front_chart
from hallplan_documents.report.flow_lists import shared_flows
from hallplan_documents.report.moving import is_about_moves, saving_chart
from hallplan_documents.report.packing import Packer, deflated
from hallplan_documents.report.relationship_chart import by_strength, charted, relationship_chart
from hallplan_documents.report.sample import sampled
from hallplan_documents.report.templates import asset, style, templates
from hallplan_documents.report.views import ABOUT_THE_PLAN, Validate, Views
from hallplan_documents.units import period_of


def render(
    problem: Problem,
    result: OptimizeResponse,
    selection: SelectLayoutResponse,
    relationships: AnalyzeRelationshipsResponse,
    validate: Validate,
    on_progress: Callable[[float], None] = lambda share: None,
) -> str:
    """Returns the report of an optimisation as one HTML page.

    `selection` ranks the whole of `result.front`, and each of its criteria gets a slider.
    `validate` asks the server about a layout of the problem. Every figure on the page comes from its answers,
    and so do the moving plans, if it asks for them.
    `on_progress` is told the share that is done. A large plant's page holds only a sample of its front.
    """
    scene = Scene(problem)
    if not {item.id for item in selection.ranking}.issuperset(solution.id for solution in result.front):
        raise ValueError("The selection does not rank every layout of the front; select from this result.")
    front_size = len(result.front)
    result = sampled(problem, result, selection)
    selection = without_constant(selection, constant_objectives(problem))
    views = Views(scene, result, validate, templates().get_template("slots.html"), on_progress)
    script = asset("report.js")
    names = charted(scene, relationships.pairs)
    optimised = [measure for measure in views.measures if measure.objective in result.objectives] or views.measures
    return (
        templates()
        .get_template("report.html")
        .render(
            kicker="Layout report",
            script=script,
            script_hash=b64encode(sha256(script.encode()).digest()).decode(),
            style=style(),
            is_search=result.HasField("statistics") or len(result.front) > 1,
            faults=views.faults.get(result.front[0].id),
            alternatives=[(item, views.alternative(item)) for item in result.alternatives],
            scene=scene,
            summary=summary(scene),
            result=result,
            front_size=front_size,
            selection=selection,
            measures=views.measures,
            # The ranking has room for the usual objectives and no more.
            ranked_measures=views.measures if all(measure.by_default for measure in views.measures) else optimised,
            scenarios=views.scenarios,
            invalid=views.invalid,
            current_name=views.current_name,
            optimised=optimised,
            current_drawing=views.current_drawing(),
            pairs=by_strength(relationships.pairs),
            charted=names,
            relationship_chart=relationship_chart(scene, relationships.pairs, names) if relationships.pairs else "",
            convergence=[chart for measure in optimised if (chart := convergence_chart(result, measure))],
            arrow_count=min(len(scene.routes), MAX_ARROWS),
            max_dots=MAX_DOTS,
            saving_chart=saving_chart(result, views.plans, period_of(problem)),
            marks_moves=bool(views.plans) and is_about_moves(scene, result),
            **_choice(result, selection, views),
        )
    )


def render_layout(
    problem: Problem, layout: Layout, relationships: AnalyzeRelationshipsResponse, validate: Validate
) -> str:
    """Returns the same page for one layout, which need not be valid or complete."""
    verdict = validate(layout)
    result = OptimizeResponse(warnings=[item for item in verdict.warnings if item.code not in ABOUT_THE_PLAN])
    result.front.add(layout=layout, objectives=verdict.objectives if verdict.HasField("objectives") else None)
    if verdict.figures.HasField("current"):
        result.current.CopyFrom(verdict.figures.current)
    selection = SelectLayoutResponse(ranking=[RankedCandidate(score=1)])
    return render(problem, result, selection, relationships, lambda one: verdict if one == layout else validate(one))


def _choice(result: OptimizeResponse, selection: SelectLayoutResponse, views: Views) -> dict[str, Any]:
    """What the page needs to let the reader choose from the front."""
    places = {solution.id: place for place, solution in enumerate(result.front)}
    ranked = {item.id: item for item in selection.ranking if item.id in places}
    names = {measure.criterion: measure.label for measure in MEASURES if measure.criterion in selection.weights}
    names |= {criterion: criterion for criterion in sorted(selection.weights) if criterion not in names}
    winner = places[next(iter(ranked))]
    packer = Packer()
    winner_slots = views.slots(result.front[winner])
    layouts = []
    for place, solution in enumerate(result.front):
        priorities = [ranked[solution.id].priorities[criterion] for criterion in names]
        slots = winner_slots if place == winner else views.slots(solution)
        layouts.append(
            {
                "id": printable(solution.id),
                "priorities": priorities,
                "slots": packer.pack(slots),
                "flows": deflated(views.flows(solution)),
            }
        )
    return {
        "criteria": names,
        "winner": result.front[winner],
        "ranking": [(places[name], result.front[places[name]], item.score) for name, item in ranked.items()],
        "slots": winner_slots,
        "front_charts": [
            (across, up, front_chart(result, across, up, shade, views.current_name))
            for across, up, shade in _axes(result, views.measures)
        ],
        "data": {
            "weights": [selection.weights[criterion] for criterion in names],
            "winner": winner,
            "layouts": layouts,
            "stencils": packer.stencils(),
            "flows": deflated(shared_flows(views.scene)),
        },
    }


def _axes(result: OptimizeResponse, measures: list[Measure]) -> list[tuple[Measure, Measure, Measure | None]]:
    """Across, up and shade for each pair of objectives that vary. Those traded against each other come first."""
    varying = [one for one in measures if one.differs_among([one.of(item.objectives) for item in result.front])]
    traded = {measure for measure in varying if measure.objective in result.objectives}
    axes = []
    for pair in combinations(varying, 2):
        # What is maximised goes up.
        across, up = sorted(pair, key=lambda measure: measure.sign)
        shade = max((other for other in varying if other not in pair), key=traded.__contains__, default=None)
        axes.append((across, up, shade))
    return sorted(axes, key=lambda triple: -len(traded.intersection(triple[:2])))
