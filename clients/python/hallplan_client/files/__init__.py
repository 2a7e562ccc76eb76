"""Problems and layouts in files: JSON, workbooks and delimited text. The table code loads only when it is needed."""

from hallplan_client.files.errors import InputError
from hallplan_client.files.json_files import read_message
from hallplan_client.files.options import ReadOptions
from hallplan_client.files.reading import read_layout, read_problem
from hallplan_client.files.writing import write_layout_table, write_problem

__all__ = [
    "InputError",
    "ReadOptions",
    "read_layout",
    "read_message",
    "read_problem",
    "write_layout_table",
    "write_problem",
]
