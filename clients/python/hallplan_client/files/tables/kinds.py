"""Decides what a list is from the roles of its columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from hallplan_client.files.lengths import split_size
from hallplan_client.files.sheets.grid import Cell, Sheet
from hallplan_client.files.tables.qualifiers import is_per_metre
from hallplan_client.files.tables.values import is_nothing, is_number, rating
from hallplan_client.files.tables.words import Heading, plain, topic

SIDES = ("length", "width", "depth", "height")
LABELS = ("dock", "keep_out", "id", "item", "serial", "name", "description")
TEXT_ROLES = {*LABELS, "source", "target", "a", "b", "pair", "product", "setting", "meaning", "unit", ""}
# The role of the third column in a list of pairs.
AMOUNTS = {"flows": "quantity", "relationships": "value", "clearances": "gap"}
PLACES = {axis: (f"centre_{axis}", axis, f"min_{axis}", f"max_{axis}") for axis in "xy"}


@dataclass
class Table:
    """A list under a header. Readers ask for columns through `column`, so that the others can be listed as unused."""

    sheet: Sheet
    top: int
    headings: dict[int, Heading]
    hints: list[str]
    roles: dict[str, int] = field(default_factory=dict)
    kinds: tuple[str, ...] = ()
    rows: list[int] = field(default_factory=list)
    totals: list[int] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    assumption: str = ""

    @property
    def origin(self) -> tuple[int, int]:
        return self.top, min(self.headings)

    def column(self, *roles: str) -> int | None:
        """The column of the first of `roles` that the table has."""
        column = next((self.roles[role] for role in roles if role in self.roles), None)
        self.used.update(() if column is None else (column,))
        return column

    def required(self, *roles: str) -> int:
        if (column := self.column(*roles)) is None:
            raise self.sheet.fault(*self.origin, f"this table has no {roles[0].replace('_', ' ')} column; add one")
        return column

    def given(self, row: int, *roles: str) -> int | None:
        """As `column`, but None also when the row has nothing there."""
        column = self.column(*roles)
        return None if column is None or is_nothing(self.sheet.at(row, column)) else column

    def has_place(self) -> bool:
        return all(not self.roles.keys().isdisjoint(roles) for roles in PLACES.values())


def classify(table: Table, first: Mapping[int, Cell]) -> None:
    """Sets `roles` and `kinds`. `first` is the first row of data, for words that mean different things."""
    roles = table.roles
    for column, item in table.headings.items():
        role = _role_by_content(item.role, first[column])
        if role == "item" and "item" in roles and item.text == table.headings[roles["item"]].text:
            roles["a"], role = roles.pop("item"), "b"
        if role == "quantity" and role in roles and topic([table.headings[roles[role]].text], "weight"):
            roles[role] = column  # Beside another quantity, a weight is that of one piece or load.
        elif role == "unit_cost" and role in roles and not is_per_metre(plain(table.headings[roles[role]].text)):
            roles[role] = column
        elif role:
            roles.setdefault(role, column)
    if "keep_out" in roles and _only_locates(table, roles["keep_out"]):
        del roles["keep_out"]
    if "b" in roles and "a" not in roles and "item" in roles and len(table.headings[roles["b"]].text) > 1:
        roles["a"] = roles.pop("item")
    if "source" in roles and "target" not in roles and table.headings.get(roles.get("a", -1), Heading("")).text == "a":
        roles["target"] = roles.pop("a")  # Spanish and French: de, a.
    is_pair = roles.keys() >= {"source", "target"} or roles.keys() >= {"a", "b"} or "pair" in roles
    table.kinds = (_pair_kinds(table, first) if is_pair else ()) or _single_kind(table, first)


def _only_locates(table: Table, column: int) -> bool:
    """Whether a column such as Aisle says where a department stands, and does not name the rows."""
    labels = [other for role, other in table.roles.items() if role in LABELS and other != column]
    if any(topic([table.headings[other].text], "departments", "docks") for other in labels):
        return True
    return bool(labels) and any(other < column for role, other in table.roles.items() if role not in TEXT_ROLES)


def _role_by_content(role: str, cell: Cell) -> str:
    is_word = isinstance(cell, str) and cell[:1].isalpha()
    if role == "area" and is_word:
        return "item"
    if role == "area" and isinstance(cell, str) and len(split_size(cell)) > 1:
        return "size"
    if role == "size" and is_number(cell):
        return "area"
    return "order" if role == "steps" and is_number(cell) else role


def _pair_kinds(table: Table, first: Mapping[int, Cell]) -> tuple[str, ...]:
    roles = table.roles
    directed = "source" in roles
    named = topic(table.hints, "clearances", "distances", "flows", "relationships")
    if named == "clearances" and (column := roles.get("distance", roles.get("value"))) is not None:
        roles.setdefault("gap", column)
    elif "rating" not in roles and "value" in roles and (named == "flows" or (directed and named is None)):
        roles.setdefault("quantity", roles["value"])
    elif named == "relationships" and not roles.keys() & {"rating", "value"} and "quantity" in roles:
        roles["value"] = roles.pop("quantity")
    taken = (roles.get("gap"), roles.get("quantity"))
    rated = "rating" in roles or ("value" in roles and roles["value"] not in taken and named != "distances")
    spaced = roles.keys() & {"gap", "gap_x", "gap_y"} or roles.keys() >= {"x", "y"}
    found = {"flows": "quantity" in roles, "relationships": rated, "clearances": spaced}
    if kinds := tuple(kind for kind, present in found.items() if present):
        return kinds
    # Without a known third word, cells A and B are more likely two departments than a header.
    lettered = not directed and len(table.headings[min(roles.values())].text) == 1
    if lettered or named == "distances" or "distance" in roles:
        return ()
    others = [column for column, item in table.headings.items() if item.role in ("", "id", "unit", "unit_cost")]
    letters = [column for column in others if rating(first[column])]
    numbers = [column for column in others if is_number(first[column]) and table.headings[column].role != "id"]
    for role, kind, columns in (
        ("rating", "relationships", letters),
        (AMOUNTS[named or "flows"], named or "flows", numbers),
    ):
        if len(columns) == 1:
            roles.pop(table.headings[columns[0]].role, None)
            roles[role] = columns[0]
            table.assumption = f"column {table.headings[columns[0]].text!r} was taken as the {role}"
            return (kind,)
    return ("flows",) if directed else ()


def _single_kind(table: Table, first: Mapping[int, Cell]) -> tuple[str, ...]:
    roles = table.roles.keys()
    labelled = not roles.isdisjoint(LABELS)
    sized = len(roles & set(SIDES)) >= 2 or "size" in roles
    steps = sum(item.role == "step" for item in table.headings.values())
    if roles >= {"setting", "value"}:
        return ("settings",)
    if roles >= {"rating", "value"} and (is_number(value := first[table.roles["value"]]) or value == ""):
        return ("scale",) if len(str(first[table.roles["rating"]])) <= 2 or len(roles) == 2 else ()
    if not sized and (steps >= 2 or ("steps" in roles and len(roles) >= 2)):
        return ("routings",)
    if "product" in roles and roles & {"item", "id"} and ("order" in roles or "quantity" in roles) and not sized:
        return ("routings",)
    if roles >= {"product", "quantity"}:
        return ("products",)
    if roles >= {"zone_min_x", "zone_max_x"} and labelled and not sized:
        return ("zones",)
    if table.has_place() and (labelled or sized or len(roles) >= 4):
        return (_placed_kind(table, roles, sized),)
    if (sized and "product" not in roles and len(table.headings) >= 2) or ("area" in roles and labelled):
        return ("keep_outs",) if "keep_out" in roles else ("departments",)
    return ("rows",) if "row" in roles and labelled else ()


def _placed_kind(table: Table, roles: Collection[str], sized: bool) -> str:
    """Where neither header nor title tells, "points" and "areas" wait until the departments are known."""
    if "dock" in roles or "keep_out" in roles:
        return "docks" if "dock" in roles else "keep_outs"
    has_edges = "min_x" in roles and "max_x" in roles
    if not sized and not has_edges:
        return topic(table.hints, "docks", "layout") or "points"
    named = topic(table.hints, "departments", "keep_outs", "zones", "docks", "layout")
    if named in ("keep_outs", "docks") or (named == "zones" and not sized):
        return str(named)
    return "departments" if sized else "areas"
