"""Reads a problem's single values: from a settings table, from labels with a value beside or below, or a hall table."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from hallplan_documents.errors import InputError, nearest, quoted, suggestion
from hallplan_documents.files.lengths import unit_named
from hallplan_documents.notes import Routine
from hallplan_documents.sheets.grid import Sheet, address
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.detection.matrices import matrix_at
from hallplan_documents.tables.detection.table import SIDES, SIZE_ROLES, Table, table_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.headings import Heading, heading, topic, without_unit
from hallplan_documents.tables.vocabulary.lexicon import pattern, plain
from hallplan_documents.tables.vocabulary.settings import (
    HALL_SIDES,
    LABEL_SETTINGS,
    SETTINGS,
    loose_setting,
    setting_field,
    setting_key,
)
from hallplan_documents.tables.vocabulary.values import is_nothing, is_number, truth

# The values of the contract's enums, by their words in the lexicon.
_CHOICES = {"arrangement": {"rows": 1, "free": 2}, "closeness.curve": {"bands": 1, "linear": 2}}
# A vehicle's length or weight is spelled nearly like its width, and is no mistake.
_WITH_LOOKALIKES = ("handling.vehicle_width", "handling.vehicle_speed", "handling.load_seconds", "currency", "period")
_COUNTS = {"max_rows": "rows", "aisle_design.max_aisles": "aisles"}


class SettingEntry(NamedTuple):
    """A setting, with a table of one cell around its value, so that units are found as for any other length."""

    key: str
    table: Table
    row: int
    column: int


def _entry(key: str, source: Table | Canvas, label: str, row: int, column: int, unit_text: str = "") -> SettingEntry:
    unit = unit_named(unit_text) or without_unit(plain(label))[1]
    hints = source.hints if isinstance(source, Table) else [source.sheet.name]
    return SettingEntry(key, Table(source.sheet, row, {column: Heading(label, unit=unit)}, hints), row, column)


def table_entries(reader: Reader, table: Table) -> Iterator[SettingEntry]:
    """Yields the settings in a table of names and values, or in the columns of a hall table."""
    sheet = table.sheet
    if table.kinds == ("hall",):
        for column, item in table.headings.items():
            is_side = item.role in SIZE_ROLES and table.roles.get(item.role) == column
            if key := (is_side and setting_key(item.role, about_hall=True)) or setting_key(item.text, about_hall=True):
                table.used.add(column)
                units = table.given(table.rows[0], "unit")
                unit = "" if units is None else reader.label(sheet, table.rows[0], units)
                yield _entry(key, table, item.text or item.role, table.rows[0], column, unit)
        if len(table.rows) > 1:
            raise sheet.fault(table.rows[1], table.origin[1], "is a second hall; keep one, or choose with --where")
        cure = "" if table.is_declared else f"; if it is a department, give {table_flag(table, 'departments')}"
        reader.report(table, f"read as the hall{cure}")
        return
    labels = table.required("setting")
    values = table.required("value")
    units = table.column("unit")
    table.column("meaning")
    titles = [setting.title for setting in SETTINGS.values()]
    with_lookalikes = [SETTINGS[key].title for key in _WITH_LOOKALIKES]
    for row in table.rows:
        label = sheet.text(row, labels)
        if key := setting_key(label, about_hall=True):
            reader.has_arrangement |= key == "arrangement"
            if sheet.at(row, values) != "" and (key in LABEL_SETTINGS or not is_nothing(sheet.at(row, values))):
                yield _entry(key, table, label, row, values, "" if units is None else sheet.text(row, units))
        elif (near := nearest(label, titles, cutoff=0.8)) in with_lookalikes:
            reason = f"{quoted(label)} is no setting; did you mean {near!r}?"
            reader.notes.append(f"{sheet.where(row, labels)}: not used, since {reason}")
        elif near:
            reader.faults.add(f"{sheet.where(row, labels)}: {quoted(label)} is no setting; did you mean {near!r}?")
        else:
            reader.notes.append(f"{sheet.where(row, labels)}: not used, since {quoted(label)} is no setting")


def loose_entries(canvas: Canvas, names: Directory) -> Iterator[SettingEntry]:
    """Claims and yields the settings outside any table: a label with its value beside or below it."""
    free = canvas.free
    for row in canvas.open_rows():
        for column, label in enumerate(free.rows[row][:50]):
            if not isinstance(label, str) or not label[:1].isalpha():
                continue
            # Only the first rows are searched for a title, which keeps a long unrelated sheet quick.
            about_hall = row < 50 and heading(label).role in SIDES and _is_about_hall(canvas, row, column)
            for place in ((row, column + 1), (row + 1, column)):
                heads_a_column = place[0] > row and is_number(free.at(row + 2, column))
                key = None if heads_a_column else loose_setting(label, free.at(*place), about_hall)
                # Clearance may be the corner of a chart whose first column is headed 1.
                if key and not matrix_at(canvas, row, range(column, column + 2), names):
                    unit = free.text(place[0], place[1] + 1)
                    canvas.claim(row, [column])
                    canvas.claim(place[0], [place[1]])
                    if unit_named(unit):
                        canvas.claim(place[0], [place[1] + 1])
                    yield _entry(key, canvas, label, *place, unit)
                    break


def _is_about_hall(canvas: Canvas, row: int, column: int) -> bool:
    above = [canvas.free.text(row - step, column) for step in (1, 2, 3)]
    return topic([*above, canvas.sheet.name or canvas.sheet.path.stem], "departments", "hall") == "hall"


def read_unit(reader: Reader, entries: list[SettingEntry]) -> None:
    """Records the Unit settings. One holds for its sheet, and for its file where no other sheet has another."""
    stated: dict[Sheet, tuple[str, SettingEntry]] = {}
    for entry in (entry for entry in entries if entry.key == "unit"):
        sheet = entry.table.sheet
        if not (unit := unit_named(reader.text(sheet, entry.row, entry.column))):
            raise sheet.fault(entry.row, entry.column, "is not a unit of length; use mm, cm, m, ft or in")
        if stated.setdefault(sheet, (unit, entry))[0] != unit:
            raise _clash(entry, stated[sheet][1])
    for sheet in reader.sheets:
        in_file = {unit for other, (unit, _) in stated.items() if other.path == sheet.path}
        if sheet in stated or len(in_file) == 1:
            reader.sheet_units[sheet.label] = stated[sheet][0] if sheet in stated else in_file.pop()


def read_settings(reader: Reader, entries: list[SettingEntry]) -> None:
    """Writes the settings into the problem. Two values for one setting are a fault."""
    values: dict[str, tuple[Any, SettingEntry]] = {}
    for entry in entries:
        with reader.faults.gathering():
            for key, value in _values(reader, entry).items():
                before, first = values.setdefault(key, (value, entry))
                if before != value:
                    raise _clash(entry, first)
    if "aisle" in values:
        width, entry = values.pop("aisle")
        before, first = values.get("clearance.y", (width, entry))
        # An aisle may widen a clearance that was given for both axes.
        if before > width or (before < width and first.key != "clearance"):
            reader.faults.add(*_clash(entry, first).faults)
        values["clearance.y"] = width, entry
        where = entry.table.sheet.where(entry.row, entry.column)
        reader.notes.append(Routine(f"{where}: {_label(entry)} is the clearance between rows, along y only"))
    # The hall's sides follow the rule for departments: the first two of length, width, depth and height.
    if "width" in values or "height" in values:
        sides = [values.pop(key) for key in HALL_SIDES if key in values]
        values.update(zip(("hall.length", "hall.depth"), sides, strict=False))
        for _, entry in sides[2:]:
            reader.notes.append(
                f"{entry.table.sheet.label}: not used: {address(entry.row, entry.column)}, a third side"
            )
    for key, (value, entry) in values.items():
        if (before := getattr(*setting_field(reader.problem, key))) and before != value:
            where = entry.table.sheet.where(entry.row, entry.column)
            reader.notes.append(f"{where}: {_label(entry)} replaces the JSON file's {before}")
        setattr(*setting_field(reader.problem, key), value)


def _label(entry: SettingEntry) -> str:
    return quoted(entry.table.headings[entry.column].text)


def _typed(entry: SettingEntry) -> str:
    """The cell, if it holds text."""
    cell = entry.table.sheet.at(entry.row, entry.column)
    return cell if isinstance(cell, str) else ""


def _clash(entry: SettingEntry, first: SettingEntry) -> InputError:
    other = f"{_label(first)} at {first.table.sheet.where(first.row, first.column)}"
    return entry.table.sheet.fault(
        entry.row, entry.column, f"{_label(entry)} differs from {other}; keep one of the two"
    )


def _values(reader: Reader, entry: SettingEntry) -> dict[str, Any]:
    key, table, row, column = entry
    sheet = table.sheet
    if key == "unit":
        return {}
    if key in LABEL_SETTINGS:
        return {key: reader.text(sheet, row, column)}
    if key in ("handling.vehicle_speed", "handling.load_seconds") and re.search(r"[^\d\s.,]", _typed(entry)):
        raise sheet.fault(row, column, f"{quoted(_typed(entry))} is no plain number; give one, in the label's unit")
    if key in _CHOICES:
        word = plain(reader.text(sheet, row, column)).rpartition(" ")[2]
        for choice, value in _CHOICES[key].items():
            if pattern(f"values.{choice}").fullmatch(word):
                return {key: value}
        raise sheet.fault(
            row, column, f"{quoted(sheet.text(row, column))} is unknown; {suggestion(word, _CHOICES[key])}"
        )
    if key == "handling.metric":
        return {key: reader.metric(sheet, row, column)}
    if key in ("handling.aisle_reach", "handling.vehicle_width", "handling.vehicle_speed"):
        return {key: reader.length(table, row, column)}
    if key in _COUNTS:
        if not (count := reader.number(sheet, row, column)).is_integer() or count >= 2**31:
            raise sheet.fault(row, column, f"{count:g} is no count of {_COUNTS[key]}; give a whole number")
        return {key: int(count)}
    if key == "aisle_design.no_dead_ends":
        if (answer := truth(reader.text(sheet, row, column))) is None:
            raise sheet.fault(
                row, column, f"{quoted(sheet.text(row, column))} is neither yes nor no; write one of those"
            )
        # A no must not bring about a design.
        return {key: answer} if answer or reader.problem.aisle_design.no_dead_ends else {}
    if key.startswith("handling") or key == "drawing.rotation":
        return {key: reader.number(sheet, row, column, signed=key == "drawing.rotation")}
    if key not in ("hall", "hall.margin", "clearance"):
        return {key: reader.length(table, row, column, signed=key.startswith("drawing.origin"))}
    sides = reader.sides(table, row, column)
    if len(sides) != 2 and (key == "hall" or len(sides) != 1):
        raise sheet.fault(row, column, "needs two lengths; write them as in 112x88")
    names = ("length", "depth") if key == "hall" else ("x", "y")
    return {f"{key}.{names[0]}": sides[0], f"{key}.{names[1]}": sides[-1]}
