"""The pages' templates, with their filters and their assets."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hallplan_documents import violations
from hallplan_documents.drawing.text import number, printable
from hallplan_documents.errors import counted
from hallplan_documents.report.relationship_chart import rating
from hallplan_documents.scenarios import weight_of
from hallplan_documents.units import period_of

_PACKAGE = "hallplan_documents.report"


def asset(name: str) -> Markup:
    """A script or a style sheet, to stand in a page as it is."""
    return Markup((files(_PACKAGE) / "assets" / name).read_text("utf-8"))


def style() -> Markup:
    """The look that the studio shares, and then the report's own."""
    return asset("look.css") + asset("report.css")


def compile_templates() -> None:
    """Compiles the templates ahead of `render`, for a caller that has time to spare."""
    for name in templates().list_templates(["html"]):
        templates().get_template(name)


@cache
def templates() -> Environment:
    """All of them, compiled on first use."""
    found = Environment(
        loader=PackageLoader(_PACKAGE, "assets"),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.filters |= {"number": number, "counted": counted, "rating": rating, "percent": _percent}
    found.filters |= {
        "outward": _outward,
        "like": _like,
        "weight": weight_of,
        "period": period_of,
        "by_culprit": violations.by_culprit,
        "advice": violations.advice,
    }
    return found


def _percent(share: float, decimals: int = 1) -> str:
    return f"{share:.{decimals}%}"


def _outward(bound: float, sign: int) -> float:
    """Rounds a bound to six digits, in the direction that keeps it a bound."""
    return float(Context(6, ROUND_CEILING if sign > 0 else ROUND_FLOOR).create_decimal(repr(bound)))


def _like(value: float, model: float) -> str:
    """Formats a value with as many decimals as suit `model`, so that a column lines up."""
    if not 1 <= abs(model) < 1000:
        return number(value)
    return f"{value:,.{4 - len(str(int(abs(model))))}f}".replace("-", "−")
