import re
from functools import partial

import pytest
from playwright.sync_api import expect

from hallplan.v1.selection_pb2 import Comparison, SelectLayoutRequest
from hallplan_documents.report import render
from tests.support.reports import AWKWARD_NAMES, CONTROL_NAMES, as_result, grid_plant, kf_plan, report_of

CRITERIA = ("handlingCost", "closeness", "envelopeArea")
# Each department's centre in metres, measured on the screen against the hall.
CENTRES = """(length) => {
  const hall = document.querySelector("#drawing .hall").getBoundingClientRect(), scale = length / hall.width;
  return Object.fromEntries([...document.querySelectorAll("#drawing .departments rect")].map((box) => {
    const { x, y, width, height } = box.getBoundingClientRect();
    return [box.dataset.id, [(x + width / 2 - hall.x) * scale, (hall.bottom - y - height / 2) * scale]];
  }));
}"""


@pytest.fixture(scope="module")
def kf(client):
    problem, plan = kf_plan()
    problem.current_layout.CopyFrom(plan)
    result = client.optimize(problem, max_generations=3, islands=1, seed=1, max_front_size=12)
    assert len(result.front) > 3
    return problem, result, report_of(client, problem, result)


def ranking(page):
    return page.locator("#ranking tbody th").all_text_contents()


def assert_shows(page, problem, solution):
    expect(page.locator("#layout [data-shown]")).to_have_text(solution.id)
    drawn = page.evaluate(CENTRES, problem.hall.length)
    assert drawn == {item.id: pytest.approx([item.x, item.y], abs=0.05) for item in solution.layout.placements}
    expect(page.locator(".card strong").first).to_have_text(f"{solution.objectives.handling_cost:,.0f}")


def assert_ranks_as(page, problem, result, selection):
    assert ranking(page) == [item.id for item in selection.ranking]
    scores = [float(text) for text in page.locator("#ranking tbody td:nth-child(3)").all_text_contents()]
    assert scores == pytest.approx([item.score for item in selection.ranking], abs=6e-6)
    assert_shows(page, problem, next(item for item in result.front if item.id == selection.ranking[0].id))


def test_a_click_on_a_point_shows_its_layout(kf, open_report):
    problem, result, html = kf
    page = open_report(html)
    # The last point is drawn on top, so nothing covers it.
    for place in (len(result.front) - 1, 0):
        target = f'.plot:visible [data-layout="{place}"]' if place else '#ranking [data-layout="0"]'
        page.click(target)
        assert_shows(page, problem, result.front[place])
        expect(page.locator(f'.plot:visible [data-layout="{place}"]')).to_be_checked()
        expect(page.locator("#proposed svg")).to_have_accessible_name(re.compile(rf"{result.front[place].id},"))
    page.select_option("#axes", index=1)
    expect(page.locator(".plot:visible")).to_contain_text("Envelope area (m²), less is better")


def test_sliders_rank_as_the_server_does(kf, client, open_report):
    problem, result, html = kf
    page = open_report(html)
    assert_ranks_as(page, problem, result, client.select(result))
    seen = {tuple(ranking(page))}
    moves = [(0, 80, (80, 10, 10)), (1, 55, (40, 55, 5)), (2, 100, (0, 0, 100)), (2, 5, (40, 55, 5))]
    for slider, value, weights in moves:
        page.locator("#weights input").nth(slider).fill(str(value))
        assert page.locator("#weights .share").all_text_contents() == [f"{weight}.0%" for weight in weights]
        assert_ranks_as(page, problem, result, client.select(result, weights=dict(zip(CRITERIA, weights, strict=True))))
        seen.add(tuple(ranking(page)))
    assert len({order[0] for order in seen}) > 1
    page.click("#reset")
    assert_ranks_as(page, problem, result, client.select(result))
    expect(page.locator("#standing")).to_have_text("Recommended")


def test_the_keyboard_does_it_all(kf, client, open_report):
    problem, result, html = kf
    page = open_report(html)
    by_id = {item.id: item for item in result.front}

    def tab_to(selector):
        for _ in range(12):
            page.keyboard.press("Tab")
            if page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#viewport")
    fitted = page.locator("#drawing .hall").bounding_box()["width"]
    page.keyboard.press("+")
    assert page.locator("#drawing .hall").bounding_box()["width"] > 1.5 * fitted
    tab_to(".points circle")
    for key, place in (("End", -1), ("Home", 0), ("ArrowRight", 1)):
        page.keyboard.press(key)
        assert_shows(page, problem, result.front[place])
    tab_to("#weights input")
    page.keyboard.press("End")
    assert_ranks_as(page, problem, result, client.select(result, weights={"handlingCost": 1}))
    tab_to("#ranking input")
    page.keyboard.press("ArrowDown")
    assert_shows(page, problem, by_id[ranking(page)[1]])
    expect(page.locator("#standing")).to_have_text(f"Rank 2 of {len(by_id)}")


def test_finding_a_department_and_thinning_the_arrows_outlast_a_switch(kf, open_report):
    page = open_report(kf[2])
    page.fill("#find", "paint")
    page.fill("#arrows", "3")
    last = ranking(page)[-1]
    page.locator("#ranking tbody tr").last.click()
    expect(page.locator("#layout [data-shown]")).to_have_text(last)
    expect(page.locator("#drawing .found")).to_have_attribute("data-id", "11")
    expect(page.locator('#drawing .flows > [display="inline"]')).to_have_count(3)


def test_it_prints_whole_and_without_controls(kf, open_report):
    page = open_report(kf[2])
    page.click("#zoom-in")
    page.emulate_media(media="print")
    expect(page.locator("button:visible")).to_have_count(0)
    expect(page.locator("#ranking tbody tr:visible")).to_have_count(min(10, len(kf[1].front)))
    assert page.locator("#viewport").evaluate("view => view.scrollWidth <= view.clientWidth")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (3, 4, 5)


def test_without_scripts_the_recommended_layout_still_shows(kf, client, open_report):
    problem, result, html = kf
    assert_ranks_as(open_report(html, scripts=False), problem, result, client.select(result))


def test_a_judged_criterion_gets_a_slider(client, open_report):
    problem, layouts = grid_plant(list("abcdef"), 3)
    result = as_result(client, problem, layouts)
    circular = [Comparison(a=a, b=b, ratio=r) for a, b, r in (("L1", "L2", 2), ("L2", "L3", 3), ("L3", "L1", 9))]
    request = SelectLayoutRequest(
        candidates=[{"id": item.id, "objectives": item.objectives} for item in result.front],
        judgements=[{"criterion": "<safety>", "comparisons": circular}],
        weights={"handlingCost": 3, "<safety>": 1},
    )
    page = open_report(
        render(
            problem, result, client.select(request), client.relationships(problem), partial(client.validate, problem)
        )
    )
    expect(page.locator(".warning")).to_contain_text("Revisit L3 against L1")
    page.get_by_role("slider", name="<safety>").fill("75")
    request.weights["<safety>"] = 9
    assert_ranks_as(page, problem, result, client.select(request))


def test_names_stay_text(client, open_report):
    names = [*AWKWARD_NAMES, *CONTROL_NAMES]
    shown = [CONTROL_NAMES.get(name, name) for name in names]
    problem, layouts = grid_plant(names, len(names))
    problem.name = names[0]
    result = as_result(client, problem, layouts, ids=names)
    result.termination.detail = result.bounds.add(objective=1, bound=1, method=names[3]).method
    page = open_report(report_of(client, problem, result))
    assert page.title() == page.text_content("h1") == names[0]
    assert sorted(ranking(page)) == sorted(shown)
    for place in (0, 3, len(names) - 2):
        page.click(f'#ranking [data-layout="{place}"]')
        expect(page.locator("#layout [data-shown]")).to_have_text(shown[place])
        assert list(page.evaluate(CENTRES, 1)) == shown
        assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
