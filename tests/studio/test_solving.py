import re

from playwright.sync_api import expect

from hallplan_client import example
from tests.support.reports import kf_plan
from tests.support.studio import shop


def search(studio, button="Optimise", seconds=0.5):
    studio.fill("Seconds", seconds)
    with studio.page.expect_request_finished(lambda request: "StreamOptimize" in request.url):
        studio.click(button)
    expect(studio.button(button)).to_be_visible()


def test_the_rest_is_optimised_around_pins_under_a_limit(open_studio, client):
    studio = open_studio(shop())
    studio.click_at(25, 15)
    studio.click("Pin", "Solve")
    studio.fill("Limit on moves", 1)
    search(studio, "Optimise the rest")
    variant = studio.variant()
    verdict = client.validate(variant.problem, variant.layout)
    assert verdict.valid
    assert verdict.objectives.moves == 1
    assert verdict.objectives.handling_cost < 300
    assert studio.centre("paint") == (25, 15)
    studio.click("Undo")
    assert studio.variant().layout == shop().current_layout
    studio.click("Redo")
    assert studio.variant() == variant
    studio.page.reload()
    studio.click("Solve")
    expect(studio.field("Limit on moves")).to_have_value("1")


def test_a_front_that_is_older_than_the_edits_keeps_them_or_says_so(open_studio):
    studio = open_studio(shop())
    studio.click("Solve")
    search(studio)
    found = studio.variant().layout
    studio.fill("Find", "store")
    studio.press("Delete")
    studio.click("Add department")
    studio.click_at(15, 15)
    studio.fill("Find", "saw")
    studio.press("ArrowUp", "p")
    studio.click("Solve", "Recommended")
    studio.expect_banner("moved and unpinned saw")
    variant = studio.variant()
    assert [item.id for item in variant.layout.placements] == ["saw", "press", "paint", "new-1"]
    assert (variant.layout.placements[0], variant.pinned_ids) == (found.placements[0], [])


def test_aisles_are_designed_and_then_kept(open_studio, client):
    problem = shop()
    del problem.aisles[:]
    problem.ClearField("handling")
    studio = open_studio(problem)
    studio.click("Solve")
    studio.field("Design the aisles too").check()
    studio.fill("Aisle width (m)", 2)
    search(studio, seconds=1)
    studio.expect_banner("Distances now run along the aisles")
    designed = studio.variant()
    assert {aisle.width for aisle in designed.layout.aisles} == {2}
    assert client.validate(designed.problem, designed.layout).valid
    studio.click("Add aisle")
    studio.drag((2, 2), (8, 2))
    assert len(studio.variant().problem.aisles) == 1
    studio.click("Undo", "Solve")
    studio.field("Design the aisles too").uncheck()
    search(studio)
    kept = studio.variant()
    ends = [[(a.start.x, a.start.y, a.end.x, a.end.y) for a in part.aisles] for part in (designed.layout, kept.problem)]
    assert ends[0] == ends[1]
    assert client.validate(kept.problem, kept.layout).valid


def test_stop_keeps_the_live_front_and_preferences_choose_from_it(open_studio, client):
    studio = open_studio(*kf_plan())
    page = studio.page
    studio.click("Solve")
    studio.fill("Seconds", 250)
    studio.click("Optimise")
    expect(page.locator("#front-chart circle").nth(9)).to_be_attached()
    studio.press("n", "Delete")
    studio.expect_banner("Stop it first")
    studio.click("Stop")
    expect(page.locator("#front")).to_contain_text("as recommended")
    front = studio.variant().front
    layouts = {solution.id: solution.layout for solution in front.front}
    assert studio.variant().layout == layouts[client.select(front).ranking[0].id]

    for label in ("handling cost", "envelope area"):
        studio.field(f"Weight of {label}").fill("0")
    closest = max(solution.objectives.closeness for solution in front.front)
    studio.expect_figure("Closeness", f"{closest:.4g}")

    studio.unfold("Choose by comparing pairs")
    studio.choose("Handling cost against closeness", "Handling cost matters strongly more (5)")
    studio.choose("Handling cost against envelope area", "Handling cost matters strongly more (5)")
    expect(page.locator("#front")).to_contain_text("Consistency ratio 0.000: the comparisons agree")
    chosen = client.select(front, weights={"handlingCost": 5, "closeness": 1, "envelopeArea": 1}).ranking[0].id
    assert studio.variant().layout == layouts[chosen]
    studio.choose("Closeness against envelope area", "Closeness matters extremely more (9)")
    expect(page.locator("#front")).to_contain_text("contradict each other")


def test_a_repair_is_shown_before_it_is_applied(open_studio):
    problem = shop()
    problem.departments[1].rotatable = False
    layout = shop().current_layout
    layout.placements[1].x = 9.5
    studio = open_studio(problem, layout)
    studio.click_at(5, 5)
    studio.click("Pin", "Solve", "Repair")
    expect(studio.page.locator("#outcome li")).to_have_text(["press moves 0.5 m."])
    expect(studio.page.locator(".proposal rect")).to_have_count(1)
    assert studio.centre("press") == (9.5, 5)
    studio.click("Apply")
    studio.expect_figure("Layout", "Valid")
    assert studio.centre("press") == (10, 5)


def test_a_conflict_is_marked_on_the_drawing(open_studio):
    layout = shop().current_layout
    layout.placements[1].x = 6
    studio = open_studio(shop(), layout)
    studio.click_at(3.5, 5)
    studio.press("p", "n", "p")
    studio.click("Solve", "Repair")
    expect(studio.page.locator("#outcome h2")).to_have_text("These cannot all hold")
    expect(studio.page.locator(".conflicts rect")).to_have_count(2)


def test_an_example_that_does_not_fit_says_why(open_studio):
    studio = open_studio()
    studio.click("Example kf-as-published")
    expect(studio.page.locator("#outcome")).to_contain_text(re.compile("These cannot all hold.*would do"))
    expect(studio.page.locator(".conflicts polygon")).to_have_count(1)
    assert studio.variant().problem == example("kf-as-published")


def test_a_refused_search_is_a_plain_message(open_studio):
    studio = open_studio(shop())
    studio.click("Solve")
    studio.fill("Seconds", -1)
    studio.expect_banner("more than 0 seconds")
    studio.fill("Limit on moves", -1)
    studio.click("Optimise")
    studio.expect_banner("limits[0]")
    expect(studio.button("Optimise")).to_be_enabled()
    assert studio.variant().layout == shop().current_layout
