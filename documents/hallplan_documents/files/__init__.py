"""Problems and layouts in files: JSON, workbooks and delimited text. The table code loads only when it is needed."""

from hallplan_documents.errors import InputError
from hallplan_documents.files.json_files import read_message
from hallplan_documents.files.options import ReadOptions
from hallplan_documents.files.reading import read_layout, read_problem, read_problem_with_report
from hallplan_documents.files.writing import write_layout_table, write_problem

__all__ = [
    "InputError",
    "ReadOptions",
    "read_layout",
    "read_message",
    "read_problem",
    "read_problem_with_report",
    "write_layout_table",
    "write_problem",
]
