"""The words in a header that change what its cells mean: a negation, a multiplier, or a total."""

import re
import unicodedata

_NEGATION = re.compile(
    r"\b(?:no|not|non|never|cannot|(?:can|don|mustn) t|without|forbid(?:den)?|prohibited|disallow(?:ed)?|nicht)\b"
    r"|\b(?:un|im|non)(?=rotat|mov|fix|lock|pin)|禁止|严禁|无法|[不非未勿]"
)
_AUXILIARY = re.compile(
    r"\b(?:is|be|do|can|may|must|to|allow(?:ed)?|permitted|possible)\b|是否|[可能]否|可以|允许|[可能得许准]"
)
_TURN = "rotat(?:e|ed|ion|ing|able)|turn(?:ed|ing|able)?|drehbar|旋转|转动"
_HELD = "fix(?:ed)?|lock(?:ed)?|pinned|固定|锁定"
# The role that each wording stands for, and whether it says the opposite of that role.
_FLAGS = (
    (_TURN, "rotatable", False),
    (
        f"(?:{_HELD}) ?(?:rotation|orientation|方向|朝向)|(?:rotation|orientation|方向|朝向) ?(?:{_HELD})",
        "rotatable",
        True,
    ),
    (_HELD, "fixed", False),
    ("move?able|moved?|moving|relocat(?:e|ed|able)|移动|搬迁|搬动", "fixed", True),
)

MULTIPLIERS = {
    "百": 1e2,
    "千": 1e3,
    "万": 1e4,
    "萬": 1e4,
    "十万": 1e5,
    "百万": 1e6,
    "千万": 1e7,
    "亿": 1e8,
    "hundred": 1e2,
    "k": 1e3,
    "thousand": 1e3,
    "tsd": 1e3,
    "million": 1e6,
    "mio": 1e6,
    "mn": 1e6,
}
_MULTIPLIER = re.compile(
    r"(?P<per>(?:per|/|每) ?)?(?:"
    r"(?<![\d一二两三四五六七八九十百千])(?P<han>[十百千]?[万萬]|[百千亿])(?=[件个台套只次吨元箱托片支根辆块条瓶袋包平)\]/]|$)"
    r"|(?<![a-z\d])(?<!\d )(?P<word>hundred|thousand|million|tsd|mio|mn|k)(?:s|pcs|units|eur|usd)?(?![a-z])"
    r"|(?<![\d.,])(?:1[,. ]?|['’])?(?P<zeros>000(?:[,. ]?000|0)?)(?![\d.,])"
    r"|(?<!\d)(?:10\^|1e)(?P<power>\d)(?!\d))"
)
_MONEY = re.compile(r"\bcosts?\b|成本|费用|运费")
_WHOLE = re.compile(
    r"\b(?:total|overall|sum|extended|annual|annum|yearly|year|yr|monthly|month|weekly|week|daily|day|shift)\b|[总年月周日]|合计"
)
_PER_METRE = re.compile(r"\b(?:unit|rate|m|met(?:er|re)|distance)\b|单[位价]|米")


def flag_role(words: str) -> tuple[str, bool] | None:
    """The role of a header such as No rotation or Movable, and whether a yes under it is a no for that role."""
    rest, negations = _NEGATION.subn(" ", re.sub(r"\b(?:yes (?:or )?no|y n)\b", " ", words))
    core = " ".join(_AUXILIARY.sub(" ", rest).split())
    if negations and (rest.split() in (["rotated"], ["turned"]) and "cannot" not in words and words[:3] != "can"):
        return "rotated", True
    if words == "未旋转":
        return "rotated", True
    if (
        not negations
        and re.fullmatch(_TURN, core)
        and not re.search("allow|permit|possible|can|may|able|[可能许]", words)
    ):
        return None  # A plain Rotation says how a department stands.
    for pattern, role, opposite in _FLAGS:
        if re.fullmatch(pattern, core):
            return role, opposite != bool(negations % 2)
    return None


def is_negated(words: str) -> bool:
    return _NEGATION.search(words) is not None


def multiplier(text: str) -> float:
    """What the numbers under 'Demand (thousands)', '产量(万件)' or 'Cost per 1000 units' are multiplied by."""
    text = re.sub("10(?=[²³⁴⁵⁶])", "10^", text[:200])
    product = 1.0
    for found in _MULTIPLIER.finditer(unicodedata.normalize("NFKC", text).lower()):
        factor = MULTIPLIERS.get(found["han"] or found["word"] or "")
        factor = factor or 10.0 ** (int(found["power"]) if found["power"] else found["zeros"].count("0"))
        product *= 1 / factor if found["per"] else factor
    return product


def remarked_multiplier(title: str) -> float:
    """As `multiplier`, but a title must set it apart, since 'Plant K' and '10万件 a year' multiply nothing."""
    found = re.search(r"(?i)(?:[(\[（]|\bin |单位).*", title[:200])
    return multiplier(found[0]) if found and not re.search("[元$€£¥]", found[0]) else 1.0


def is_total_cost(words: str) -> bool:
    return bool(_MONEY.search(words) and _WHOLE.search(words)) and not is_per_metre(words)


def is_per_metre(words: str) -> bool:
    """Whether a cost's header says that it is a rate."""
    return _PER_METRE.search(words) is not None
