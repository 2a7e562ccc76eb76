"""Refuses lengths that an assumed unit has made absurd."""

from statistics import median

from hallplan_documents.errors import quoted
from hallplan_documents.tables.detection.table import SIZE_ROLES, Table, place_of
from hallplan_documents.tables.reading.reader import Assumed, Reader
from hallplan_documents.tables.vocabulary.settings import HALL_SIDES, setting_key

# In metres, the least that the largest of a table's lengths of each sort can be.
_LEAST = {"size": 0.25, "place": 0.25, "obstacle": 0.05, "gap": 0.02}
_MOST_HALLS = 3


def check_assumed_units(reader: Reader) -> None:
    """Records a fault for lengths that are absurd in the unit that was assumed for them.

    A table's sizes are judged together, and so are its places, since a single one may rightly be small.
    """
    groups: dict[tuple[int, str], list[Assumed]] = {}
    sorts: dict[tuple[int, int], str] = {}
    for length in reader.assumed:
        if (key := (id(length.found), length.column)) not in sorts:
            sorts[key] = _sort(length)
        groups.setdefault((id(length.found), sorts[key]), []).append(length)
    reach = _MOST_HALLS * max(reader.problem.hall.length, reader.problem.hall.depth)
    for (_, sort), lengths in groups.items():
        metres, unit, found, row, column = max(lengths, key=lambda length: length.metres)
        too_small = metres < _LEAST[sort] and unit != "m"
        has_own_check = sort == "size" and place_of(found) in reader.unitless
        too_large = (
            not has_own_check and _LEAST["size"] < reach / _MOST_HALLS and reach < median(x.metres for x in lengths)
        )
        if too_small or too_large:
            reading = f"{quoted(found.sheet.text(row, column))} states no unit, and in {unit} it is {metres:g} m"
            verdict = "too small for a plant" if too_small else "far beyond the hall"
            cure = f"write the unit in the header or the cell, as in ({'m' if too_small else 'mm'})"
            cure += "" if too_small else ", or give a larger --hall"
            reader.faults.add(f"{found.sheet.where(row, column)}: {reading}, {verdict}; {cure}")


def _sort(length: Assumed) -> str:
    table = length.found
    if not isinstance(table, Table) or "clearances" in table.kinds:
        return "gap"
    title = table.headings[length.column]
    if not table.kinds:  # A setting.
        return "size" if setting_key(title.text, about_hall=True) in (*HALL_SIDES, "hall") else "gap"
    if title.role.startswith(("clearance", "pick_up", "drop_off", "min_side", "space", "max_distance")):
        return "gap"
    if title.role not in SIZE_ROLES:
        return "place"
    return "obstacle" if table.kinds in (("keep_outs",), ("aisles",)) else "size"
