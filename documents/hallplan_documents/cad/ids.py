"""Ids for what a drawing shows."""

from collections.abc import Iterable


def unique_ids(wanted: Iterable[str], prefix: str, taken: set[str]) -> list[str]:
    """Unique ids, which are added to `taken`. An empty name gets the prefix and a number, and a repeat a suffix."""
    wanted = list(wanted)
    ids = []
    reserved = set(wanted)
    numbers = dict[str, int]()
    for name in wanted:
        candidate = name
        while not candidate or candidate in taken or (candidate != name and candidate in reserved):
            numbers[name] = numbers.get(name, bool(name)) + 1
            candidate = f"{name}-{numbers[name]}" if name else f"{prefix}{numbers[name]}"
        taken.add(candidate)
        ids.append(candidate)
    return ids
