"""Text in any script. No one font has every letter, so each run of a text gets the first that has its own."""

from functools import cache
from itertools import groupby
from typing import Literal

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas

from hallplan_documents.drawing.text import is_wide, printable

Anchor = Literal["start", "middle", "end"]

_PLAIN = "Helvetica"
#: One of these is embedded, for letters beyond Western European ones, if the system has it.
_SYSTEM_FONTS = ("arial.ttf", "Arial.ttf", "LiberationSans-Regular.ttf", "DejaVuSans.ttf")
#: Fonts that every PDF reader provides, each with an encoding that has the same letters.
_READER_FONTS = {"STSong-Light": "gb2312", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}
_WIDEST_READER_FONT = "STSong-Light"
_SHARE_BEFORE = {"start": 0.0, "middle": 0.5, "end": 1.0}


def text_width(text: str, size: float) -> float:
    """In points."""
    return sum(pdfmetrics.stringWidth(run, font, size) for font, run in _runs(text))


def cut_to(text: str, size: float, room: float) -> str:
    """The text, or as much of it as fits before an ellipsis."""
    if text_width(text, size) <= room:
        return text
    text = text[: int(room / size * 5)]
    while text and text_width(f"{text}…", size) > room:
        text = text[:-1]
    return f"{text}…"


def write(
    canvas: Canvas, text: str, x: float, y: float, size: float, anchor: Anchor = "start", turned: bool = False
) -> None:
    """Writes one line in the fill colour, with its baseline through (x, y). A turned one reads upward."""
    canvas.saveState()
    canvas.translate(x, y)
    if turned:
        canvas.rotate(90)
    line = canvas.beginText(-_SHARE_BEFORE[anchor] * text_width(text, size), 0)
    for font, run in _runs(text):
        line.setFont(font, size)
        line.textOut(run)
    canvas.drawText(line)
    canvas.restoreState()


def _runs(text: str) -> list[tuple[str, str]]:
    letters = map(_in_a_font, printable(text).replace("−", "-"))
    return [(font, "".join(letter for _, letter in run)) for font, run in groupby(letters, key=lambda pair: pair[0])]


@cache
def _in_a_font(letter: str) -> tuple[str, str]:
    """A font that has the letter, and the letter. One that no font has is written by its number."""
    if _is_in(letter, "cp1252"):
        return _PLAIN, letter
    system_font = _system_font()
    if system_font and ord(letter) in system_font.face.charToGlyph:
        return system_font.fontName, letter
    fonts = [font for font, encoding in _READER_FONTS.items() if _is_in(letter, encoding)]
    if is_wide(letter) and _is_in(letter, "gbk"):
        fonts.append(_WIDEST_READER_FONT)
    if not fonts:
        return _PLAIN, f"<U+{ord(letter):04X}>"
    pdfmetrics.registerFont(_reader_font(fonts[0]))
    return fonts[0], letter


def _is_in(letter: str, encoding: str) -> bool:
    return bool(letter.encode(encoding, "ignore"))


@cache
def _reader_font(name: str) -> UnicodeCIDFont:
    return UnicodeCIDFont(name)


@cache
def _system_font() -> TTFont | None:
    for file in _SYSTEM_FONTS:
        try:
            font = TTFont("System", file)
        except TTFError:
            continue
        pdfmetrics.registerFont(font)
        return font
    return None
