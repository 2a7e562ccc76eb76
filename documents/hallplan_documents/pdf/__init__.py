"""A layout as a PDF: a sheet to scale, and a list of positions."""

from hallplan_documents.pdf.document import pdf_bytes

__all__ = ["pdf_bytes"]
