from playwright.sync_api import expect

from tests.support.studio import shop

VALIDATION = "**/ValidateLayout"


def test_figures_and_violations_follow_a_drag(open_studio):
    studio = open_studio(shop())
    page = studio.page
    studio.expect_figure("Handling cost", "300")
    studio.drag((15, 5), (7, 5), drops=False)
    # 10 x (5 + 2 + 5) + 5 x (5 + 18 + 5).
    studio.expect_figure("Handling cost", "260")
    expect(studio.figure("Handling cost")).to_contain_text("−40 (−13.3%)")
    expect(page.locator("#findings")).to_contain_text("overlap")
    mark = page.locator(".violations rect").first.bounding_box()
    x, y = studio.pixel(6, 5)
    assert mark["x"] < x < mark["x"] + mark["width"] < studio.pixel(10, 5)[0]
    assert mark["y"] < y < mark["y"] + mark["height"]
    assert studio.centre("press") == (15, 5)
    page.mouse.up()
    studio.settle()
    studio.click("Mend")
    studio.expect_figure("Layout", "Valid")
    expect(page.locator(".violations rect")).to_have_count(0)


def test_routes_loads_and_scenarios_are_shown(open_studio):
    problem = shop()
    problem.scenarios.add(id="low", flows=[{"source": "saw", "target": "press", "quantity": 1}])
    problem.scenarios.add(id="high", flows=[{"source": "saw", "target": "press", "quantity": 11}])
    studio = open_studio(problem)
    page = studio.page
    studio.click_at(25, 15)
    expect(page.locator(".route.lit.inbound polyline")).to_have_attribute("points", "15,5 15,10 25,10 25,15")
    expect(page.locator("#flows tbody td").nth(1)).to_have_text("20")
    expect(page.locator(".loads rect")).to_have_count(0)
    studio.field("Aisle loads").check()
    expect(page.locator(".loads rect")).to_have_count(2)
    studio.expect_figure("Handling cost", "420")
    studio.expect_figure("Worst cost", "520")
    studio.choose("Scenario", "low")
    studio.expect_figure("Handling cost", "320")
    assert studio.variant().problem == problem


def test_a_late_answer_never_overwrites_a_newer_one(open_studio):
    studio = open_studio(shop())
    page = studio.page
    studio.click_at(25, 15)
    expect(page.locator(".route.lit")).to_have_count(1)
    held = []
    page.route(VALIDATION, lambda route: route.continue_() if held else held.append(route))
    with page.expect_request(VALIDATION):
        studio.press("ArrowRight")
    studio.press("ArrowRight")
    studio.expect_figure("Handling cost", "305")
    expect(page.locator(".route.lit")).to_have_count(1)
    page.evaluate(
        """() => {
            window.seen = [];
            const board = document.querySelector("#scoreboard");
            const changes = { subtree: true, characterData: true, childList: true, attributes: true };
            new MutationObserver(() => seen.push(board.textContent)).observe(board, changes);
        }"""
    )
    with page.expect_request_finished(lambda request: request == held[0].request):
        held[0].continue_()
    page.wait_for_timeout(200)
    assert page.evaluate("seen") == []
