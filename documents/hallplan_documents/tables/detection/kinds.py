"""Decides what a list is from the roles of its columns."""

import re
from collections.abc import Collection, Mapping

from hallplan_documents.files.lengths import split_size
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.tables.detection.table import AMOUNTS, LABELS, PLACES, SIDES, SIZE_ROLES, TEXT_ROLES, Table
from hallplan_documents.tables.vocabulary.headings import Heading, heading, means_something_else, topic
from hallplan_documents.tables.vocabulary.lexicon import pattern, plain, words
from hallplan_documents.tables.vocabulary.qualifiers import is_per_metre
from hallplan_documents.tables.vocabulary.values import is_number, rating

_PROXIMITY = {"near", "max_distance"}
_PLACE_ROLES = (*PLACES["x"], *PLACES["y"])
_ZONE = re.compile(f"{words('terms.zone')}(?: ?{words('terms.code', 'terms.name')})?")


def classify(table: Table, first: Mapping[int, Cell]) -> None:
    """Sets `roles` and `kinds`. `first` is the first row of data, for words that mean different things."""
    _forget_half_a_proximity(table)
    roles = table.roles = {}
    flagged = _flagged_roles(table)
    for column, item in table.headings.items():
        role = "" if column in flagged else _role_by_content(item.role, first[column])
        if role == "item" and "item" in roles and item.text == table.headings[roles["item"]].text:
            roles["a"] = roles.pop("item")
            role = "b"
        if role == "quantity" and role in roles and topic([table.headings[roles[role]].text], "weight"):
            roles[role] = column  # Beside another quantity, a weight is that of one piece or load.
        elif role == "unit_cost" and role in roles and not is_per_metre(plain(table.headings[roles[role]].text)):
            roles[role] = column
        elif role:
            roles.setdefault(role, column)
    _put_flags_first(table, flagged)
    if "scenario" in roles and _lists_scenarios(table):
        table.kinds = ("scenarios",)
        return
    if roles.get("scenario") not in flagged:
        roles.pop("scenario", None)  # It splits a table only on request, or beside a table of scenarios.
    if "keep_out" in roles and roles["keep_out"] not in flagged and _only_locates(table, roles["keep_out"]):
        del roles["keep_out"]
    if "b" in roles and "a" not in roles and "item" in roles and len(table.headings[roles["b"]].text) > 1:
        roles["a"] = roles.pop("item")
    second = table.headings.get(roles.get("a", -1), Heading(""))
    if "source" in roles and "target" not in roles and plain(second.text) == "a":
        roles["target"] = roles.pop("a")  # Spanish, French and Italian: de, a.
    is_pair = roles.keys() >= {"source", "target"} or roles.keys() >= {"a", "b"} or "pair" in roles
    table.kinds = (_pair_kinds(table, first) if is_pair else ()) or _single_kind(table, first)
    if table.kinds == ("zones",) and roles.keys().isdisjoint(LABELS):
        _find_zone_names(table)


def _lists_scenarios(table: Table) -> bool:
    others = table.roles.keys() - {"scenario", "name", "description"}
    is_weighted = "quantity" in others and topic([table.headings[table.roles["quantity"]].text], "weight") is not None
    return others <= {"quantity", "absent"} and (is_weighted or "absent" in others)


def _forget_half_a_proximity(table: Table) -> None:
    """Near and Max distance are common words, which say what a column holds only beside each other."""
    if not {item.role for item in table.headings.values()} >= _PROXIMITY:
        for column, item in table.headings.items():
            if item.role in _PROXIMITY and not item.flag:
                table.headings[column] = item._replace(role="")


def _find_zone_names(table: Table) -> None:
    """Zones that belong to no department are named ones. Elsewhere, a plain Zone may head departments or keep-outs."""
    for column, item in table.headings.items():
        if not item.flag and _ZONE.fullmatch(plain(item.text)):
            table.headings[column] = item._replace(role="named_zone")
            table.roles["named_zone"] = column
            table.kinds = ("named_zones",)
            return


def _flagged_roles(table: Table) -> dict[int, str]:
    flagged = {column: item.role for column, item in table.headings.items() if item.flag}
    for column in [column for column, role in flagged.items() if role == "id"]:
        said = {*flagged.values(), *(SIZE_ROLES if set(flagged.values()) & set(SIZE_ROLES) else ())}
        siblings = sibling_roles(table, column)
        if taken := {other: role for other, role in siblings.items() if role not in said and other not in flagged}:
            table.assumption = (
                f"its sizes or places were taken from the columns that begin as {table.title(column)} does"
            )
            flagged = taken | flagged
    return flagged


def sibling_roles(table: Table, ids: int) -> dict[int, str]:
    """The sizes, places and name that go with an id: ws_width belongs to ws_code, and area_width does not.

    A place or a name that is a parent's, such as area_x, gets no role at all.
    """
    prefix, _, rest = plain(table.headings[ids].text).partition(" ")
    parts = {column: plain(item.text).partition(" ") for column, item in table.headings.items() if column != ids}
    roles = {column: heading(others).role for column, (first, _, others) in parts.items() if rest and first == prefix}
    own = {column: role for column, role in roles.items() if role in (*SIZE_ROLES, *_PLACE_ROLES)}
    own |= {column: role for column, role in roles.items() if own and role == "name"}
    parents = {
        first for column, (first, _, others) in parts.items() if others and table.headings[column].role in LABELS
    }
    foreign = [column for column, (first, _, _) in parts.items() if own and first in parents - {prefix}]
    return own | {column: "" for column in foreign if table.headings[column].role in (*_PLACE_ROLES, "name")}


def _put_flags_first(table: Table, flagged: dict[int, str]) -> None:
    """A flagged column takes its role from any other, and a flagged size leaves the header words no say in it."""
    given = set(flagged.values())
    outranked = set(given)
    if given & {"size", "area"} and given.isdisjoint(SIDES):
        outranked |= set(SIZE_ROLES)
    elif len(given & set(SIDES)) >= 2:
        outranked |= set(SIDES)
    elif "depth" in given and "length" in table.roles:
        outranked.add("width")
    for role in outranked:
        table.roles.pop(role, None)
    for column, role in sorted(flagged.items()):
        table.headings[column] = table.headings[column]._replace(role=role)
        if role:
            table.roles.setdefault(role, column)


def is_hall_table(table: Table, *, beside_departments: bool) -> bool:
    """One row of sizes with no id, or under a title such as Hall."""
    if table.kinds != ("departments",) or len(table.rows) != 1 or table.has_place() or table.is_declared:
        return False
    nameless = table.roles.keys().isdisjoint(("id", "item", "name", "serial"))
    hints = [table.headings[table.origin[1]].text, table.sheet.text(table.rows[0], table.origin[1]), *table.hints]
    return nameless or (beside_departments and topic(hints, "departments", "hall") == "hall")


def _only_locates(table: Table, column: int) -> bool:
    """Whether a column such as Aisle says where a department stands, and does not name the rows."""
    labels = [other for role, other in table.roles.items() if role in LABELS and other != column]
    if any(topic([table.headings[other].text], "departments", "docks") for other in labels):
        return True
    return bool(labels) and any(other < column for role, other in table.roles.items() if role not in TEXT_ROLES)


def _role_by_content(role: str, cell: Cell) -> str:
    is_word = isinstance(cell, str) and cell[:1].isalpha() and not pattern("values.missing").fullmatch(plain(cell))
    if role == "area" and is_word:
        return "item"
    if role == "area" and isinstance(cell, str) and len(split_size(cell)) > 1:
        return "size"
    if role == "size" and is_number(cell):
        return "area"
    if role == "unit" and is_number(cell):
        return "quantity"
    return "order" if role == "steps" and is_number(cell) else role


def _pair_kinds(table: Table, first: Mapping[int, Cell]) -> tuple[str, ...]:
    roles = table.roles
    directed = "source" in roles
    named = topic(table.hints, "clearances", "distances", "flows", "relationships")
    if named == "clearances" and (column := roles.get("distance", roles.get("value"))) is not None:
        roles.setdefault("clearance", column)
    elif "rating" not in roles and "value" in roles and (named == "flows" or (directed and named is None)):
        roles.setdefault("quantity", roles["value"])
    elif named == "relationships" and not roles.keys() & {"rating", "value"} and "quantity" in roles:
        roles["value"] = roles.pop("quantity")
    taken = (roles.get("clearance"), roles.get("quantity"))
    rated = "rating" in roles or ("value" in roles and roles["value"] not in taken and named != "distances")
    spaced = roles.keys() & {"clearance", "clearance_x", "clearance_y"} or roles.keys() >= {"x", "y"}
    found = {"flows": "quantity" in roles, "relationships": rated, "clearances": spaced}
    if kinds := tuple(kind for kind, present in found.items() if present):
        return kinds
    # Without a known third word, cells A and B are more likely two departments than a header.
    letters_run_on = any(item.text.upper() == "C" for item in table.headings.values())
    lettered = not directed and (letters_run_on or len(table.headings[min(roles.values())].text) == 1)
    if lettered or named == "distances" or "distance" in roles:
        return ()
    others = [c for c, item in table.headings.items() if item.role in ("", "id", "unit", "unit_cost") and not item.flag]
    letters = [column for column in others if rating(first[column])]
    numbers = [column for column in others if is_number(first[column]) and table.headings[column].role != "id"]
    if numbers and all(not (item := table.headings[c]).role and means_something_else(item) for c in numbers):
        return ()
    for role, kind, columns in (
        ("rating", "relationships", letters),
        (AMOUNTS[named or "flows"], named or "flows", numbers),
    ):
        if len(columns) == 1:
            roles.pop(table.headings[columns[0]].role, None)
            roles[role] = columns[0]
            table.assumption = f"{table.title(columns[0])} was taken as the {role}"
            return (kind,)
    return ("flows",) if directed else ()


def _single_kind(table: Table, first: Mapping[int, Cell]) -> tuple[str, ...]:
    roles = table.roles.keys()
    labelled = not roles.isdisjoint(LABELS)
    sized = len(roles & set(SIDES)) >= 2 or "size" in roles or ("diameter" in roles and labelled)
    steps = sum(item.role == "step" for item in table.headings.values())
    if roles >= {"setting", "value"}:
        return ("settings",)
    if "named_zone" in roles and table.has_place() and roles.isdisjoint(("item", "dock", "keep_out")):
        return ("named_zones",)
    if "designed_aisle" in roles and table.has_place():
        return ("designed_aisles",)
    if roles >= _PROXIMITY and labelled and not sized and "area" not in roles and not table.has_place():
        return ("proximities",)
    if roles >= {"rating", "value"}:
        value = first[table.roles["value"]]
        if is_number(value) or value == "":
            return ("scale",) if len(str(first[table.roles["rating"]])) <= 2 or len(roles) == 2 else ()
    if not sized and (steps >= 2 or ("steps" in roles and len(roles) >= 2)):
        return ("routings",)
    if "product" in roles and roles & {"item", "id"} and ("order" in roles or "quantity" in roles) and not sized:
        return ("routings",)
    if roles >= {"product", "quantity"}:
        return ("products",)
    if roles >= {"zone_min_x", "zone_max_x"} and labelled and not sized:
        return ("departments",) if "area" in roles and not topic(table.hints, "zones") else ("zones",)
    is_bare = table.has_place() and not labelled and not sized
    if roles >= {"outline_x", "outline_y"} or (is_bare and len(roles) < 4 and topic(table.hints, "outline")):
        return ("outline",)
    if table.has_place() and (labelled or sized or len(roles) >= 4):
        return (_placed_kind(table, roles, sized),)
    if (sized and "product" not in roles and len(table.headings) >= 2) or ("area" in roles and labelled):
        return ("keep_outs",) if "keep_out" in roles else ("departments",)
    if roles >= {"product", "item"} and roles.isdisjoint(("row", "area")):
        return ("product_steps",)
    return ("sketch",) if "row" in roles and labelled else ()


def _placed_kind(table: Table, roles: Collection[str], sized: bool) -> str:
    """Where neither header nor title tells, "points" and "areas" wait until the departments are known."""
    if "one_way" in roles and "dock" not in roles:
        return "aisles"
    if "dock" in roles or "keep_out" in roles:
        return "docks" if "dock" in roles else "keep_outs"
    has_edges = "min_x" in roles and "max_x" in roles
    if not sized and not has_edges:
        return topic(table.hints, "docks", "layout") or ("departments" if "area" in roles else "points")
    named = topic(table.hints, "departments", "keep_outs", "zones", "docks", "layout")
    if named in ("keep_outs", "docks") or (named == "zones" and not sized):
        return str(named)
    return "departments" if sized else "areas"
