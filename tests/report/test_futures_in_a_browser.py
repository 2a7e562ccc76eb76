"""The table of layouts against scenarios, and the report of stages."""

from playwright.sync_api import expect

from hallplan_documents.report.stages import render_stages
from hallplan_documents.scenarios import period_problem
from tests.support.futures import swapping_shop
from tests.support.reports import report_of

MARKUP = "<script>alert(1)</script> & co"


def named_in_markup():
    problem = swapping_shop()
    problem.scenarios[1].id = MARKUP
    return problem


def test_the_table_gives_each_layouts_cost_and_regret_and_a_row_shows_its_layout(client, open_report):
    problem = named_in_markup()
    objectives = ["handling-cost", "worst-handling-cost", "closeness"]
    problem.relationships.add(a="oven", b="gate", rating="A")
    result = client.optimize(problem, objectives=objectives, max_generations=8, seed=1, with_scenario_bests=True)
    page = open_report(report_of(client, problem, result))
    expect(page.locator("#scenarios thead")).to_contain_text(MARKUP)
    assert len(result.front) > 1
    for place, solution in enumerate(result.front):
        row = page.locator(f'#scenarios [data-layout="{place}"]')
        costs = [cost.handling_cost for cost in client.validate(problem, solution.layout).figures.scenario_costs]
        # Whatever stands at the gate has the first scenario's least cost of 20.
        regret = f"+{costs[0] / 20 - 1:.1%}" if costs[0] > 20 + 1e-6 else "best"
        expect(row.locator("td").first).to_contain_text(f"{costs[0]:.0f}")
        expect(row.locator(".regret").first).to_have_text(regret)
        row.click()
        expect(page.locator("#layout [data-shown]")).to_have_text(solution.id)


def test_each_period_has_a_drawing_with_what_moves(client, open_report):
    problem = named_in_markup()
    result = client.plan_stages(problem, max_generations=10, seed=1)
    pairs = zip(problem.scenarios, result.stages, strict=True)
    figures = [client.validate(period_problem(problem, period), stage.layout).figures for period, stage in pairs]
    page = open_report(render_stages(problem, result, figures))
    stages = page.locator(".stage")
    expect(stages.locator("h2")).to_have_text(["now", MARKUP, "later"])
    assert [stage.locator(".departments rect").count() for stage in stages.all()] == [3, 3, 3]
    assert [stage.locator(".moved").count() for stage in stages.all()] == [0, 2, 1]
    assert [stage.locator(".origin").count() for stage in stages.all()] == [0, 2, 1]
    expect(stages.last).to_contain_text("leaves")
