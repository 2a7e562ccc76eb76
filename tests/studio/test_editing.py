import pytest
from playwright.sync_api import expect

from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, WALL_NORTH
from tests.support.reports import AWKWARD_NAMES, kf_plan
from tests.support.studio import excuse_failed_calls, shop


def test_a_drag_snaps_and_is_one_step(open_studio):
    studio = open_studio(shop())
    studio.choose("Grid", "Grid 2 m")
    # Its west edge to the grid, and its north edge to the aisle.
    studio.drag((15, 5), (20.4, 6.9))
    assert studio.centre("press") == (20, 7)
    # As near to the saw as the clearance allows, which is off the grid.
    studio.drag((20, 7), (10.1, 5.1))
    assert studio.centre("press") == (10, 5)
    studio.page.keyboard.down("Alt")
    studio.drag((10, 5), (20.4, 6.9))
    studio.page.keyboard.up("Alt")
    assert studio.centre("press") == pytest.approx((20.4, 6.9), abs=0.05)
    studio.press("Control+z", "Control+z", "Control+z")
    assert studio.centre("press") == (15, 5)
    studio.click("Redo")
    assert studio.centre("press") == (20, 7)
    studio.drag((20, 7), (26, 3), drops=False)
    studio.press("Escape")
    studio.page.mouse.up()
    assert studio.centre("press") == (20, 7)


def test_several_move_together_after_a_pan_and_a_zoom(open_studio):
    studio = open_studio(shop())
    before = studio.pixel(15, 10), studio.pixel(30, 10)
    studio.page.mouse.move(*before[0])
    studio.page.mouse.wheel(0, 200)
    studio.page.wait_for_timeout(100)
    assert studio.pixel(15, 10) == pytest.approx(before[0], abs=1)
    assert studio.pixel(30, 10)[0] < before[1][0] - 50
    studio.drag((15, 18), (18, 18))
    assert studio.pixel(15, 10)[0] > before[0][0] + 30
    studio.page.keyboard.down("Shift")
    studio.drag((1, 1), (20, 8))
    studio.click_at(25, 15)
    studio.page.keyboard.up("Shift")
    expect(studio.page.locator("#panel h2")).to_have_text("3 things selected")
    studio.drag((5, 5), (7, 5))
    assert [studio.centre(name)[0] for name in ("saw", "press", "paint", "store")] == [7, 17, 27, 6]
    studio.click("Fit")
    assert studio.pixel(15, 10) == pytest.approx(before[0])


def test_the_keyboard_does_it_all(open_studio):
    studio = open_studio(shop())
    keyboard = studio.page.keyboard
    for _ in range(25):
        keyboard.press("Tab")
        if studio.page.locator("#drawing:focus").count():
            break
    for key in ("n", "n", "ArrowRight", "Shift+ArrowRight", "ArrowDown", "r", "p"):
        keyboard.press(key)
    assert studio.centre("press") == (20.5, 4.5)
    assert studio.placement("press").rotated
    assert studio.variant().pinned_ids == ["press"]
    keyboard.press("Delete")
    variant = studio.variant()
    assert [item.id for item in variant.problem.departments] == ["saw", "paint", "store"]
    assert (variant.problem.flows, variant.pinned_ids) == ([], [])
    studio.expect_figure("Layout", "Valid")
    keyboard.press("Control+z")
    assert studio.variant().problem == shop()
    studio.button("Add keep-out").press("Enter")
    keyboard.press("Enter")
    assert len(studio.variant().problem.keep_outs) == 1


def test_areas_aisles_and_keep_outs_change_shape(open_studio):
    studio = open_studio(shop())
    studio.click_at(6, 16)
    studio.drag((9, 16), (11, 16))
    store = studio.placement("store")
    assert (store.x, store.length, store.depth) == (7, 8, 3)

    studio.click("Add aisle")
    studio.drag((20.1, 10.1), (20.4, 18))
    cross = studio.variant().problem.aisles[1]
    assert (cross.start.x, cross.start.y, cross.end.x, cross.end.y, cross.width) == (20, 10, 20, 18, 3)
    # The new aisle stays joined to the one that it ends on.
    studio.drag((10, 10), (10, 9))
    main, cross = studio.variant().problem.aisles
    assert (main.start.y, main.end.y, cross.start.y, cross.end.y) == (9, 9, 9, 18)
    studio.click_at(20, 14)
    studio.drag((20, 18), (20, 16))
    assert studio.variant().problem.aisles[1].end.y == 16
    studio.click("Delete")
    assert [aisle.id for aisle in studio.variant().problem.aisles] == ["main"]

    studio.click("Add keep-out")
    studio.drag((28, 1), (24, 4))
    studio.drag((26, 2.5), (25, 2.5))
    area = studio.variant().problem.keep_outs[0].area
    assert (area.min_x, area.min_y, area.max_x, area.max_y) == (23, 1, 27, 4)
    studio.press("Delete")
    assert not studio.variant().problem.keep_outs


def test_the_panel_edits_sizes_space_rules_and_flows(open_studio, client):
    studio = open_studio(shop())
    studio.click("Add department")
    studio.click_at(15, 15)
    studio.fill("Name", "Laser")
    studio.fill("Length (m)", "5,5")
    studio.fill("Add a flow from", "press")
    studio.fill("Quantity from press", 7)
    studio.fill("Id", "laser")
    studio.expect_figure("Handling cost", "370")
    studio.unfold("Working space")
    studio.fill("Space front", 1)
    studio.unfold("Rules")
    studio.field("North").check()
    expect(studio.page.locator("#findings")).to_contain_text("Laser (laser)")
    variant = studio.variant()
    laser = variant.problem.departments[-1]
    assert (laser.id, laser.name, laser.length, laser.space.front) == ("laser", "Laser", 5.5, 1)
    assert (laser.walls, variant.problem.flows[-1].target) == ([WALL_NORTH], "laser")
    assert client.validate(variant.problem, variant.layout).objectives.handling_cost == 370
    studio.click("Remove the flow from press")
    studio.expect_figure("Handling cost", "300")

    studio.click("Plant")
    studio.fill("Currency", "EUR")
    studio.fill("Quantities are per", "year")
    studio.fill("Vehicle speed (m/s)", 1)
    expect(studio.figure("Handling cost")).to_contain_text("EUR per year")
    # 300 m at 1 m/s.
    expect(studio.page.locator("#scoreboard")).to_contain_text("0.08333")


def test_a_typed_value_goes_to_its_own_department_when_another_is_clicked(open_studio):
    studio = open_studio(shop())
    studio.click_at(5, 5)
    studio.field("Length (m)").fill("6")
    studio.click_at(15, 5)
    expect(studio.field("Length (m)")).to_have_value("4")
    assert [item.length for item in studio.variant().problem.departments[:2]] == [6, 4]
    studio.press("Control+a")
    studio.field("May turn (rotatable)").uncheck()
    assert not any(item.rotatable for item in studio.variant().problem.departments)


def test_rows_can_be_given_up_where_they_are_broken(open_studio):
    problem, plan = kf_plan()
    plan.placements[0].y += 0.5
    studio = open_studio(problem, plan)
    studio.click("Let departments stand free")
    expect(studio.button("Let departments stand free")).to_have_count(0)
    assert studio.variant().problem.arrangement == ARRANGEMENT_FREE


def test_bad_input_is_named_and_loses_nothing(open_studio, complaints):
    studio = open_studio(shop())
    studio.fill("Find", "lathe")
    studio.expect_banner("Nothing matches “lathe”")
    studio.fill("Find", "saw")
    for label, text, told in [
        ("Length (m)", "long", "is not a number"),
        ("Length (m)", "1,200", "is not a number"),
        ("Id", "press", "an id of its own"),
        ("Add a flow to", "lathe", "is called “lathe”"),
    ]:
        studio.fill(label, text)
        studio.expect_banner(told)
    assert studio.variant().problem == shop()
    studio.fill("Length (m)", -4)
    expect(studio.page.locator("#findings")).to_contain_text("saw: length")
    studio.expect_figure("Layout", "Cannot be checked")
    studio.click("Undo")
    studio.expect_figure("Layout", "Valid")
    excuse_failed_calls(complaints)


def test_names_stay_text(open_studio):
    problem = shop()
    problem.name = AWKWARD_NAMES[3]
    for place, name in enumerate(AWKWARD_NAMES):
        problem.departments.add(id=name, name=name, length=3, depth=2)
        problem.flows.add(source="saw", target=name, quantity=1)
        problem.current_layout.placements.add(id=name, x=3 + 2 * place, y=2)
    studio = open_studio(problem)
    studio.click_at(5, 5)
    for name in AWKWARD_NAMES:
        expect(studio.page.locator("#flows")).to_contain_text(name)
    expect(studio.page.locator("#findings")).to_contain_text(AWKWARD_NAMES[0])
    expect(studio.page.locator("h1")).to_have_text(problem.name)
    studio.click("Copy", "Compare")
    expect(studio.page.locator(".variant")).to_have_count(2)
    assert studio.page.locator("body :is(script, img)").count() == 0
    assert studio.variant().problem == problem
