"""The strip along the foot of the sheet: the key, the scale bar, the figures and the title."""

from collections.abc import Iterator
from datetime import date

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_documents.drawing.areas import APPROACH, SPACE
from hallplan_documents.drawing.markup import INK, MUTED
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.sheet import AISLE, FIXED, FOOTPATH, FRONT, KEEP_OUT, MOVABLE, Style
from hallplan_documents.drawing.svg import summary
from hallplan_documents.drawing.text import number, round_step
from hallplan_documents.errors import counted
from hallplan_documents.objectives import constant_objectives, of_interest, shown
from hallplan_documents.pdf.lettering import cut_to, write
from hallplan_documents.pdf.paper import MARGIN, TITLE_HEIGHT, Paper
from hallplan_documents.pdf.plan import BROKEN, set_style
from hallplan_documents.units import period_of, with_units

_TITLE_WIDTH = 135 * mm
_FIGURES_WIDTH = 90 * mm
_PAD = 3 * mm
_ROW = 4.8 * mm
_TOP = MARGIN + TITLE_HEIGHT


def draw_title_block(canvas: Canvas, paper: Paper, scene: Scene, verdict: ValidateLayoutResponse) -> None:
    """Draws the sheet's frame too."""
    east = paper.width - MARGIN
    title = east - _TITLE_WIDTH
    figures = title - _FIGURES_WIDTH
    canvas.setStrokeColor(INK, alpha=1)
    canvas.setLineWidth(0.8)
    canvas.rect(MARGIN, MARGIN, paper.width - 2 * MARGIN, paper.height - 2 * MARGIN)
    canvas.line(MARGIN, _TOP, east, _TOP)
    canvas.lines([(x, MARGIN, x, _TOP) for x in (title, figures)])
    canvas.setLineWidth(0.35)
    _title(canvas, paper, scene, title)
    for row, text in enumerate(_figures(scene, verdict), 1):
        write(canvas, cut_to(text, 8, _FIGURES_WIDTH - 2 * _PAD), figures + _PAD, _TOP - row * 4.4 * mm - mm, 8)
    _scale_bar(canvas, paper)
    for place, (style, text) in enumerate(_key(scene, verdict)):
        row, column = divmod(place, 5)
        x = MARGIN + _PAD + column * 33 * mm
        y = _TOP - (row + 1) * 1.2 * _ROW
        canvas.rect(x, y - 0.4 * mm, 6 * mm, 3 * mm, *set_style(canvas, style))
        canvas.setFillColor(INK, alpha=1)
        write(canvas, text, x + 7.5 * mm, y, 7.5)


def _title(canvas: Canvas, paper: Paper, scene: Scene, west: float) -> None:
    canvas.setFillColor(INK, alpha=1)
    room = _TITLE_WIDTH - 2 * _PAD
    write(canvas, cut_to(scene.problem.name or "Layout", 15, room), west + _PAD, _TOP - 8 * mm, 15)
    write(canvas, cut_to(summary(scene), 8, room), west + _PAD, _TOP - 14 * mm, 8)
    cells = {
        "Scale": f"1:{paper.scale} on {paper.name}",
        "Dimensions": "metres; north is up",
        "Date": date.today().isoformat(),
        "Made by": "hallplan",
    }
    height = 12 * mm
    for place, (name, value) in enumerate(cells.items()):
        x = west + place * _TITLE_WIDTH / len(cells)
        canvas.rect(x, MARGIN, _TITLE_WIDTH / len(cells), height)
        canvas.setFillColor(MUTED)
        write(canvas, name, x + 2 * mm, MARGIN + 8 * mm, 6.5)
        canvas.setFillColor(INK)
        write(canvas, value, x + 2 * mm, MARGIN + 3 * mm, 9)


def _figures(scene: Scene, verdict: ValidateLayoutResponse) -> Iterator[str]:
    problem = scene.problem
    if verdict.valid:
        yield "The layout keeps every rule."
    elif verdict.violation_count:
        yield f"NOT VALID: {counted(verdict.violation_count, 'violation')}."
    if verdict.HasField("objectives"):
        for measure in with_units(shown(of_interest(problem), constant_objectives(problem)), problem):
            yield f"{measure.label}: {number(measure.of(verdict.objectives))} {measure.unit}"
    if verdict.figures.HasField("transport_hours"):
        yield f"Transport: {number(verdict.figures.transport_hours)} hours per {period_of(problem)}"


def _scale_bar(canvas: Canvas, paper: Paper) -> None:
    """It stays true when the sheet is printed at another size."""
    step = round_step(12 * mm / paper.points(1))
    y = MARGIN + 7 * mm
    for place in range(5):
        x = MARGIN + 2 * _PAD + place * paper.points(step)
        write(canvas, number(place * step) + (" m" if place == 4 else ""), x, y - 3.5 * mm, 7, "middle")
        if place < 4:
            canvas.rect(x, y, paper.points(step), 1.5 * mm, stroke=1, fill=place % 2)


def _key(scene: Scene, verdict: ValidateLayoutResponse) -> list[tuple[Style, str]]:
    entries = (
        (True, MOVABLE, "Department"),
        (any(item.HasField("fixed") for item in scene.departments.values()), FIXED, "Fixed"),
        (scene.fronted, FRONT, "Its front"),
        (scene.has_space, SPACE, "Working space"),
        (scene.keep_outs, KEEP_OUT, "Keep-out"),
        (scene.aisles.keys() - scene.footpaths, AISLE, "Aisle"),
        (scene.footpaths, FOOTPATH, "Footpath"),
        (verdict.figures.approaches, APPROACH, "Approach"),
        (verdict.violations, BROKEN, "Breaks a rule"),
    )
    return [(style, text) for is_drawn, style, text in entries if is_drawn]
