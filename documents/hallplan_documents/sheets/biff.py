"""The cells of an xls file that lost their value, which the workbook library reads as blanks.

An xls file is a compound file, whose Workbook stream is a run of BIFF records.
"""

import struct
from collections.abc import Iterator, Sequence

from hallplan_documents.sheets.markup import FORMULA_ERROR, NO_RESULT, Markup

_FORMULA = 0x0006
_END_OF_SHEET = 0x000A
_SHEET = 0x0085
_BOOLEAN_OR_ERROR = 0x0205
_ERROR_RESULT = 2
_EMPTY_RESULT = 3
_EMPTY_TEXT_TOKEN = b"\x17\x00"
_LAST_SECTOR = 0xFFFFFFFA
# Shorter streams are kept inside the root's own stream.
_MINI_STREAM_LIMIT = 4096
_MINI_SECTOR = 64


def xls_markup(data: bytes) -> list[Markup]:
    """Returns the cells that lost their value in each sheet of an xls file, in the order of the sheets."""
    stream = _workbook_stream(data)
    starts = [struct.unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    return [_sheet(stream, start) for start in starts]


def _sheet(stream: bytes, start: int) -> Markup:
    sheet = Markup()
    empty = []
    is_calculated = False
    for kind, body in _records(stream, start):
        if kind not in (_FORMULA, _BOOLEAN_OR_ERROR):
            continue
        place = struct.unpack_from("<HH", body)
        result = body[6] if kind == _FORMULA and body[12:14] == b"\xff\xff" else None
        if result == _ERROR_RESULT or (kind == _BOOLEAN_OR_ERROR and body[7]):
            sheet.lost[place] = FORMULA_ERROR
        elif result == _EMPTY_RESULT and _EMPTY_TEXT_TOKEN not in body[22:]:
            empty.append(place)
        elif kind == _FORMULA and result != _EMPTY_RESULT:
            is_calculated = True
    # A program that cannot calculate gives every formula an empty result.
    if not is_calculated:
        sheet.lost |= dict.fromkeys(empty, NO_RESULT)
    return sheet


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    while start + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, start)
        if kind == _END_OF_SHEET:
            return
        yield kind, stream[start + 4 : start + 4 + size]
        start += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory, mini_table, more = (struct.unpack_from("<I", data, offset)[0] for offset in (48, 60, 68))
    sectors = data[size:]
    table_sectors = list(_numbers(data[76:512]))
    while more < _LAST_SECTOR and len(table_sectors) * size < len(data):
        *further, more = _numbers(sectors[more * size : (more + 1) * size])
        table_sectors += further
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in table_sectors[: len(data) // size]))
    entries = _chain(sectors, size, table, directory)
    for offset in range(0, len(entries), 128):
        if entries[offset : offset + 64].decode("utf-16-le", "replace").lower().startswith(("workbook\0", "book\0")):
            first, length = struct.unpack_from("<II", entries, offset + 116)
            if length >= _MINI_STREAM_LIMIT:
                return _chain(sectors, size, table, first)
            root = _chain(sectors, size, table, struct.unpack_from("<I", entries, 116)[0])
            return _chain(root, _MINI_SECTOR, _numbers(_chain(sectors, size, table, mini_table)), first)
    return b""


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: bytes, size: int, table: Sequence[int], at: int) -> bytes:
    parts: dict[int, bytes] = {}
    while at < len(table) and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = table[at]
    return b"".join(parts.values())
