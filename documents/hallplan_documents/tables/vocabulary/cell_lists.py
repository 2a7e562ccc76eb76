"""Several ids or words in one cell, as in 'bay-1; bay-2'."""

import re
from collections.abc import Iterable

_SEPARATORS = ";,；，、\n"
_ITEM = re.compile(rf'\s*(?:"(?P<quoted>(?:[^"]|"")*)"[ \t]*(?=[{_SEPARATORS}]|$)|(?P<bare>[^{_SEPARATORS}]+))')


def joined(items: Iterable[str], separator: str = "; ") -> str:
    """Returns the text of a cell that lists the items. One that holds a separator is put in quotes, as in CSV."""
    return separator.join(map(_protected, items))


def separated(text: str) -> list[str]:
    """Returns the items that a cell lists, between semicolons, commas or line breaks."""
    items = (found["bare"] or found["quoted"].replace('""', '"') for found in _ITEM.finditer(text))
    return [item.strip() for item in items if item.strip()]


def _protected(item: str) -> str:
    # A lone dash would read as a blank.
    if re.search(f'[{_SEPARATORS}"]', item) or not any(map(str.isalnum, item)):
        return '"' + item.replace('"', '""') + '"'
    return item
