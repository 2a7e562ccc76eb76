"""The one place where a file becomes bytes, and bytes become text."""

import codecs
import io
import re
from itertools import islice
from pathlib import Path

from hallplan_documents.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
#: Of a file that is named as delimited text, and so may be an event log.
MAX_LOG_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_CODE_PAGES = ["gb18030", "big5", "cp932", "cp949", "cp1250", "cp1251", "cp1252", "cp1253", "cp1254"]
_HEADER_CODE_PAGES = ["gb18030", "cp932", "cp949", "cp1252", "cp1250", "cp1254", "cp1258"]
_SAMPLE_BYTES = 200_000


def read_bytes(path: Path) -> bytes:
    """Returns a file's content, and refuses a file that is missing, unreadable, empty or too large."""
    most = MAX_LOG_BYTES if path.suffix.lower() in (".csv", ".tsv", ".txt") else MAX_FILE_BYTES
    too_large = InputError(f"{path}: is larger than {most >> 20} MB; keep only the plant's data in it")
    try:
        if path.stat().st_size > most:
            raise too_large
        with path.open("rb") as file:
            data = file.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); give a file that you can open") from None
    if len(data) > most:
        raise too_large
    return not_empty(data, path)


def not_empty(data: bytes, path: Path) -> bytes:
    """Returns a file's content, and refuses one that has none."""
    if not data or data.isspace():
        raise InputError(f"{path}: is empty; check that it was saved")
    return data


def decode(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    """Returns a file's bytes as text.

    A byte-order mark outranks `encoding`, which outranks a guess. A guessed code page is noted.
    """
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or unicode_form(data)
    guessed = chosen is None
    chosen = chosen or guess_code_page(data)
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: is not {chosen} text; save it as UTF-8, or give --encoding") from None
    if "\0" in text:
        raise InputError(f"{path}: is not text or a workbook; give JSON, CSV, TSV, xlsx, xls or ods")
    if guessed:
        notes.append(f"{path}: is not UTF-8, and {guess_in_words(chosen, text)}")
    return text


def guess_in_words(encoding: str, text: str) -> str:
    """Says which encoding was guessed, with a word of the text by which to check that."""
    sample = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    shown = f", as in {sample[0]!r}" if sample else ""
    return f"was read as {encoding}{shown}; if that is wrong, give --encoding"


def unicode_form(data: bytes) -> str | None:
    """Returns the form of Unicode that bytes without a mark are in, but for strays, or None."""
    even = data[:4000:2].count(0)
    odd = data[1:4000:2].count(0)
    if max(even, odd) > min(len(data), 4000) / 20 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    # UTF-8 with a stray byte is refused at that byte; read as a code page, all its other letters would be garbled.
    text = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    return "utf-8" if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) >= 3 * max(1, text.count("\ufffd")) else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _telling_lines(data: bytes) -> bytes:
    """Enough of a large file to tell its code page by: its start, and the lines that are not ASCII."""
    if len(data) <= 10 * _SAMPLE_BYTES:
        return data
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    return data[: data.find(b"\n", 2000) + 1] + b"".join(islice(lines, 5000))


def guess_code_page(whole: bytes) -> str:
    """Returns the likeliest. A header word that only one code page spells outranks the look of the bytes."""
    from hallplan_documents.tables.vocabulary.headings import role_of

    data = _telling_lines(whole)

    def header_words(encoding: str) -> int:
        """Those that are words only thanks to their letters beyond ASCII."""
        cells = re.split(r'[,;|"\t\r\n]+', (_decoded(data, encoding) or "")[:2000])
        return sum(
            bool(role_of(cell)) for cell in cells if not cell.isascii() and not role_of(re.sub(r"[^ -~]", "", cell))
        )

    return max([_code_page(data), *_HEADER_CODE_PAGES], key=header_words)


def _code_page(data: bytes) -> str:
    """Statistical detection fails on a few names among numbers, so the likeliest pages are tried by shape."""
    if chinese := _decoded(data, "gb18030"):
        sample = chinese[:_SAMPLE_BYTES]
        wide = [letter.encode("gb18030") for letter in sample if not letter.isascii()]
        everyday = sum(len(code) == 2 and 0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1 for code in wide)
        inside_latin_words = len(re.findall(r"[a-z][^\x00-\x7f][a-z]", sample))
        if everyday - inside_latin_words >= 0.75 * len(wide):
            return "gb18030"
    western = _decoded(data[:_SAMPLE_BYTES], "cp1252")
    if western and not re.search(r"[^\x00-\x7f\xa0]{4}|[A-Za-z][¹³£¥¿¯±¾][a-z]", western):
        return "cp1252"
    cyrillic = re.findall(rb"[\xc0-\xff][\xe0-\xff]+", data[:_SAMPLE_BYTES])
    if sum(map(len, cyrillic)) >= 0.8 * len(re.findall(rb"[\x80-\xff]", data[:_SAMPLE_BYTES])):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
