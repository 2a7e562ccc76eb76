"""The words in a header that change what its cells mean: a negation, a multiplier, or a total."""

import re

from hallplan_documents.tables.vocabulary.lexicon import fold, languages, pattern, plain, words

_NEGATION = re.compile(rf"{pattern('qualifiers.negation').pattern}|\b{words('qualifiers.negating_prefix')}")
_TURN = words("qualifiers.turn", "roles.rotatable")
_HELD = words("qualifiers.held")
_ORIENTATION = words("qualifiers.orientation")
# The role that each wording stands for, and whether it says the opposite of that role.
_FLAGS = (
    (_TURN, "rotatable", False),
    (f"{_HELD} ?{_ORIENTATION}|{_ORIENTATION} ?{_HELD}", "rotatable", True),
    (_HELD, "fixed", False),
    (words("qualifiers.move"), "fixed", True),
)

MULTIPLIERS = {
    word: 10.0 ** int(key.removeprefix("multipliers."))
    for language in languages().values()
    for key, entry in language.items()
    if key.startswith("multipliers.")
    for word in fold(entry).split("|")
}
_SPACED = "|".join(word for word in MULTIPLIERS if word.isascii())
_UNSPACED = "|".join(sorted((word for word in MULTIPLIERS if not word.isascii()), key=len, reverse=True))
_COUNTER = words("qualifiers.counter")
_MULTIPLIER = re.compile(
    rf"(?P<per>(?:{words('qualifiers.per')}|/) ?)?(?:"
    rf"(?<!{words('qualifiers.numeral')})(?P<unspaced>{_UNSPACED})(?= ?{_COUNTER}|[)\]/]|$)"
    rf"|(?<![a-z\d])(?<!\d )(?P<spaced>{_SPACED})(?:s|{_COUNTER})?(?![a-z])"
    r"|(?<![\d.,])(?:1[,. ]?|['’])?(?P<zeros>000(?:[,. ]?000|0)?)(?![\d.,])"
    r"|(?<!\d)(?:10\^|1e)(?P<power>\d)(?!\d))"
)


def flag_role(text: str) -> tuple[str, bool] | None:
    """The role of a header such as No rotation or Movable, and whether a yes under it is a no for that role."""
    text = pattern("qualifiers.yes_or_no").sub(" ", text).strip()
    if pattern("qualifiers.unturned").fullmatch(text):
        return "rotated", True
    rest, negations = _NEGATION.subn(" ", text)
    core = " ".join(pattern("qualifiers.auxiliary").sub(" ", rest).split())
    if not negations and re.fullmatch(_TURN, core) and not re.search(words("qualifiers.permission"), text):
        return None  # A plain Rotation says how a department stands.
    for wording, role, opposite in _FLAGS:
        if re.fullmatch(wording, core):
            return role, opposite != bool(negations % 2)
    return None


def is_negated(text: str) -> bool:
    """Whether plain text holds a negating word or prefix."""
    return _NEGATION.search(text) is not None


def multiplier(text: str) -> float:
    """What the numbers under 'Demand (thousands)', '产量(万件)' or 'Cost per 1000 units' are multiplied by."""
    product = 1.0
    for found in _MULTIPLIER.finditer(fold(re.sub("10(?=[²³⁴⁵⁶])", "10^", text[:200]))):
        factor = MULTIPLIERS.get(found["unspaced"] or found["spaced"] or "")
        factor = factor or 10.0 ** (int(found["power"]) if found["power"] else found["zeros"].count("0"))
        product *= 1 / factor if found["per"] else factor
    return product


def remarked_multiplier(title: str) -> float:
    """As `multiplier`, but a title must set it apart, since 'Plant K' and '10万件 a year' multiply nothing."""
    found = re.search(rf"(?i)(?:[(\[（]|{words('qualifiers.counted_in')}).*", title[:200])
    return multiplier(found[0]) if found and not re.search("[元円원$€£¥]", found[0]) else 1.0


def is_total_cost(text: str) -> bool:
    """Whether a plain header speaks of a whole sum of money, and not of a cost per metre."""
    is_sum = pattern("qualifiers.money").search(text) and pattern("qualifiers.whole").search(text)
    return bool(is_sum) and not is_per_metre(text)


def is_rate(text: str) -> bool:
    """Whether a header says that a cost is per something."""
    return pattern("qualifiers.per").search(plain(text)) is not None


def is_per_metre(text: str) -> bool:
    """Whether a cost's header says that it is a rate."""
    return pattern("qualifiers.per_metre").search(text) is not None
