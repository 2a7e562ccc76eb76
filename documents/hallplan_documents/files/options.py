"""The flags that say what files leave out or leave open."""

import codecs
from dataclasses import dataclass

from hallplan_documents.errors import InputError, quoted, suggestion

TABLE_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")
FLAG_UNITS = ("mm", "cm", "m", "ft", "in")
#: In the order in which a date's readings are held.
DATE_ORDERS = ("day-first", "month-first")
_CHOICES = {
    "unit": FLAG_UNITS,
    "arrangement": ("rows", "free"),
    "metric": ("rectilinear", "euclidean", "aisles"),
    "symmetric": ("each", "total"),
    "matrix_from": ("rows", "columns"),
    "anchor": ("centre", "center", "corner"),
    "decimal": ("point", "comma"),
    "dates": DATE_ORDERS,
    "combine": ("mean", "sum", "min", "max"),
    "repeats": ("sum", "mean", "min", "max"),
}
_ASSIGNMENTS = {
    "column": "Largo=length",
    "table": "Sheet1!A1:D9=flows",
    "where": "Year=2027",
    "layer": "Walls=keep-outs",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the flag of the same name, as typed. None means that it was not given.

    Attributes:
        hall: The hall's length and depth, such as 112x88 or 360x280ft.
        margin: The space along the walls, such as 2, or 2x3 for x and y.
        clearance: The space between departments, such as 1.5, or 6x3 for x and y.
        unit: The unit of lengths that state none, in tables and in these flags: mm, cm, m, ft or in.
        arrangement: Whether departments stand in rows or are free.
        metric: How distance is measured for flows with no metric of their own: rectilinear, euclidean or aisles.
        vehicle_width: The width of the vehicle, in metres unless it has a unit, such as 2 or 6ft. 0 means none.
        design_aisles: The width of the aisles to design, likewise. It implies the aisle metric and a free arrangement.
        max_aisles: The most aisles that a layout may have of its own.
        no_dead_ends: Whether each designed aisle must end on another road or on a dock.
        symmetric: Whether a symmetric flow matrix gives the flow in each direction or their total.
        matrix_from: Whether flows start at a matrix's rows or at its columns.
        anchor: Whether a plain x and y is a centre or a south-west corner.
        aspect_ratio: Makes a rigid rectangle of this length over depth of each department that has only an area.
        decimal: Whether the decimal mark in text is a point or a comma.
        dates: Whether a date such as 01/02/2031 in an event log is day-first or month-first.
        encoding: The encoding of text files that have no byte-order mark, such as gbk or cp1250.
        skip: Files, sheets or tables (Sheet1!A20) to leave out.
        column: Each says what a column holds, by its header or its letter: Largo=length, C=quantity.
        table: Each says what a range holds: Sheet1!A1:D9=flows.
        where: Each keeps only the rows with a value, in the tables that have the column: Year=2027.
        scenarios: A column of periods, or several columns of quantities, that become scenarios: Year, or Low,High.
        combine: What a pair gets whose two ratings or clearances disagree: mean, sum, min or max.
        repeats: What a product or flow gets that has several rows: sum, mean, min or max.
        layer: Each says what a layer of a DXF drawing holds: Walls=keep-outs.
        variant: Which variant of a studio file, in place of the one that was on show.
    """

    hall: str | None = None
    margin: str | None = None
    clearance: str | None = None
    unit: str | None = None
    arrangement: str | None = None
    metric: str | None = None
    vehicle_width: str | None = None
    design_aisles: str | None = None
    max_aisles: int | None = None
    no_dead_ends: bool = False
    symmetric: str | None = None
    matrix_from: str | None = None
    anchor: str | None = None
    aspect_ratio: float | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    skip: tuple[str, ...] = ()
    column: tuple[str, ...] = ()
    table: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    scenarios: str | None = None
    combine: str | None = None
    repeats: str | None = None
    layer: tuple[str, ...] = ()
    variant: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"--{name.replace('_', '-')} cannot be {quoted(value)}; {suggestion(value, choices)}")
        for name, example in _ASSIGNMENTS.items():
            texts = getattr(self, name)
            if isinstance(texts, str):
                raise InputError(f"{name} takes several texts; write {name}=({texts!r},)")
            for text in texts:
                if not all(part.strip() for part in text.partition("=")):
                    raise InputError(f"--{name} cannot be {quoted(text)}; write it as in {example!r}")
        if self.scenarios is not None and not (isinstance(self.scenarios, str) and self.scenarios.strip(", ")):
            raise InputError("--scenarios takes the headers of columns as one text; write it as in 'Low,Base,High'")
        if self.aspect_ratio is not None and not 0.001 <= self.aspect_ratio <= 1000:
            raise InputError(f"--aspect-ratio cannot be {self.aspect_ratio:g}; give 0.001 to 1000, or 1 for squares")
        if self.max_aisles is not None and not 1 <= self.max_aisles < 2**31:
            raise InputError(f"--max-aisles cannot be {self.max_aisles}; give a count of at least 1")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"--encoding {quoted(self.encoding)} is unknown; try utf-8, gbk or cp1252") from None
