"""SVG elements as text. Every attribute and every word passes through the escaping here."""

from functools import lru_cache
from html import escape

from hallplan_documents.drawing.text import printable

FONT = "Arial, 'Liberation Sans', 'Microsoft YaHei', 'PingFang SC', 'Noto Sans CJK SC', sans-serif"
INK = "#1c2733"
MUTED = "#566373"
FLOW = "#1f66b0"
BACKFLOW = "#d9690a"
FAULT = "#c81e3a"
MOVED = "#11804f"


def short(value: float, decimals: int = 2) -> str:
    """Formats a number with at most `decimals` decimals and no trailing zeros."""
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def tag(name: str, *children: str, **attributes: str | float | None) -> str:
    """Returns an element, leaving out attributes that are None.

    `children` are markup. Write `stroke_width` for stroke-width, and `class_` for class.
    """
    listed = "".join(map(_attribute, attributes, attributes.values()))
    return f"<{name}{listed}>{''.join(children)}</{name}>" if children else f"<{name}{listed}/>"


@lru_cache(maxsize=1 << 14)
def _attribute(key: str, value: str | float | None) -> str:
    if value is None:
        return ""
    return (
        f' {key.rstrip("_").replace("_", "-")}="{escape(printable(value)) if isinstance(value, str) else short(value)}"'
    )


def group(elements: list[str], **attributes: str | float | None) -> str:
    """Wraps elements in a group, one to a line, so that a report can store once the lines that its layouts share."""
    return tag("g", "\n", *(element + "\n" for element in elements), **attributes)


def words(text: str, x: float, y: float, **attributes: str | float | None) -> str:
    """Returns a text element at (x, y), with its text escaped."""
    return tag("text", escape(printable(text)), x=x, y=y, **attributes)


@lru_cache(maxsize=1 << 12)
def tooltip(text: str) -> str:
    """Returns a title element, which a browser shows when the pointer rests on its parent."""
    return tag("title", escape(printable(text)))


def at(x: float, y: float, decimals: int = 2) -> str:
    """Returns the transform that moves an element's origin to (x, y)."""
    return f"translate({short(x, decimals)} {short(y, decimals)})"


def line(x1: float, y1: float, x2: float, y2: float, /, **attributes: str | float | None) -> str:
    """Returns a line element from (x1, y1) to (x2, y2)."""
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, **attributes)


def badge(text: str, centre: tuple[float, float], radius: float, colour: str) -> str:
    """Returns a coloured disc with a short white text in it."""
    size = (1.2 if len(text) < 3 else 0.95) * radius
    letters = words(text, 0, 0.35 * size, font_size=size, fill="#ffffff", text_anchor="middle")
    return tag("g", tag("circle", r=radius, fill=colour), letters, transform=at(*centre), font_weight="bold")


def picture(width: float, height: float, label: str, *children: str, zoom: float = 1, role: str = "img") -> str:
    """Returns a whole SVG document. `label` is for screen readers, and `zoom` is the pixels per unit."""
    return tag(
        "svg",
        "\n",
        *(child + "\n" for child in children),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {short(width)} {short(height)}",
        width=width * zoom,
        height=height * zoom,
        role=role,
        aria_label=label,
        font_family=FONT,
        font_size=13,
        fill=INK,
    )
