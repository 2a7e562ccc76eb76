"""Turns the bytes of a DXF file into an ezdxf document, whatever their encoding and however damaged."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import binary_tags_loader

from hallplan_documents.cad import BINARY_MARK
from hallplan_documents.errors import InputError, counted, listed
from hallplan_documents.files.text import decode, guess_code_page, guess_in_words, unicode_form
from hallplan_documents.notes import tell_progress

MAX_NESTING = 16

_DELETION = re.compile(r"(Deleted|Removed) ([a-z]+ ){0,2}[A-Z]+\(#")
_CURE = "open it in your CAD program and save it again as DXF"
# The names of $DWGCODEPAGE that Python lacks, or has only in a narrower form.
_CODE_PAGES = {"GB2312": "gb18030", "ANSI_936": "gb18030", "KSC5601": "cp949", "BIG5": "cp950"}


@contextmanager
def damage_as_fault(path: Path) -> Iterator[None]:
    """Turns any error into an InputError, as ezdxf raises many kinds on a damaged file, and silences its log."""
    logger = logging.getLogger("ezdxf")
    was_disabled = logger.disabled
    logger.disabled = True
    try:
        yield
    except InputError:
        raise
    except RecursionError:
        # ezdxf follows blocks to any depth while it looks for one that holds itself.
        raise InputError(f"{path}: has blocks more than {MAX_NESTING} deep; explode them in your CAD program") from None
    except Exception as error:
        raise InputError(f"{path}: is not a sound DXF file ({str(error).strip()[:120]}); {_CURE}") from None
    finally:
        logger.disabled = was_disabled


def load(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> Document:
    """Returns the document, and warns of what had to be mended or left out."""
    if data.startswith(BINARY_MARK):
        return Document.load(binary_tags_loader(data))
    source = _TellingBytes(_as_ascii(_text(data, path, encoding, notes), path), f"{path}: loading")
    document, auditor = recover.read(io.BufferedReader(source, 1 << 18))
    if auditor.errors:
        first = auditor.errors[0].message
        notes.append(f"{path}: has {counted(len(auditor.errors), 'flaw')}, such as: {first} Check what was read")
    if lost := [fix.message for fix in auditor.fixes if _DELETION.match(fix.message)]:
        notes.append(f"{path}: left out as damaged: {listed(lost, 3)}")
    return document


class _TellingBytes(io.RawIOBase):
    """Bytes that tell how far they have been read."""

    def __init__(self, data: bytes, what: str) -> None:
        self._data = io.BytesIO(data)
        self._size = len(data)
        self._what = what

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        tell_progress(self._what, self._data.tell() / self._size)
        return self._data.readinto(buffer)


def _text(data: bytes, path: Path, encoding: str | None, notes: list[str]) -> str:
    """Programs often write another encoding than the header states, so the bytes have the last word."""
    form = unicode_form(data)
    is_utf8 = data.decode(errors="ignore").encode() == data
    if (
        encoding
        or is_utf8
        or form not in (None, "utf-8")
        or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    ):
        return decode(data, path, encoding, notes)
    stated = _stated_code_page(data)
    # That is what programs state when they know no better.
    chosen = form or (guess_code_page(data) if stated in (None, "cp1252") else stated)
    assert chosen is not None
    text = data.decode(chosen, "replace").lstrip("\ufeff")
    if not form and chosen != stated:
        notes.append(f"{path}: {guess_in_words(chosen, text)}")
    if (first := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, first) + 1
        notes.append(f"{path}, line {line}: has bytes that are no {chosen} text; each was read as \ufffd")
    return text


def _stated_code_page(data: bytes) -> str | None:
    """From R2007 on a file is UTF-8, whatever its header says."""
    version = re.search(rb"\$ACADVER\s+1\s+(AC\d+)", data[:10_000])
    stated = re.search(rb"\$DWGCODEPAGE\s+3\s+([\w-]+)", data[:10_000])
    if not stated or (version and version[1] >= b"AC1021"):
        return None
    name = stated[1].decode().upper()
    try:
        return codecs.lookup(_CODE_PAGES.get(name) or re.sub(r"^(?:ANSI_|DOS)", "cp", name)).name
    except LookupError:
        return None


def _as_ascii(text: str, path: Path) -> bytes:
    """The file as ezdxf can read it, whichever code page it then assumes."""
    data = re.sub("[\x80-\uffff]", lambda found: f"\\U+{ord(found[0]):04X}", text).encode()
    data = b"\n".join(line.rstrip() for line in re.split(rb"\r{0,2}\n|\r", data)).strip()
    if not re.search(rb"\bSECTION\b", data[:10_000]):
        raise InputError(f"{path}: is not a DXF file; {_CURE}")
    # ezdxf would return the part that is there.
    if not re.search(rb"\n\s*0\s*\n\s*EOF\b", data[-10_000:]):
        raise InputError(f"{path}: is cut short, as it does not end in EOF; copy it again, or {_CURE}")
    return data + b"\n"
