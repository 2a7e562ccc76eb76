"""Finds the department or dock that a cell means, however it is written."""

import re
import unicodedata
from functools import lru_cache

from hallplan_documents.errors import listed, nearest, quoted
from hallplan_documents.tables.vocabulary.headings import without_noun

_NUMBERED = re.compile(r"\(?(\w{1,8}?)\)?[ .:)、_-]+(\S.*)|(\d+)([^\x00-\x7f].*)")
_BRACKETED = re.compile(r"(.*\S) ?\((.+)\)")
# Looking for a near miss scans every name, so only the first unknown ones get one.
_MAX_SUGGESTIONS = 60


@lru_cache(maxsize=8192)
def loose(label: str) -> str:
    """Returns a key that ignores case, spacing, and what a spreadsheet does to numbers: 007, 7 and 7.0 are one."""
    key = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    if re.fullmatch(r"\d(\.\d+)?e\+[01]\d", key):
        key = f"{float(key):f}"
    if whole := re.fullmatch(r"(\d+)(?:[.,]0+)?", key):
        return whole[1].lstrip("0") or "0"
    return key


def label_parts(label: str) -> tuple[str, ...]:
    """The two halves of '3. Milling' or 'Milling (3)'."""
    key = loose(label)
    found = len(key) <= 200 and (_BRACKETED.fullmatch(key) or _NUMBERED.fullmatch(key))
    return tuple(loose(part) for part in found.groups() if part) if found else ()


class Directory:
    """The known departments and docks, by their labels.

    An exact id outranks a loose one, which outranks a name, which outranks a serial number.
    `noun` is what a complaint calls them.
    """

    def __init__(self, noun: str = "a department or dock") -> None:
        self._noun = noun
        self.ids: dict[str, None] = {}
        self._tiers: tuple[dict[str, list[str]], ...] = ({}, {}, {})
        self._names: list[str] = []
        self._suggestions = _MAX_SUGGESTIONS

    def add(self, item_id: str, name: str = "", serial: str = "") -> None:
        """Makes a department or dock known by its id, and by its name and serial number if it has them."""
        self.ids[item_id] = None
        if name:
            self._names.append(name)
        for tier, label in zip(self._tiers, (item_id, name, serial), strict=True):
            if label:
                tier.setdefault(loose(label), []).append(item_id)

    def find(self, label: str) -> str | None:
        """Returns the id that a label means, or None if it means none or several."""
        if label in self.ids:
            return label
        matches = self._matches(label)
        return matches[0] if len(matches) == 1 else None

    def __contains__(self, label: str) -> bool:
        return bool(label and self.ids and self._matches(label))

    def spells(self, label: str) -> bool:
        """Whether `label` is just an id or a name, with nothing added."""
        return bool(self._listed(loose(label)))

    def complaint(self, label: str) -> str:
        """Why `find` gave nothing, and the cure."""
        if matches := self._matches(label):
            return f"{quoted(label)} could be {listed([quoted(match) for match in matches])}; write the id"
        self._suggestions -= 1
        near = nearest(label, [*self._names, *self.ids], cutoff=0.5) if self._suggestions >= 0 else None
        cure = f"did you mean {quoted(near)}?" if near else f"add it, or use one of {listed(list(self.ids), 6)}"
        return f"{quoted(label)} is not {self._noun}; {cure}"

    def _listed(self, key: str) -> list[str]:
        return next((tier[key] for tier in self._tiers if key in tier), [])

    def _matches(self, label: str) -> list[str]:
        if matches := self._listed(loose(label)) or self._listed(loose(without_noun(label))):
            return matches
        # Both halves must agree, or "Saw 2" would pass for "Saw". A leading number may just count the rows.
        if parts := label_parts(label):
            first, second = (self._listed(part) for part in parts)
            counts_rows = parts[0].isdecimal() and not first and not parts[1].isdecimal()
            return second if counts_rows else [item_id for item_id in first if item_id in second]
        return []
