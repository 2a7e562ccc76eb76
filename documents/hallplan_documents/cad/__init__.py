"""Problems and layouts in DXF drawings. This module only tells a drawing; the others load ezdxf and shapely."""

import os
import re
from pathlib import Path

from hallplan_documents.dxf_format import APP_ID
from hallplan_documents.errors import InputError
from hallplan_documents.files.text import read_bytes

BINARY_MARK = b"AutoCAD Binary DXF"
# Any comments, then the first section.
_TEXT_START = re.compile(rb"\s*(?:999[ \t]*\r*\n[^\n]*\n\s*)*0\s+SECTION\b")
# Extended data under our name, in text or binary. The name alone stays behind in any drawing that once held an export.
_EXPORTED_ENTITY = re.compile(rb"(?:\n *1001\s+|\xe9\x03)" + APP_ID.encode())
_DWG_START = re.compile(rb"AC10\d\d\0")


def is_drawing(data: bytes, path: Path) -> bool:
    """Whether a file is DXF, or is named so. A DWG is refused."""
    marked = data.startswith(BINARY_MARK) or bool(_TEXT_START.match(data[:10_000].removeprefix(b"\xef\xbb\xbf")))
    if _DWG_START.match(data) or (path.suffix.lower() == ".dwg" and not marked):
        raise InputError(
            f"{path}: is a DWG drawing, which cannot be read; open it in your CAD program, choose Save As, and pick "
            "DXF as the file type (in AutoCAD, the command DXFOUT)"
        )
    return marked or path.suffix.lower() == ".dxf"


def drawings_in(folder: Path) -> list[Path]:
    """Lists a folder's DXF files, except hallplan's own exports, which would give everything a second time."""
    files = sorted(folder.glob("[!.]*.[dD][xX][fF]")) if os.path.isdir(folder) else []
    return [file for file in files if os.path.isfile(file) and not _EXPORTED_ENTITY.search(read_bytes(file))]
