"""One layout as the bytes of a drawing or a table. Each format's library loads only when it is needed."""

from collections.abc import Sequence
from typing import NamedTuple

from hallplan.v1 import document_service_pb2 as documents
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.repair_pb2 import Move
from hallplan.v1.validation_pb2 import ValidateLayoutResponse


class FileType(NamedTuple):
    """How a file of some format is named, and what it is served as."""

    suffix: str
    media_type: str


FILE_TYPES = {
    documents.FORMAT_SVG: FileType(".svg", "image/svg+xml"),
    documents.FORMAT_DXF: FileType(".dxf", "image/vnd.dxf"),
    documents.FORMAT_XLSX: FileType(".xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    documents.FORMAT_CSV: FileType(".csv", "text/csv"),
    documents.FORMAT_PDF: FileType(".pdf", "application/pdf"),
    documents.FORMAT_REPORT: FileType(".html", "text/html"),
}


def layout_bytes(
    suffix: str, problem: Problem, layout: Layout, verdict: ValidateLayoutResponse, moves: Sequence[Move] = ()
) -> bytes:
    """Returns the layout in any format but the report's. Drawings show what `verdict` holds, and an SVG the moves."""
    if suffix == ".svg":
        from hallplan_documents.drawing.svg import draw

        return draw(problem, layout, violations=verdict.violations, moves=moves, figures=verdict.figures).encode()
    if suffix == ".dxf":
        from hallplan_documents.drawing.dxf import dxf_bytes

        return dxf_bytes(problem, layout, verdict.figures)
    if suffix == ".pdf":
        from hallplan_documents.pdf import pdf_bytes

        return pdf_bytes(problem, layout, verdict)
    from hallplan_documents.files.layout_tables import layout_table_bytes

    return layout_table_bytes(suffix, problem, layout)
