"""How the studio follows a drag, with the browser, the studio and its server all on this machine.

Run it on an idle machine: python -m benchmarks.studio [MACHINES ...]
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import header, row
from benchmarks.synthetic import aisled_plant
from tests.support.browser import chromium, watched_page
from tests.support.studio import Studio, StudioProcess, studio_text

_DRAGS = 3
# The pointer moves in every frame, and the grid is off, so that every frame has something new to draw and to check.
# A lag runs from a frame's move to the first frame that shows the answer to that move or a later one.
_DRAG = """async ([x, y, seconds]) => {
    const drawing = document.querySelector("#drawing");
    const nextFrame = () => new Promise(requestAnimationFrame);
    const fetched = window.fetch;
    const calls = [];
    window.fetch = async (address, options) => {
        const call = { sent: performance.now() };
        const response = await fetched(address, options);
        if (String(address).endsWith("ValidateLayout")) {
            const body = await response.arrayBuffer();
            // The page takes the answer up before the first of these frames, and has drawn it by the second.
            nextFrame().then(nextFrame).then(() => calls.push({ ...call, shown: performance.now() }));
            return new Response(body, response);
        }
        return response;
    };
    const costs = new Set();
    const moves = [];
    const begun = performance.now();
    while (performance.now() - begun < 1000 * seconds) {
        await nextFrame();
        const now = performance.now();
        const turn = (now - begun) / 400;
        const place = { clientX: x + 60 * Math.sin(turn), clientY: y + 30 * (1 - Math.cos(turn)) };
        drawing.dispatchEvent(new PointerEvent("pointermove", { ...place, altKey: true, isPrimary: true }));
        moves.push(now);
        costs.add(document.querySelector('[data-figure="Handling cost"] strong').textContent);
    }
    await new Promise((resolve) => setTimeout(resolve, 2000));
    window.fetch = fetched;
    const lags = moves.map((moved) => calls.find((call) => call.sent >= moved).shown - moved);
    return { moves, lags, costs: costs.size };
}"""


def drag(studio, place, seconds):
    """Drags a machine round over its neighbours and an aisle, and puts it back."""
    pixel = studio.pixel(place.x, place.y)
    studio.page.mouse.move(*pixel)
    studio.page.mouse.down()
    trace = studio.page.evaluate(_DRAG, [*pixel, seconds])
    studio.press("Escape")
    studio.page.mouse.up()
    studio.settle()
    if trace["costs"] < 3:
        raise SystemExit("The figures did not follow the drag.")
    return trace


def measure(browser, problem, layout, seconds):
    complaints = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "plant.studio.json")
        file.write_text(studio_text(problem, layout), encoding="utf-8")
        with StudioProcess(folder, file) as process:
            context = browser.new_context(viewport={"width": 1366, "height": 768})
            studio = Studio(watched_page(context, complaints), file)
            begun = time.perf_counter()
            studio.page.goto(process.address)
            studio.expect_figure("Layout", "Valid")
            opening = time.perf_counter() - begun
            traces = [drag(studio, layout.placements[40], seconds) for _ in range(_DRAGS)]
            begun = time.perf_counter()
            studio.press("ArrowRight")
            studio.settle()
            studio.work()
            nudging = time.perf_counter() - begun
            context.close()
    if complaints:
        raise SystemExit("\n".join(complaints))
    rate = statistics.median(1000 / np.diff(trace["moves"]).mean() for trace in traces)
    lags = np.concatenate([trace["lags"] for trace in traces])
    lag, worst = np.percentile(lags, [50, 95])
    row(problem.name, f"{rate:.0f}", f"{lag:.0f}", f"{worst:.0f}", f"{opening:.1f}", f"{nudging:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("machines", type=int, nargs="*", default=[300, 1000])
    parser.add_argument("--seconds", type=float, default=5, help="how long each drag lasts")
    arguments = parser.parse_args()
    header(
        "Plant", "Frames a second", "Lag, ms: median", "95th percentile", "Opening, s", "An edit checked and saved, s"
    )
    with chromium() as browser:
        for count in arguments.machines:
            for designed in (False, True):
                problem, layout = aisled_plant(count, designed)
                if designed:
                    problem.name += " of its own"
                measure(browser, problem, layout, arguments.seconds)


if __name__ == "__main__":
    main()
