import ezdxf
from playwright.sync_api import expect

from hallplan_client import example, write_problem
from tests.support.servers import has_ended
from tests.support.studio import StudioProcess, shop

SIZES = "Machine,Length,Width\nSaw,4,3\nPress,5,2\n"
FLOWS = "From,To,Trips\nSaw,Press,12\n"
DROP = """(files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def await_reading(studio):
    expect(studio.page.locator("#read")).to_have_attribute("aria-busy", "false")


def test_dropped_tables_are_shown_corrected_and_opened(open_studio):
    studio = open_studio()
    page = studio.page
    expect(studio.button("Example works")).to_be_visible()
    page.evaluate(DROP, {"sizes.csv": SIZES, "moves.csv": FLOWS})
    expect(page.locator(".table", has_text="sizes.csv").locator("tbody td").first).to_have_text("Saw")
    expect(studio.button("Open")).to_be_disabled()
    studio.choose("Role of From", "target")
    expect(page.get_by_role("combobox", name="Role of To").locator(":checked")).to_have_text("source")
    page.get_by_label("Hall size").fill("20x10")
    page.keyboard.press("Enter")
    expect(page.locator("#read h2")).to_contain_text("2 departments of 22 m²")
    studio.click("Open")
    expect(page.locator("#panel")).to_contain_text("on the front so far")
    studio.click("Stop")
    expect(page.locator("#front")).to_be_visible()
    studio.expect_figure("Layout", "Valid")
    (flow,) = studio.variant().problem.flows
    assert (flow.source, flow.target, flow.quantity) == ("Press", "Saw", 12)


def test_a_layer_is_given_its_role(open_studio, tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.M)
    for layer, (x, y, length, depth) in {"Hall": (0, 0, 30, 20), "Machines": (2, 2, 4, 3), "Q7": (9, 9, 1, 1)}.items():
        corners = [(x, y), (x + length, y), (x + length, y + depth), (x, y + depth)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
    drawing.modelspace().add_text("Saw", dxfattribs={"layer": "Machines", "insert": (3, 3), "height": 0.3})
    drawing.saveas(tmp_path / "hall.dxf")
    studio = open_studio()
    studio.field("Files").set_input_files(tmp_path / "hall.dxf")
    studio.choose("Role of Q7", "keep-outs")
    studio.click("Open")
    studio.expect_figure("Layout", "Valid")
    problem = studio.variant().problem
    assert (len(problem.departments), problem.keep_outs[0].area.min_x) == (1, 9)


def test_a_layout_comes_in_for_the_variant_on_show(open_studio):
    studio = open_studio(shop())
    table = "Id,x,y\nsaw,5,4\npress,15,5\npaint,25,15\n"
    studio.page.evaluate(DROP, {"layout.csv": table})
    await_reading(studio)
    hint = studio.page.get_by_text('tick "This is a layout" above')
    expect(hint).to_be_visible()
    studio.field("This is a layout for Variant 1").check()
    expect(hint).to_be_hidden()
    studio.click("Open")
    assert studio.centre("saw") == (5, 4)
    expect(studio.page.locator("#findings")).to_contain_text("store is not placed")


def test_the_command_opens_a_workbook_on_a_private_server(open_tab, tmp_path):
    write_problem(example("site"), tmp_path / "site.xlsx")
    with StudioProcess(tmp_path, "site.xlsx") as process:
        studio = open_tab(process.address, tmp_path / "site.studio.json")
        studio.click("Open")
        studio.expect_figure("Layout", "Valid")
        assert studio.variant().layout == example("site").current_layout
        studio.page.close()
        workers = process.process.children(recursive=True)
        process.process.terminate()
        assert process.process.wait(60) == 0
        assert [worker for worker in workers if not has_ended(worker)] == []
        assert "Traceback" not in process.errors()
