"""Puts the pages together."""

import io
from collections.abc import Iterator, Sequence

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_documents.drawing.markup import INK, MUTED
from hallplan_documents.drawing.scene import Box, Scene
from hallplan_documents.drawing.text import printable
from hallplan_documents.pdf.dimensions import draw_dimensions
from hallplan_documents.pdf.lettering import cut_to, write
from hallplan_documents.pdf.paper import Paper
from hallplan_documents.pdf.plan import Plan
from hallplan_documents.pdf.title_block import draw_title_block

_ROWS_PER_PAGE = 54
_ROW = 4.6 * mm
_LEFT = 15 * mm
_NAME_WIDTH = 80 * mm
_NUMBER_WIDTH = 20 * mm
_DEPARTMENTS = ("Department", "Centre x (m)", "Centre y (m)", "Along x (m)", "Along y (m)", "Turned by")
_AISLES = ("Aisle", "From x (m)", "From y (m)", "To x (m)", "To y (m)", "Width (m)")


def pdf_bytes(problem: Problem, layout: Layout, verdict: ValidateLayoutResponse) -> bytes:
    """Returns the sheet, followed by A4 pages with the position of each department and aisle."""
    scene = Scene(problem).with_aisles_of(layout)
    # What stands far outside the hall would make a speck of it.
    limit = scene.hall.grown(*[max(scene.hall.length, scene.hall.depth) / 4] * 4)
    shown = (box.within(limit) for box in (scene.hall, *scene.docks.values(), *scene.boxes(layout).values()))
    extent = Box.around(filter(None, shown))
    paper = Paper.to_fit(extent, scene.grain)
    data = io.BytesIO()
    canvas = Canvas(data, pagesize=(paper.width, paper.height))
    canvas.setTitle(printable(problem.name) or "Layout")
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("hallplan")
    canvas.setViewerPreference("PrintScaling", "None")
    Plan(canvas, paper, scene, layout).draw(verdict.figures.approaches, verdict.violations)
    draw_dimensions(canvas, paper, scene, extent)
    draw_title_block(canvas, paper, scene, verdict)
    canvas.showPage()
    _list_positions(canvas, problem, list(_rows(scene, layout)))
    canvas.save()
    return data.getvalue()


def _rows(scene: Scene, layout: Layout) -> Iterator[Sequence[str]]:
    boxes = scene.boxes(layout)
    turns = scene.turns(layout)
    yield _DEPARTMENTS
    for name in scene.departments:
        if name in boxes:
            yield scene.name(name), *(f"{value:.3f}" for value in boxes[name]), f"{90 * turns[name]}°"
        else:
            yield scene.name(name), "not placed"
    if scene.centre_lines:
        yield from ((), _AISLES)
    for aisle in scene.centre_lines:
        values = (aisle.start.x, aisle.start.y, aisle.end.x, aisle.end.y, aisle.width)
        yield aisle.id + (", one-way" if aisle.one_way else ""), *(f"{value:.3f}" for value in values)


def _list_positions(canvas: Canvas, problem: Problem, rows: list[Sequence[str]]) -> None:
    header: Sequence[str] = _DEPARTMENTS
    while rows:
        canvas.setPageSize(A4)
        canvas.setFillColor(INK)
        y = A4[1] - 18 * mm
        write(canvas, cut_to(f"Positions: {problem.name or 'Layout'}", 13, 180 * mm), _LEFT, y, 13)
        y -= 5 * mm
        write(
            canvas, "Measured from the hall's south-west corner, x to the east. Turns are anticlockwise.", _LEFT, y, 8
        )
        y -= 3 * mm
        page = rows[:_ROWS_PER_PAGE]
        del rows[:_ROWS_PER_PAGE]
        for row in page if page[0] in (_DEPARTMENTS, _AISLES) else [header, *page]:
            y -= _ROW
            is_header = row in (_DEPARTMENTS, _AISLES)
            if is_header:
                header = row
            _write_row(canvas, row, y, is_header)
        canvas.showPage()


def _write_row(canvas: Canvas, row: Sequence[str], y: float, is_header: bool) -> None:
    if not row:
        return
    canvas.setFillColor(MUTED if is_header else INK)
    write(canvas, cut_to(row[0], 8.5, _NAME_WIDTH), _LEFT, y, 8.5)
    for column, text in enumerate(row[1:], 1):
        write(canvas, text, _LEFT + _NAME_WIDTH + column * _NUMBER_WIDTH, y, 8.5, "end")
    canvas.setStrokeColor(INK if is_header else "#dde2e8")
    canvas.setLineWidth(0.4)
    canvas.line(_LEFT, y - 1.3 * mm, _LEFT + _NAME_WIDTH + 5 * _NUMBER_WIDTH, y - 1.3 * mm)
