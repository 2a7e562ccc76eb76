"""The `hallplan studio` command as a process, and a user's hands on its page."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
from google.protobuf import json_format
from playwright.sync_api import expect

from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.studio_pb2 import StudioFile


class StudioProcess:
    """Entering waits until it has printed its address, and leaving kills it."""

    def __init__(self, folder, *arguments, port=0):
        self._errors = tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [Path(sys.executable).with_name("hallplan"), "studio", "--no-browser", "--port", port, *arguments]
        self.process = psutil.Popen(
            list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, stderr=self._errors, text=True
        )

    def __enter__(self):
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.errors()
        return self

    def __exit__(self, *_):
        self.kill()
        self.process.stdout.close()
        self._errors.close()

    def errors(self):
        self._errors.seek(0)
        return self._errors.read()

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self.process.wait()


class Studio:
    """Places are in the hall's metres."""

    def __init__(self, page, file):
        self.page = page
        self.file = file

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, *names):
        for name in names:
            self.button(name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, label, value):
        self.field(label).fill(str(value))
        self.field(label).press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)

    def unfold(self, title):
        self.page.locator("summary", has_text=title).click()

    def press(self, *keys):
        for key in keys:
            self.page.locator("#drawing").press(key)

    def pixel(self, x, y):
        """It waits for three frames that agree, since a new drawing is first shown and then fitted."""
        return self.page.evaluate(
            """async ([x, y]) => {
                let place = [];
                for (let agreeing = 0; agreeing < 3; ) {
                    await new Promise(requestAnimationFrame);
                    const hall = document.querySelector("#drawing svg > g");
                    const at = new DOMPoint(x, y).matrixTransform(hall.getScreenCTM());
                    agreeing = at.x === place[0] && at.y === place[1] ? agreeing + 1 : 1;
                    place = [at.x, at.y];
                }
                return place;
            }""",
            [x, y],
        )

    def click_at(self, x, y):
        self.page.mouse.click(*self.pixel(x, y))

    def drag(self, start, end, drops=True):
        there = self.pixel(*end)
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*there, steps=3)
        if drops:
            self.page.mouse.up()

    def settle(self):
        """Waits until the figures are those of what is on show."""
        expect(self.page.locator("#scoreboard")).to_have_attribute("aria-busy", "false")

    def figure(self, label):
        return self.page.locator(f'#scoreboard [data-figure="{label}"]')

    def expect_figure(self, label, text):
        expect(self.page.locator(f'#scoreboard [data-figure="{label}"] strong')).to_have_text(text)

    def expect_banner(self, text):
        expect(self.page.locator("#banners")).to_contain_text(text)

    def work(self):
        """What the file holds, once the page says that it is saved."""
        expect(self.page.locator("#save-state")).to_have_text("Saved")
        return json_format.ParseDict(json.loads(self.file.read_text(encoding="utf-8")), StudioFile())

    def variant(self):
        work = self.work()
        return next((variant for variant in work.variants if variant.name == work.active), work.variants[0])

    def centre(self, department):
        placement = self.placement(department)
        return placement.x, placement.y

    def placement(self, department):
        return next(item for item in self.variant().layout.placements if item.id == department)


def shop():
    """Small enough to check by hand. Both flows go 5 m to the aisle, 10 m along it and 5 m on, which costs 300."""
    machine = {"length": 4, "depth": 3, "rotatable": True}
    places = {"saw": (5, 5), "press": (15, 5), "paint": (25, 15)}
    store = {"id": "store", "x": 6, "y": 16, "length": 6, "depth": 4}
    return Problem(
        name="Shop",
        hall={"length": 30, "depth": 20},
        arrangement="ARRANGEMENT_FREE",
        departments=[*({"id": name, **machine} for name in places), {"id": "store", "area": 24}],
        clearance={"x": 1, "y": 1},
        aisles=[{"id": "main", "start": {"y": 10}, "end": {"x": 30, "y": 10}, "width": 3}],
        handling={"metric": "METRIC_AISLES"},
        flows=[
            {"source": "saw", "target": "press", "quantity": 10},
            {"source": "press", "target": "paint", "quantity": 5},
        ],
        current_layout={"placements": [*({"id": name, "x": x, "y": y} for name, (x, y) in places.items()), store]},
    )


def studio_text(problem, layout=None):
    """A studio file with one variant."""
    variant = {"name": "Variant 1", "problem": problem, "layout": layout or problem.current_layout}
    return json_format.MessageToJson(StudioFile(studio_format=1, variants=[variant], active=variant["name"]))


def excuse_failed_calls(complaints):
    """Chromium logs each call that fails, and a page cannot keep it from that."""
    excused = [text for text in complaints if text.startswith("Failed to load resource")]
    assert excused
    complaints[:] = [text for text in complaints if text not in excused]
