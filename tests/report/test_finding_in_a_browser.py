"""Finding a machine in a report, and what the report leaves out or keeps whole."""

import pytest
from playwright.sync_api import expect

from hallplan.v1.objectives_pb2 import AisleLoad
from hallplan_documents.aisles import busiest_loads
from tests.support.reports import as_result, grid_plant, report_of, ring_site

# The words of the tables' cells that are drawn on more than one line.
BROKEN_WORDS = """() => [...document.querySelectorAll("td, th")].flatMap((cell) =>
    [...cell.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE).flatMap((node) =>
        [...node.data.matchAll(/\\w+/g)].filter((word) => {
            const range = new Range();
            range.setStart(node, word.index);
            range.setEnd(node, word.index + word[0].length);
            return range.getClientRects().length > 1;
        }).map((word) => word[0])))"""


@pytest.fixture(scope="module")
def plant(client):
    problem, layouts = grid_plant([f"Machinery{number:02}" for number in range(60)], 3)
    return problem, report_of(client, problem, as_result(client, problem, layouts))


def test_a_machine_that_is_found_or_clicked_has_all_its_flows_lit_and_listed(plant, open_report):
    problem, html = plant
    page = open_report(html)

    def expect_flows_of(name):
        ends = {(flow.source, flow.target) for flow in problem.flows if name in (flow.source, flow.target)}
        expect(page.locator("#find-note")).to_contain_text(name)
        assert set(page.locator("#own-flows td.text").all_text_contents()) == {" → ".join(pair) for pair in ends}
        assert page.locator(".lit polyline").count() == page.locator("#own-flows tbody tr").count() > 1

    page.fill("#find", "machinery07")
    expect_flows_of("Machinery07")
    page.locator('#drawing rect[data-id="Machinery31"]').click(force=True)
    expect_flows_of("Machinery31")
    for _ in range(4):
        page.click("#zoom-in")
    view, found = (page.locator(part).bounding_box() for part in ("#viewport", "#drawing .found"))
    for start, size in ("x", "width"), ("y", "height"):
        assert view[start] < found[start] + found[size] / 2 < view[start] + view[size]
    page.fill("#find", "lathe")
    expect(page.locator("#find-note")).to_have_text("Nothing matches “lathe”.")
    expect(page.locator(".lit, #own-flows:visible")).to_have_count(0)


def test_reset_returns_to_the_recommendation_and_a_phone_keeps_whole_words(plant, open_report):
    page = open_report(plant[1])
    recommended = page.text_content("#layout [data-shown]")
    page.locator("#ranking tbody tr").last.click()
    expect(page.locator("#standing")).to_have_text("Rank 3 of 3")
    page.click("#reset")
    expect(page.locator("#layout h2")).to_have_text(f"Layout {recommended} Recommended")
    page.set_viewport_size({"width": 400, "height": 800})
    page.fill("#find", "machinery07")
    expect(page.locator("#own-flows")).to_be_visible()
    assert page.evaluate(BROKEN_WORDS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_one_layout_has_no_chart_of_its_front_and_lights_routes_along_aisles(client, open_report):
    problem = ring_site()
    page = open_report(report_of(client, problem, as_result(client, problem, [problem.current_layout])))
    expect(page.locator(".plot:visible, #savings")).to_have_count(0)
    page.fill("#find", "press")
    expect(page.locator("#own-flows")).to_contain_text("64")
    assert len(page.locator(".lit polyline").first.get_attribute("points").split()) > 4


def test_the_busiest_stretch_is_no_sliver():
    sliver = AisleLoad(aisle_id="main", start={"x": 5}, end={"x": 5.04})
    stretch = AisleLoad(aisle_id="main", start={"x": 5.04}, end={"x": 9})
    assert busiest_loads([sliver, stretch]) == [stretch]
