"""Loads the language files. All languages are understood at once, since planners mix them."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

# Letters whose mark is no separate accent in Unicode.
_BARE_LETTERS = str.maketrans({"đ": "d", "ł": "l", "ı": "i", "ø": "o", "ß": "ss"})
_NEVER = "(?!)"


def fold(text: str) -> str:
    """Returns a text in lower case and without accents. Kana and Hangul, which that takes apart, are joined again."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).lower())
    return unicodedata.normalize("NFC", bare).translate(_BARE_LETTERS)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Folded words with single spaces and no punctuation: 'minX_(mm)' is 'min x mm'."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text[:200]))
    text = re.sub(r"[(\[](?:\"|′′)[)\]]", " in ", re.sub(r"[(\[]['′][)\]]", " ft ", text))
    return " ".join(re.findall(r"[a-z]+|\d+|[^\W\da-z_]+", fold(text).replace("#", " no ")))


@cache
def languages() -> dict[str, dict[str, str]]:
    """Each language's alternatives, by keys such as 'roles.length'."""
    found = {}
    for file in sorted((files(__package__) / "languages").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            found[file.name.removesuffix(".toml")] = {
                f"{section}.{name}": entry if isinstance(entry, str) else "|".join(entry)
                for section, entries in tomllib.loads(file.read_text(encoding="utf-8")).items()
                for name, entry in entries.items()
            }
    return found


@cache
def words(*keys: str) -> str:
    """A pattern for any word that any language has under one of `keys`."""
    entries = [language[key] for language in languages().values() for key in keys if key in language]
    return f"(?:{fold('|'.join(entries)) or _NEVER})"


@cache
def pattern(*keys: str) -> re.Pattern[str]:
    """Finds those words in plain text, but not inside a longer word. Scripts without spaces have no such bounds."""
    return re.compile(f"(?<![a-z]){words(*keys)}(?![a-z])")
