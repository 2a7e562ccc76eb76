"""An optimisation as one self-contained HTML page."""

from hallplan_documents.report.page import render

__all__ = ["render"]
