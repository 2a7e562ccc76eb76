"""What a header or a title stands for."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from hallplan_documents.files.lengths import UNIT, unit_named
from hallplan_documents.sheets.grid import Cell
from hallplan_documents.tables.vocabulary.lexicon import fold, pattern, plain, words
from hallplan_documents.tables.vocabulary.qualifiers import MULTIPLIERS, flag_role, is_total_cost, multiplier

_PLACES = (
    *("{}", "centre_{}", "fixed_{}", "clearance_{}", "min_{}", "max_{}", "zone_min_{}", "zone_max_{}"),
    *("pick_up_{}", "drop_off_{}", "outline_{}"),
)
#: The sides of a department's working space, as the contract names them.
SPACE_SIDES = ("front", "back", "left", "right")
# What a column can hold. A header that fits several roles has the first.
ROLES = (
    *("serial", "id", "name", "description", "item", "dock", "keep_out", "product"),
    *("length", "width", "depth", "height", "diameter", "size", "area", "aspect_ratio", "unit"),
    *("rotatable", "fixed_rotated", "rotated", "move_cost", "fixed"),
    *("min_side", "placed_length", "placed_depth", "reversible", "fixed_reversed", "reversed", "fixed_move_cost"),
    *("one_way", "designed_aisle", "metric", "named_zone", "allowed_zones", "walls", "near", "max_distance"),
    *(f"space_{side}" for side in SPACE_SIDES),
    *(place.format(axis) for axis in "xy" for place in _PLACES),
    *("source", "target", "a", "b", "pair", "unit_cost", "batch", "rating", "value", "clearance", "distance"),
    *("steps", "step", "order", "row", "setting", "meaning"),
    *("count", "case", "time", "scenario", "absent", "quantity"),
)
# Id, Name and Code may stand beside these, as in "From machine id". Beside a measure they make a label of it.
_NAMING_ROLES = {
    *("serial", "id", "name", "description", "item", "dock", "keep_out", "product", "designed_aisle", "named_zone"),
    *("allowed_zones", "near", "source", "target", "a", "b", "pair", "rating", "step", "order", "row", "setting"),
    "scenario",
}

_DEPARTMENT = words("terms.department")
_LABEL = pattern("terms.code", "terms.number", "terms.name")
_QUANTITY_QUALIFIER = pattern(
    *("qualifiers.amount", "qualifiers.whole", "qualifiers.counter", "values.counter"),
    *("terms.product", "terms.of", "terms.number", "terms.filler", "terms.needed"),
)
_AREA_UNIT = re.compile(rf"\b(?:(mm|cm|m|ft|in) 2|q(m))\b|(?<![a-z]){words('terms.square')} ?(\w+)")
_PER_AREA = re.compile(rf"(?:/|\b{words('qualifiers.per')} )\s*(?:\w+2|sq)")
# The lexicon's entries for each topic, where they are not just its own.
_TOPICS = {
    "clearances": ("roles.clearance",),
    "docks": ("terms.dock",),
    "keep_outs": ("terms.keep_out", "terms.aisle"),
    "obstacles": ("terms.keep_out",),
    "aisle": ("terms.aisle",),
    "outline": ("terms.outline",),
    "departments": ("terms.department",),
    "hall": ("terms.hall",),
    "corner": ("terms.corner", "topics.corner"),
}


class Heading(NamedTuple):
    """What a header cell says: `role` is "" for an unknown word, and `sides` orders a size such as W x L.

    Under a `negated` header a yes is a no for the role. Numbers are multiplied by `scale`. `flag` is the --column that
    gave the role.
    """

    text: str
    role: str = ""
    unit: str | None = None
    sides: tuple[str, ...] = ()
    negated: bool = False
    scale: float = 1.0
    flag: str = ""


def on_axis(word: str, axis: str) -> str:
    """The pattern of 'centre x' and 'x centre'."""
    return f"{word} {axis}|{axis} {word}"


def _place_phrases(axis: str) -> dict[str, str]:
    least = f"{on_axis(words('terms.least', 'terms.corner'), axis)}|{axis}min|min{axis}|{axis} [01]"
    most = f"{on_axis(words('terms.most'), axis)}|{axis}max|max{axis}|{axis} 2"
    return {
        axis: axis,
        f"centre_{axis}": f"{on_axis(words('terms.centre'), axis)}|c{axis}|{axis}c",
        f"fixed_{axis}": on_axis(words("terms.fixed"), axis),
        f"clearance_{axis}": on_axis(words("roles.clearance"), axis),
        **{f"{name}_{axis}": on_axis(words(f"terms.{name}"), axis) for name in ("pick_up", "drop_off", "outline")},
        f"min_{axis}": least,
        f"max_{axis}": most,
        f"zone_min_{axis}": f"{words('terms.zone')} (?:{least}|{words(f'roles.min_{axis}')})",
        f"zone_max_{axis}": f"{words('terms.zone')} (?:{most}|{words(f'roles.max_{axis}')})",
    }


def _phrases() -> dict[str, str]:
    """The headers that are put together from terms, in either order of words."""
    noun = words("terms.department", "terms.thing")
    needed = words("terms.needed")
    code = words("terms.code", "terms.number")
    name = words("terms.name")
    of = f" (?:{words('terms.of')} )?"
    product = words("terms.product")
    count = words("terms.count")
    label = words("terms.code", "terms.name")
    return {
        # "Number of machines" is no id, so only a code may come first.
        "id": f"(?:{noun} ?)?{code}|{words('terms.code')}{of}{_DEPARTMENT}",
        "name": f"(?:{noun} ?)?{name}|{name}{of}{_DEPARTMENT}",
        "item": _DEPARTMENT,
        "dock": f"{words('terms.dock')}(?: ?{code})?",
        "keep_out": f"{words('terms.keep_out', 'terms.aisle')}(?: ?{code})?",
        "product": f"{product}(?: ?(?:{code}|{name}|{words('terms.family')}))?|{label}{of}{product}",
        "area": f"(?:{needed} ?)?{words('roles.area')}(?: {needed}| {words('qualifiers.per')} {noun})?",
        "count": f"(?:{count}|{words('terms.number')}){of}(?:{_DEPARTMENT}|spaces)|{_DEPARTMENT} ?{count}",
        "a": f"(?:{noun}|id) ?{words('terms.first')}",
        "b": f"(?:{noun}|id) ?{words('terms.second')}",
        "step": rf"{words('terms.step')} ?\d+",
        **_place_phrases("x"),
        **_place_phrases("y"),
    }


@cache
def _headers() -> re.Pattern[str]:
    """A named group for each role. A quantity is not among them, since it takes qualifiers."""
    phrases = _phrases()
    groups = (
        f"(?P<{role}>{words(f'roles.{role}')}{'|' + phrases[role] if role in phrases else ''})"
        for role in ROLES
        if role != "quantity"
    )
    return re.compile("|".join(groups))


def _role(text: str) -> str:
    found = _headers().fullmatch(text)
    return (found and found.lastgroup) or ""


def without_unit(text: str) -> tuple[str, str | None]:
    """Splits 'length in mm' into 'length' and 'mm'. A unit that is not supported comes back as it stands."""
    if (area := _AREA_UNIT.search(text)) and (unit := unit_named(area[area.lastindex or 0])):
        return " ".join(text.replace(area[0], " ").split()).removesuffix(" in") or "area", unit
    tokens = text.split()
    for place in range(len(tokens) - 1, 0, -1):
        if unit := unit_named(tokens[place]) or _other_unit(tokens[place]):
            rest = " ".join(tokens[:place] + tokens[place + 1 :])
            return re.sub(f" (?:in|e[nm]|(?![a-z]){words('roles.unit')})$", "", rest), unit
    return text, None


def split_area(text: str) -> tuple[str, str | None]:
    """Splits a cell such as '9 m²' or '120 sq ft' into its number and its unit of length."""
    if found := re.fullmatch(r"([\d.,' ]*\d) ?([^\d.,' ].{0,20})", text):
        rest, unit = without_unit(plain(found[2]))
        if rest == "area" and unit:
            return found[1], unit
    return text, None


def _other_unit(word: str) -> str | None:
    return word if word in ("yd", "yds", "yards", "km", "dm", "px", "分米") else None


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    """Works out the role, the unit and the multiplier that a header's text states, in any language."""
    whole, unit = without_unit(plain(text))
    if sides := _sides(text):
        return Heading(text, "size", unit, sides)
    outside_brackets = without_unit(plain(re.sub(r"[(\[（【].*", "", text[:200], flags=re.DOTALL)))[0]
    latin = " ".join(re.findall(r"[a-z]+|\d+", outside_brackets))
    other_script = "".join(re.findall(r"[^\x00-\x7f]", outside_brackets))
    readings = [whole, outside_brackets]
    if len(latin) > 1 and other_script:
        readings += [latin, other_script]
    if flag := next(filter(None, map(flag_role, readings)), None):
        return Heading(text, flag[0], negated=flag[1])
    filler = pattern("terms.department", "terms.filler")
    readings += [_without(filler, reading) for reading in readings]
    unlabelled = (_role(_without(_LABEL, reading)) for reading in readings)
    role = next(filter(None, map(_role, readings)), "") or next(filter(_NAMING_ROLES.__contains__, unlabelled), "")
    # "Space left (m2)" is an area, and no side of a working space.
    may_be_area = role in ("", "item", "target") or role.startswith("space_")
    if may_be_area and unit and _AREA_UNIT.search(plain(text)) and not _PER_AREA.search(fold(text)):
        role = "area"
    if role in ("", "unit_cost") and is_total_cost(plain(text)):
        role = "total_cost"
    if not role and _is_quantity(text):
        role = "quantity"
    return Heading(text, role, unit, scale=multiplier(text))


def _without(unwanted: re.Pattern[str], text: str) -> str:
    return " ".join(unwanted.sub(" ", text).split())


def _is_quantity(text: str) -> bool:
    """Whether a header has a word for a quantity, and nothing but qualifiers before any bracket or 'per'."""
    core = pattern("roles.quantity")
    head = pattern("qualifiers.per").split(plain(re.split(r"[(\[（【/]", text)[0]))[0]
    compounds = re.compile(rf"[^\x00-\x7f]*{core.pattern}(?![^\x00-\x7f])")
    rest = _without(_QUANTITY_QUALIFIER, _without(compounds, head))
    return core.search(plain(text)) is not None and all(
        word.isdecimal() or word in MULTIPLIERS for word in rest.split()
    )


def is_term(text: str, term: str) -> bool:
    """Whether a header is that term of the language files, with at most a word such as Id beside it."""
    head = plain(re.split(r"[(\[（【]", text)[0])
    term_pattern = pattern(f"terms.{term}")
    return any(map(term_pattern.fullmatch, (head, _without(_LABEL, head), _without(pattern("terms.needed"), head))))


def means_something_else(item: Heading) -> bool:
    """Whether a header says that its numbers are not what a table lacks, as Hours and Machines do."""
    return item.role not in ("", "a", "b", "value") or pattern("qualifiers.other").search(plain(item.text)) is not None


def role_of(cell: Cell) -> str:
    """Returns a cell's role as `heading` does, but quickly for what cannot be a header word."""
    return heading(cell).role if isinstance(cell, str) and 0 < len(cell) < 80 and not cell.isdigit() else ""


def _sides(text: str) -> tuple[str, ...]:
    """The roles of the sides that a header such as 'Size (W x L)' names, if it names nothing else."""
    spread = plain(re.sub(r"(?i)(?<=[lwdh])x(?=[lwdh])", " ", text))
    sides = tuple(_role(side) for side in pattern("terms.side").findall(spread))
    if len(set(sides)) < 2 or re.search("[>→]", text):
        return ()
    rest = without_unit(" ".join(["size", *pattern("terms.side", "terms.by").sub(" ", spread).split()]))[0]
    return sides if rest == "size" or _role(rest.removeprefix("size ")) == "size" else ()


def without_noun(label: str) -> str:
    """Drops a leading word for department, and folds the case: 'Dept. 3' is '3'."""
    folded = label.casefold()
    bare = fold(folded)
    noun = re.match(rf"{_DEPARTMENT}(?![a-z]{{2}})[ .#_-]*", bare)
    return folded[noun.end() :] if noun and len(bare) == len(folded) else folded


def topic(hints: Iterable[str], *topics: str) -> str | None:
    """The first of `topics` that the nearest hint names. Hints are titles, sheet names and the like, nearest first."""
    for hint in hints:
        for name in topics:
            if pattern(*_TOPICS.get(name, (f"topics.{name}",))).search(plain(hint)):
                return name
    return None


def stated_unit(text: str) -> str | None:
    """The unit in a remark such as 'All dimensions in mm', 'Sizes (ft)' or '单位：毫米'."""
    bracketed = re.search(rf"[(\[（]\s*({UNIT})\s*[)\]）]", text[:200].lower())
    remark = rf"(?<![a-z]){words('values.unit_remark')} ?(?!in \w)({UNIT})(?![a-z]| \d)"
    found = bracketed or re.search(remark, plain(text))
    return unit_named(found[1]) if found else None
