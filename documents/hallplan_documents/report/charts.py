"""The front, distance-intensity and convergence charts."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan_documents.drawing.markup import BACKFLOW, FLOW, INK, MUTED, at, group, short, tag, tooltip, words
from hallplan_documents.drawing.scene import Box, Scene
from hallplan_documents.drawing.text import number, shortened, width
from hallplan_documents.objectives import Measure
from hallplan_documents.points import Point
from hallplan_documents.report.axes import Axis, Frame
from hallplan_documents.report.figures import Traffic
from hallplan_documents.units import period_of

MAX_DOTS = 500
_NAMED_DOTS = 5
# From worst to best. It darkens all the way, so it survives a grey printer.
_RAMP = ((236, 214, 110), (63, 170, 152), (31, 102, 176), (22, 42, 92))


def front_chart(
    result: OptimizeResponse, across: Measure, up: Measure, shade: Measure | None, current_name: str
) -> str:
    """Plots the front on two objectives. `shade` colours the points, where there is a third objective."""
    measures = [across, up, shade] if shade else [across, up]
    xs, ys = ([measure.of(item.objectives) for item in result.front] for measure in (across, up))
    shades = [shade.of(item.objectives) if shade else 0.0 for item in result.front]
    current = (across.of(result.current), up.of(result.current)) if result.HasField("current") else None
    # A current layout that is far off would squeeze the front into a corner.
    near = current and (len(xs) == 1 or (_is_near(current[0], xs) and _is_near(current[1], ys)))
    frame = Frame(
        Axis.around(_directed(across), [*xs, current[0]] if current and near else xs, whole=not across.decimals),
        Axis.around(_directed(up), [*ys, current[1]] if current and near else ys, whole=not up.decimals),
        (460, 290),
        top=32,
    )
    worst = best = shades[0]
    if shade and shade.differs_among(shades):
        worst, best = sorted((min(shades), max(shades)), key=lambda value: shade.sign * value)
    dots = []
    for place, (item, x, y, value) in enumerate(zip(result.front, xs, ys, shades, strict=True)):
        facts = (f"{measure.label.lower()} {number(measure.of(item.objectives))}" for measure in measures)
        dots.append(
            tag(
                "circle",
                tooltip(f"Layout {item.id}: {', '.join(facts)}"),
                transform=at(*frame.point(x, y)),
                r=5.5 if len(xs) <= 200 else 3.5,
                fill=_colour((value - worst) / (best - worst) if best != worst else 1),
                role="radio",
                data_layout=place,
            )
        )
    marks = list(_shade_key(shade, worst, best)) if shade else []
    marks.append(group(dots, class_="points", role="radiogroup", aria_label="Layouts"))
    if current and near:
        x, y = frame.point(*current)
        side = -1 if x > (frame.left + frame.right) / 2 else 1
        name = words(
            current_name, 11 * side, 4, text_anchor="end" if side < 0 else "start", font_size=12, class_="callout"
        )
        cross = tag("path", d="M-5 -5L5 5M-5 5L5 -5", stroke=INK, stroke_width=2.4)
        marks.append(tag("g", cross, name, transform=at(x, y), pointer_events="none"))
    elif current:
        marks.append(
            words(f"{current_name}: off the chart", frame.right, 16, text_anchor="end", font_size=11, fill=MUTED)
        )
    marks.append(tag("circle", r=0, class_="ring"))
    return frame.chart(f"The front: {up.label.lower()} against {across.label.lower()}", *marks, role="group")


def _is_near(value: float, values: Sequence[float]) -> bool:
    span = max(values) - min(values)
    return min(values) - 1.5 * span <= value <= max(values) + 1.5 * span


def _directed(measure: Measure) -> str:
    return f"{measure.title}, {'more' if measure.sign > 0 else 'less'} is better"


def _colour(share: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(
        f"{round(float(np.interp(share, stops, channel))):02x}" for channel in zip(*_RAMP, strict=True)
    )


def _shade_key(shade: Measure, worst: float, best: float) -> Iterator[str]:
    caption = f"{shade.title}: {number(worst)}"
    x = 4 + 11 * width(caption)
    yield words(caption, x - 4, 16, font_size=11, text_anchor="end", fill=MUTED)
    if worst != best:
        yield from (
            tag("rect", x=x + 6 * step, y=7, width=6.5, height=10, fill=_colour(step / 9)) for step in range(10)
        )
        yield words(number(best), x + 65, 16, font_size=11, fill=MUTED)


def intensity_chart(scene: Scene, traffic: Traffic, furthest: float, current: Traffic | None, current_name: str) -> str:
    """Plots each flow's quantity against its distance.

    Every layout gets the same axes, up to `furthest`, so that switching between them shows what moves.
    """
    routes = scene.routes[:MAX_DOTS]
    frame = Frame(
        Axis.around("Distance (m)", [furthest], from_zero=True),
        Axis.around(f"Intensity (quantity per {period_of(scene.problem)})", [routes[0].quantity], from_zero=True),
        (560, 380),
        top=32,
    )
    radius = 3.2 if scene.busy else 5.5

    def points(of: Traffic) -> list[Point]:
        return [
            frame.point(x, route.quantity) for route, x in zip(routes, of.distance[:MAX_DOTS].tolist(), strict=True)
        ]

    hollow = f'r="{0.8 * radius:g}" fill="none" stroke="#8b96a3"'
    shapes = {
        False: tag("circle", r=radius, fill=FLOW),
        True: tag("path", d="M-1.2 0L0.9 1.2V-1.2z", transform=f"scale({radius})", fill=BACKFLOW),
    }
    # Written out, as a report may hold half a million of these.
    was = compress(points(current), current.listed) if current else ()
    before = [f'<circle transform="{at(*point, 0)}" {hollow}/>' for point in was]
    placed = points(traffic)
    backflows = traffic.backflow[:MAX_DOTS].tolist()
    dots = [
        f'<g transform="{at(*point, 0)}">{tooltip(scene.describe(route))}{shapes[backflow]}</g>'
        for route, point, backflow in compress(zip(routes, placed, backflows, strict=True), traffic.listed)
    ]
    entries = [(shapes[False], "Flow")]
    if scene.backward:
        entries.append((shapes[True], "With backflow"))
    if current:
        entries.append((f"<circle {hollow}/>", current_name))
    key = []
    x = frame.left + 6
    for shape, text in entries:
        key.append(tag("g", shape, words(text, 11, 4, font_size=12, fill=MUTED), transform=at(x, 13)))
        x += 34 + 12 * width(text)
    dearest = np.argsort(-traffic.cost[:MAX_DOTS], kind="stable")[:_NAMED_DOTS].tolist()
    names = [(placed[i], f"{shortened(routes[i].source, 6)} → {shortened(routes[i].target, 6)}") for i in dearest]
    label = "Each flow's quantity against its distance"
    return frame.chart(label, *key, group(before), group(dots, fill_opacity=0.85), *_callouts(frame, names, placed))


def _callouts(frame: Frame, names: Sequence[tuple[Point, str]], dots: Sequence[Point]) -> Iterator[str]:
    """Each name goes where it covers no dot and no other name, or is left out."""
    taken = [Box(x, y, 8, 8) for x, y in dots]
    for (x, y), name in names:
        length = 11 * width(name)
        places = (Box(x + side * (9 + length / 2), y + dy, length, 11) for dy in (0, -9, 9) for side in (1, -1))
        inside = (box for box in places if frame.left <= box.edges[0] and box.edges[2] <= frame.size[0])
        if box := next((box for box in inside if not any(map(box.touches, taken))), None):
            taken.append(box)
            yield words(name, box.x, box.y + 4, font_size=11, text_anchor="middle", class_="callout")


def convergence_chart(result: OptimizeResponse, measure: Measure) -> str:
    """Plots an objective's best value over time. It is empty where that never changed."""
    history = [
        (item.elapsed_seconds, measure.of(item.best)) for item in result.statistics.history if item.HasField("best")
    ]
    if not measure.differs_among([value for _, value in history]):
        return ""
    times, values = zip(*history, strict=True)
    end = max(*times, result.statistics.elapsed_seconds)
    frame = Frame(
        Axis.around("Seconds", [end], from_zero=True),
        Axis.around(measure.title, values, whole=not measure.decimals),
        (370, 230),
    )
    (x, y), *later = (frame.point(*entry) for entry in [*history, (end, values[-1])])
    steps = "".join(f"H{short(across)}V{short(down)}" for across, down in later)
    return frame.chart(
        f"Best {measure.label.lower()} over time: from {number(values[0])} to {number(values[-1])}",
        tag("path", d=f"M{short(x)} {short(y)}{steps}", fill="none", stroke=FLOW, stroke_width=2),
        tag("circle", transform=at(*later[-1]), r=3.5, fill=FLOW),
    )
