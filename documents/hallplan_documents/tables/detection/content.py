"""Gives columns their roles by what they hold, where neither a flag nor a header word does."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from hallplan_documents.tables.detection.blocks import Block, find_blocks, has_header
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.kinds import classify, sibling_roles
from hallplan_documents.tables.detection.table import ENDS, LABELS, PLACES, SIZE_ROLES, Table
from hallplan_documents.tables.vocabulary.headings import heading, topic
from hallplan_documents.tables.vocabulary.lexicon import pattern, plain
from hallplan_documents.tables.vocabulary.times import moment
from hallplan_documents.tables.vocabulary.values import is_measure, is_nothing, is_size, is_total, is_zero, rating

_SAMPLE_ROWS = 200


class Need(NamedTuple):
    """A role that a kind of table needs, what its column holds, and the roles that do as well."""

    role: str
    holds: str
    instead: tuple[str, ...] = ()


_ID = Need("id", "labels", LABELS)
_PRODUCT = Need("product", "text")
_QUANTITY = Need("quantity", "numbers")
_PAIR = (Need("source", "departments", ("a", "pair")), Need("target", "departments", ("b", "pair")))
_SIDES = (Need("length", "lengths", ("size", "area")), Need("depth", "lengths", ("size", "area", "width", "height")))
_PLACE = tuple(Need(axis, "numbers", roles) for axis, roles in PLACES.items())
_EDGES = tuple(
    Need(f"{end}_{axis}", "numbers", (axis, f"centre_{axis}", f"zone_{end}_{axis}", *sizes))
    for end, sizes in (("min", ()), ("max", SIZE_ROLES))
    for axis in "xy"
)
_NEEDS = {
    "departments": (_ID, Need("size", "sizes", SIZE_ROLES), *_SIDES),
    "hall": (Need("size", "sizes", SIZE_ROLES), *_SIDES),
    "flows": (*_PAIR, _QUANTITY),
    "relationships": (*_PAIR, Need("rating", "ratings", ("value",)), Need("value", "numbers", ("rating",))),
    "clearances": (*_PAIR, Need("clearance", "numbers", ("clearance_x", "clearance_y", "x", "y"))),
    "unit_costs": (*_PAIR, Need("unit_cost", "numbers")),
    "routings": (Need("steps", "routes", ("step", "item")), _PRODUCT, _QUANTITY),
    "products": (_PRODUCT, _QUANTITY),
    "scale": (Need("rating", "text"), Need("value", "numbers")),
    "docks": (_ID, *_PLACE),
    "layout": (_ID, *_PLACE),
    "keep_outs": (_ID, *_EDGES),
    "aisles": (_ID, *_EDGES, Need("width", "lengths", SIZE_ROLES)),
    "designed_aisles": (Need("designed_aisle", "labels", LABELS), *_EDGES, Need("width", "lengths", SIZE_ROLES)),
    "outline": tuple(Need(axis, "numbers", (f"outline_{axis}", *roles)) for axis, roles in PLACES.items()),
    "zones": (_ID, *_EDGES),
    "named_zones": (Need("named_zone", "labels", LABELS), *_EDGES),
    "proximities": (Need("item", "anything", LABELS), Need("near", "anything"), Need("max_distance", "numbers")),
    "sketch": (_ID, Need("row", "numbers")),
    "event_log": (Need("time", "times"), Need("item", "departments", LABELS), Need("case", "anything", ("product",))),
    "scenarios": (Need("scenario", "anything"),),
    "settings": (Need("setting", "text"), Need("value", "anything")),
}


class Guess(NamedTuple):
    """Roles by column. It is a toss-up where another column would have done as well."""

    roles: dict[int, str]
    is_toss_up: bool


def table_in(canvas: Canvas, block: Block, *, headed: bool | None = None) -> Table:
    """A block as a list, with the roles that flags and header words give. Nothing is claimed."""
    top = block.rows.start
    headed = has_header(canvas, block) if headed is None else headed
    headings = {c: canvas.heading(top, c) if headed else canvas.flag_only(top, c) for c in block.columns}
    table = Table(canvas.sheet, top, headings, canvas.hints(top, block.columns), has_header=headed)
    body = block.rows[1:] if headed else block.rows
    for row in body:
        if cells := canvas.filled(row, block.columns):
            (table.totals if isinstance(cells[0], str) and is_total(cells[0]) else table.rows).append(row)
    classify(table, table.first_row())
    return table


def column_contents(table: Table, directory: Directory) -> dict[int, set[str]]:
    """What each column could hold, in the words of `Need.holds`."""
    return {column: set(_contents(table, column, directory)) for column in table.headings}


def _contents(table: Table, column: int, directory: Directory) -> Iterator[str]:
    cells = [table.sheet.text(row, column) for row in table.rows[:_SAMPLE_ROWS]]
    if not (texts := [text for text in cells if not is_nothing(text)]):
        return
    yield "anything"
    are_numbers = all(map(is_measure, texts))
    are_sizes = all(map(is_size, texts))
    if are_numbers:
        yield "numbers"
    elif are_sizes:
        yield "sizes"
    else:
        yield "text"
    if are_numbers and not any(map(is_zero, texts)):
        yield "lengths"
    if all(map(moment, texts)):
        yield "times"
    if all(map(rating, texts)):
        yield "ratings"
    if len(set(texts)) == len(cells) and not are_sizes:
        counts = all(map(str.isdecimal, texts)) and (len(table.headings) > 2 or texts[:2] == ["1", "2"])
        if not are_numbers or (counts and column == table.origin[1]):
            yield "labels"
    if sum(map(directory.spells, texts)) >= 0.8 * len(texts):
        yield "departments"
    elif all(sum(map(directory.spells, re.split(r"\s*[-–>→,;/]+\s*", text))) > 1 for text in texts):
        yield "routes"


def guess_roles(table: Table, kind: str, directory: Directory, passed_over: Collection[int] = ()) -> Guess:
    """Guesses columns, from the left, for the roles that a table of this kind needs and lacks."""
    contents = column_contents(table, directory)
    roles = dict[int, str]()
    needs = _NEEDS.get(kind, ())
    useful = {role for need in needs for role in (need.role, *need.instead)} | {"step", "batch", "unit_cost", "order"}
    taken = {column for role, column in table.roles.items() if role in useful}.union(passed_over)
    spare = [c for c, item in table.headings.items() if c not in taken and not item.flag and item.role != "step"]

    def give(column: int, role: str) -> None:
        roles[column] = role
        spare.remove(column)

    def lacks(*wanted: str) -> bool:
        return {*table.roles, *roles.values()}.isdisjoint(wanted)

    if kind == "routings" and lacks("steps", "step", "item"):
        for column in [c for c in spare[1:] if "departments" in contents[c]]:
            give(column, "step")
    for need in needs:
        fitting = [column for column in spare if need.holds in contents[column]]
        if need.holds == "departments":
            fitting = fitting or [column for column in spare if "text" in contents[column]]
        if fitting and lacks(need.role, *need.instead) and not _has_both_sides(need, {*table.roles, *roles.values()}):
            is_only_size = need.role == "length" and len(fitting) == 1 and lacks(*SIZE_ROLES)
            give(fitting[0], "area" if is_only_size else need.role)
        if kind == "departments" and need is _ID and (ids := fitting[:1] if "id" in roles.values() else []):
            for column, role in sibling_roles(table, *ids).items():
                if role and column in spare:
                    give(column, role)
    if kind == "departments" and "id" in roles.values():
        names = [column for column in spare if contents[column] >= {"text", "labels"}]
        if names:
            give(names[0], "name")
    chose_numbers = any(
        "numbers" in contents[column] and role not in (*ENDS, "id", "step", "near") for column, role in roles.items()
    )
    return Guess(roles, chose_numbers and any("numbers" in contents[c] and not table.headings[c].role for c in spare))


def _has_both_sides(need: Need, roles: set[str]) -> bool:
    return need.role == "length" and (len(roles & {"width", "depth", "height"}) > 1 or "diameter" in roles)


def apply_roles(table: Table, roles: dict[int, str], reason: str) -> None:
    """Gives columns the roles that were guessed, and records that as the table's assumption, with its `reason`."""
    for column, role in roles.items():
        table.roles = {known: other for known, other in table.roles.items() if other != column}
        table.headings[column] = table.headings[column]._replace(role=role)
        table.roles[role] = table.roles.get(role, column) if role == "step" else column
    if roles:
        taken = ", ".join(
            f"{table.title(column)} as {role.replace('_', ' ')}" for column, role in sorted(roles.items())
        )
        table.assumption = f"{reason}, so {taken} {'was' if len(roles) == 1 else 'were'} assumed; --column changes that"


def likely_kind(table: Table, directory: Directory) -> str | None:
    """What an unrecognised list most likely is."""
    contents = list(column_contents(table, directory).values())

    def count(what: str, *, besides: str = "") -> int:
        return sum(what in held and besides not in held for held in contents)

    numbers = count("numbers", besides="departments")
    if not directory.ids:
        is_sized = count("sizes") or count("numbers", besides="labels")
        return (
            "departments" if is_sized and len(table.headings) > 1 and (count("labels") or not count("text")) else None
        )
    if "distance" in table.roles or topic(table.hints, "distances"):
        return None
    if count("times") and count("departments") == 1:
        return "event_log"
    if count("routes") or count("departments", besides="numbers") > 2:
        return "routings"
    if count("departments") >= 2 and (count("ratings", besides="departments") or numbers):
        return "relationships" if count("ratings", besides="departments") else "flows"
    if count("departments"):
        return "layout" if numbers >= 2 else None
    return "scale" if count("ratings") and numbers else None


def find_scales(canvas: Canvas, directory: Directory) -> Iterator[Table]:
    """Claims and yields keys such as Code, Meaning, Weight: a column of rating letters, and one of weights."""
    for block in find_blocks(canvas):
        if len(block.rows) > 12 or len(block.columns) > 6:
            continue
        table = table_in(canvas, block)
        contents = column_contents(table, directory)
        letters = [column for column, held in contents.items() if held >= {"ratings", "labels"}]
        weights = [
            column
            for column, item in table.headings.items()
            if "numbers" in contents[column] and (item.role == "value" or topic([item.text], "weight"))
        ]
        if letters and len(weights) == 1 and "departments" not in contents[letters[0]]:
            apply_roles(table, {letters[0]: "rating", weights[0]: "value"}, "it lists rating letters")
            table.kinds = ("scale",)
            for row in block.rows:
                canvas.claim(row, block.columns)
            yield table


def find_lone_areas(canvas: Canvas) -> Iterator[Table]:
    """Claims and yields a single column of numbers whose sheet or file is named for areas, as numbered departments."""
    title = heading(canvas.sheet.name or canvas.sheet.path.stem)._replace(role="area")
    rows, columns = canvas.extent()
    is_lone = len(columns) == 1 and all(is_measure(canvas.free.at(row, columns[0])) for row in rows)
    if is_lone and pattern("roles.area").search(plain(title.text)):
        table = Table(canvas.sheet, rows.start, {columns[0]: title}, [], {"area": columns[0]}, ("departments",))
        table.rows = list(rows)
        table.has_header = False
        table.is_declared = True
        table.assumption = "it has no header, so its name was taken for one"
        for row in rows:
            canvas.claim(row, columns)
        yield table


def take_id_from(table: Table, mentioned: Collection[str]) -> None:
    """Makes the column that holds the flows' labels the id, if the present id and name do not hold them."""

    def share(column: int) -> float:
        keys = set(map(loose, table.texts(column)))
        return len(keys.intersection(mentioned)) / min(len(mentioned), len(keys)) if len(keys) == len(table.rows) else 0

    known = Directory()
    for column in (table.roles[role] for role in LABELS if role in table.roles):
        for text in table.texts(column):
            known.add(text)
    if not mentioned or sum(label in known for label in mentioned) >= len(mentioned) / 2:
        return
    if (best := max(other_label_columns(table), key=share, default=None)) is not None and share(best) >= 0.8:
        for role in ("id", "item"):
            if role in table.roles and len(set(table.texts(table.roles[role]))) == len(table.rows):
                table.roles.setdefault("name", table.roles[role])
            table.roles.pop(role, None)
        apply_roles(table, {best: "id"} | sibling_roles(table, best), "the flows use its labels")


def other_label_columns(table: Table) -> list[int]:
    """Columns that could be the id, though nothing says so."""
    columns = []
    for column, item in table.headings.items():
        if item.role not in ("", *LABELS) or column in table.roles.values() or item.flag:
            continue
        texts = table.texts(column)
        are_unique = all(texts) and len(set(texts)) == len(texts)
        if are_unique and all(text.isdecimal() or not is_measure(text) for text in texts):
            columns.append(column)
    return columns
