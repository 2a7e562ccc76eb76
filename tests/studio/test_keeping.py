from urllib.parse import urlsplit

from playwright.sync_api import expect

from hallplan_client import read_layout
from hallplan_client.cli import main
from tests.support.servers import ServerProcess
from tests.support.studio import StudioProcess, excuse_failed_calls, shop, studio_text


def nudge_the_saw(studio, key="ArrowRight"):
    studio.click_at(5, 5)
    studio.press(key)


def test_variants_are_compared_reloaded_and_read_by_other_commands(open_studio, server_address, capsys):
    studio = open_studio(shop())
    page = studio.page
    studio.click("Copy")
    nudge_the_saw(studio)
    studio.click("Compare")
    second = page.get_by_role("region", name="Variant 2")
    expect(second).to_contain_text("1 department moved: saw.")
    expect(second).to_contain_text("−5 (−1.7%)")
    expect(second.locator(".moved")).to_have_count(1)
    second.get_by_label("Name").fill("Saw nearer")
    page.keyboard.press("Enter")
    assert [variant.name for variant in studio.work().variants] == ["Variant 1", "Saw nearer"]
    page.reload()
    studio.expect_figure("Handling cost", "295")
    studio.press("n", "p")
    assert studio.variant().pinned_ids == ["saw"]
    assert main(["validate", str(studio.file), "--server", server_address]) == 0
    assert "pins count in the studio only" in capsys.readouterr().err
    for flags, cost in ([], "295"), (["--variant", "Variant 1"], "300"):
        assert main(["validate", str(studio.file), str(studio.file), "--server", server_address, *flags]) == 0
        assert cost in capsys.readouterr().out
    assert main(["validate", str(studio.file), "--server", server_address, "--variant", "None such"]) == 2
    assert "Saw nearer" in capsys.readouterr().err


def test_a_variant_is_exported(open_studio):
    studio = open_studio(shop())
    nudge_the_saw(studio)

    def exported(name):
        with studio.page.expect_download() as download:
            studio.click("Export", name)
        path = studio.file.with_name(download.value.suggested_filename)
        download.value.save_as(path)
        return path

    assert exported("PDF to scale").read_bytes().startswith(b"%PDF")
    assert "Shop: Variant 1" in exported("Report (HTML)").read_text(encoding="utf-8")
    for name in ("Drawing for CAD (DXF)", "Table (xlsx)"):
        layout = read_layout(exported(name), shop())[0]
        assert (layout.placements[0].id, layout.placements[0].x) == ("saw", 5.5)


def test_two_tabs_never_overwrite_each_other(open_studio, open_tab, shared_studio, complaints):
    first = open_studio(shop())
    second = open_tab(*shared_studio)
    second.settle()
    nudge_the_saw(first)
    assert first.centre("saw") == (5.5, 5)
    nudge_the_saw(second, "ArrowLeft")
    second.expect_banner("Another tab or program has changed the file")
    assert first.centre("saw") == (5.5, 5)
    second.click("Keep both, as variants")
    assert [variant.layout.placements[0].x for variant in second.work().variants] == [5.5, 4.5]
    first.press("ArrowUp")
    first.click("Take the file's")
    assert [variant.layout.placements[0].y for variant in first.work().variants] == [5, 5]
    excuse_failed_calls(complaints)


def test_edits_outlast_a_lost_server_and_a_crash(open_tab, tmp_path, server_address, complaints):
    file = tmp_path / "shop.studio.json"
    file.write_text(studio_text(shop()))
    with ServerProcess() as server, StudioProcess(tmp_path, file, "--server", server.address) as process:
        studio = open_tab(process.address, file)
        studio.expect_figure("Handling cost", "300")
        server.kill()
        nudge_the_saw(studio)
        studio.expect_banner("You can go on editing")
        assert studio.centre("saw") == (5.5, 5)
        process.kill()
        studio.press("ArrowRight")
        studio.expect_banner("This browser keeps your edits")
        expect(studio.page.locator("#save-state")).to_have_text("Not saved")
        studio.press("Control+z")
        expect(studio.page.get_by_text("This browser keeps your edits")).to_have_count(0, timeout=10_000)
        studio.press("Control+y")
        studio.expect_banner("This browser keeps your edits")
        studio.page.close()
    with StudioProcess(tmp_path, file, "--server", server_address, port=urlsplit(process.address).port) as again:
        studio = open_tab(again.address, file)
        studio.expect_banner("were restored")
        studio.expect_figure("Handling cost", "290")
        assert studio.centre("saw") == (6, 5)
        studio.page.close()
    excuse_failed_calls(complaints)
