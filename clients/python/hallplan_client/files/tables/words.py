"""The words that planners put in headers and titles, and what they stand for."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from hallplan_client.files.lengths import UNIT, unit_named
from hallplan_client.files.tables.qualifiers import flag_role, is_total_cost, multiplier

_DEPARTMENT = (
    "departments?|depts?|machines?|machinery|work ?cent(?:er|re)s?|(?:work ?)?stations?|(?:work ?)?cells?|facility"
    "|facilities|equipment|activity|activities|resources?|rooms?|assets?|sections?|(?:work ?)?shops?|nodes?"
    "|(?:work|functional) (?:areas?|units?|zones?)|abteilung|maschine|bereich|departamento|maquina|departement|atelier"
    "|作业单位|作业单元|作业区域?|功能区域?|工作中心|工作站|工作地|部门|设备|设施|车间|工位|工段|区域|机器|机床|单元"
)
_DOCK = "(?:loading )?docks?|doors?|gates?|月台|码头|装卸[口点]|出入口|大?门"
_AISLE = (
    "(?:(?:main|forklift|pedestrian|fire) )?(?:aisles?|(?:walk|gang|road|drive|path|passage) ?ways?|corridors?|roads?)"
    "|(?:主|消防|人行|物流|安全)?(?:通道|过道|走道|走廊|道路)|人行道"
)
_KEEP_OUT = (
    "keep ?outs?|obstacles?|obstructions?|pillars?|columns?|(?:no go|forbidden|blocked|restricted)(?: areas?| zones?)?"
    f"|禁区|禁止区域?|禁[放布入]区域?|障碍物?|立柱|柱子|{_AISLE}"
)
_PRODUCT = "products?|parts?|jobs?|articles?|sku|components?|produkt|teil|producto|产品|零件|工件|物料"
_ID = "id|code|no|nr|num|number|key|tag|ref|编号|代号|代码|编码|号"
_NAME = "names?|label|bezeichnung|nombre|nom|名称|名字|名"
_GAP = (
    "clearances?|gaps?|spacing|separation|(?:min|minimum|safety) (?:distance|gap|clearance)"
    "|(?:最小|安全)?间[距隙隔]|(?:最小|安全)距离"
)
HALL = "hall|building|plant|factory|site|floor|shop floor|halle|厂房|厂区|场地"
_CORNER = "corner|(?:lower|bottom) left(?: corner)?|(?:south ?west|sw)(?: corner)?|origin|左下角?|西南角"


def _axis(words: str, axis: str) -> str:
    return f"(?:{words}) {axis}|{axis} (?:{words})"


def _edges(axis: str, low: str, high: str) -> dict[str, str]:
    least = f"{_axis(f'min|from|start|最小|起点|{_CORNER}', axis)}|{axis}min|min{axis}|{axis} [01]|{low}"
    most = f"{_axis('max|to|end|最大|终点|(?:upper|top) right|右上角?', axis)}|{axis}max|max{axis}|{axis} 2|{high}"
    return {
        axis: axis,
        f"centre_{axis}": f"{_axis('cent(?:er|re|roid)|mid|中心点?', axis)}|c{axis}|{axis}c",
        f"fixed_{axis}": _axis("fixed(?: cent(?:er|re))?|固定", axis),
        f"gap_{axis}": _axis(_GAP, axis),
        f"min_{axis}": least,
        f"max_{axis}": most,
        f"zone_min_{axis}": f"(?:zone|限定) (?:{least})",
        f"zone_max_{axis}": f"(?:zone|限定) (?:{most})",
    }


_ROLES = {
    "serial": "no|nr|num|number|s ?n|s no|sr no|sl no|index|序号",
    "id": f"(?:(?:{_DEPARTMENT}|area|item|unit) ?)?(?:{_ID})",
    "name": f"(?:(?:{_DEPARTMENT}|area|item|unit|单位) ?)?(?:{_NAME})",
    "description": "description|desc|描述",
    "item": f"{_DEPARTMENT}|items?|process|location|function",
    "dock": f"(?:{_DOCK})(?: ?(?:{_ID}))?",
    "keep_out": f"(?:{_KEEP_OUT})(?: ?(?:{_ID}))?",
    "product": f"(?:{_PRODUCT})(?: ?(?:{_ID}|{_NAME}|type|family))?",
    "length": "length|len|l|long|lange|laenge|largo|longitud|longueur|(?:size|dim) x|x (?:size|dim)|dx|长度?|長度?",
    "width": "width|wid|w|wide|breadth|breite|ancho|largeur|宽度?|寬度?",
    "depth": "depth|d|deep|tiefe|profundidad|profondeur|(?:size|dim) y|y (?:size|dim)|dy|深度?|进深",
    "height": "height|h|high|hohe|alto|altura|hauteur|高度?",
    "size": "sizes?|dimensions?|dims?|footprint|abmessungen?|(?:外形|占地)?尺寸|规格|长宽高?",
    "area": "(?:floor )?(?:area|space)|flache|(?:占地|所需|建筑)?面积",
    "unit": "units?|uom|einheit|单位",
    "rotatable": "rotatable|(?:can|may|allow) (?:be )?rotat(?:e|ed|ion)|rotation allowed|drehbar"
    "|(?:是否)?(?:可否?|允许)旋转",
    "fixed_rotated": "fixed rotated|固定旋转",
    "rotated": "(?:is )?rotated?|rotation|angle|turned|gedreht|(?:是否)?旋转(?:角度)?",
    "move_cost": "(?:move|moving|relocation) cost|(?:搬迁|移动)(?:成本|费用)",
    "fixed": "(?:is )?fixed|locked|pinned|(?:是否)?固定",
    **_edges("x", "left|west", "right|east"),
    **_edges("y", "bottom|south", "top|north"),
    "source": "from|source|src|origin|start|sender|von|quelle|de|desde|origen|从|自|由|起点|起始点?|始点|来源"
    "|源|出发地?|发出",
    "target": "to|target|dest|dst|destination|end|receiver|nach|ziel|hacia|destino|vers|至|到|终点|终止|去向"
    "|目标|目的地?|到达|接收",
    "a": f"a|(?:{_DEPARTMENT}|area|id|item|单位) ?[a1i甲一]|first",
    "b": f"b|(?:{_DEPARTMENT}|area|id|item|单位) ?[b2j乙二]|second|related(?: to)?|with|other",
    "pair": "pairs?|作业单位对|部门对|物流路线",
    "unit_cost": "unit (?:handling )?cost|(?:handling )?cost(?: per .*| .*unit.*)?|rate"
    "|单位(?:搬运|运输)?(?:成本|费用)|单价|成本",
    "batch": "(?:transfer )?(?:batch|lot)(?: ?size| qty| quantity)?|(?:unit load|load size)"
    "|(?:units|parts|pieces|pcs|qty) per (?:batch|lot|load|trip|pallet|container)"
    "|losgro(?:ss|ß)e|(?:搬运|转运|生产)?批量(?:大小)?|每批数量",
    "rating": "(?:(?:closeness|relationship|rel|slp) )?(?:rating|grade|letter|class)|closeness(?: code)?"
    "|relation(?:ship)?(?: code)?|rel|proximity|adjacency|importance"
    "|(?:关系|密切|相互关系)?(?:等级|级别)|(?:相互)?关系|(?:关系)?密切程度|评级",
    "value": "(?:(?:closeness|relationship|numeric) )?(?:value|score|points)|wert|数?值|分[值数]|得分|取值",
    "gap": _GAP,
    "distance": "distance|dist|(?:搬运)?距离",
    "steps": "steps|rout(?:e|ing)s?|path"
    "|(?:(?:process|operations?|production|routing) )?(?:sequence|route|routing|steps)"
    "|process flow|flow path|operations|arbeitsplan|ruta|(?:工艺|加工|生产)(?:路线|流程|顺序|路径|过程)|路线|路径|流程",
    "step": r"(?:step|op|operation|stage|process|工序|步骤) ?\d+|第 ?\d+ ?[步道](?:工序)?",
    "order": f"(?:step|op|operation|seq|sequence)(?: (?:{_ID}))?|order|position|pos|工序号?|步骤|顺序号?",
    "row": "row(?: no| number)?|行号?|排",
    "setting": "settings?|parameters?|property|option|field|参数|设置|项目",
    "meaning": "meaning",
}
_PATTERNS = [(role, re.compile(pattern)) for role, pattern in _ROLES.items()]
_QUANTITY = re.compile(
    r"\b(?:quantity|qty|volume|flows?|trips|loads?|moves|demand|amount|pallets|frequency|intensity|throughput|weight"
    r"|units per|pieces|pcs|count|kg|tons?|tonnes|menge|anzahl|cantidad|flujo|quantite|flux)\b|量|次数|频[次率]"
    r"|强度|需求|物流$|\b(?:production|output|orders|transfers|annual|weekly|daily)\b"
)
_FILLER = re.compile(
    rf"\b(?:{_DEPARTMENT}|area|id|name|code|no|required|needed|overall|total|footprint|of|the|along|position|pos|coord"
    r"|coordinate|edge|axis|direction|current|existing)\b|"
    "作业单位|作业单元|单位$|部门|设备|车间|工位|区域|编号|名称|坐标|位置|方?向|当前"
)
_SIDE = re.compile(r"\b(?:length|width|depth|height|[lwdh])\b|[长宽深高]")
_AREA_UNIT = re.compile(r"\b(?:(mm|cm|m|ft|in) 2|(?:sq|square) ?(\w+))\b|平方(\w+)")
_TOTAL = re.compile(
    r"(?:(?:(?:grand|sub|row|column|col) ?)?(?:totals?|sums?)"
    r"(?: (?:in|out|from|to|(?:in|out)? ?flows?|area|sent|received"
    r"|volume|quantity|trips|inbound|outbound))?|σ|∑|summe|gesamt|tcr|average|平均值?"
    r"|合 ?计|总 ?计|小 ?计|总和|共计|汇总|总面积|总量)(?: \(.*|（.*)?"
)
_TOPICS = {
    "clearances": _GAP,
    "unit_costs": "costs?|成本|费用|单价",
    "distances": "distances?|dist|距离",
    "flows": "(?<!non )(?:flows?|volumes?|trips|loads|traffic|materialfluss|(?<!非)物流|流量|搬运量?|运量)",
    "relationships": "relationships?|relations?|rel|closeness|adjacency|关系|相关|密切",
    "from_to": "from ?to|from|从至|从|von",
    "docks": _DOCK,
    "keep_outs": _KEEP_OUT,
    "aisle": _AISLE,
    "zones": "zones?|限定区域",
    "layout": "layout|placements?|positions?|布局|布置|位置",
    "departments": f"{_DEPARTMENT}",
    "hall": HALL,
    "hall_side": f"(?:{HALL}) ?(?:length|width|depth|size|[长宽深]|尺寸)",
    "weight": "weight|重量|单重",
    "corner": f"{_CORNER}|corners",
    "x": "x|horizontal|横向|水平",
    "y": "y|vertical|纵向|垂直",
}


class Heading(NamedTuple):
    """What a header cell says: `role` is "" for an unknown word, and `sides` orders a size such as W x L.

    Under a `negated` header a yes is a no for the role. Numbers are multiplied by `scale`.
    """

    text: str
    role: str = ""
    unit: str | None = None
    sides: tuple[str, ...] = ()
    negated: bool = False
    scale: float = 1.0


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words with single spaces and no accents or punctuation: 'minX_(mm)' is 'min x mm'."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", text[:200]))
    text = re.sub(r"[(\[](?:\"|′′)[)\]]", " in ", re.sub(r"[(\[]['′][)\]]", " ft ", text))
    text = re.sub(r"[\u0300-\u036f]", "", text.lower()).replace("#", " no ")
    return " ".join(re.findall(r"[a-zß]+|\d+|[^\W\da-z_]+", text))


def without_unit(words: str) -> tuple[str, str | None]:
    """Splits 'length in mm' into 'length' and 'mm'. A unit that is not supported comes back as it stands."""
    if (area := _AREA_UNIT.search(words)) and (unit := unit_named(area[area.lastindex or 0])):
        return " ".join(words.replace(area[0], " ").split()).removesuffix(" in") or "area", unit
    tokens = words.split()
    for place in range(len(tokens) - 1, 0, -1):
        if unit := unit_named(tokens[place]) or _other_unit(tokens[place]):
            return " ".join(tokens[:place] + tokens[place + 1 :]).removesuffix(" in").removesuffix(" 单位"), unit
    return words, None


def _other_unit(word: str) -> str | None:
    return word if word in ("yd", "yds", "yards", "km", "dm", "px", "分米") else None


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    words, unit = without_unit(plain(text))
    spread = plain(re.sub(r"(?i)(?<=[lwdh])x(?=[lwdh])", " ", text))
    sides = tuple(_role(side) for side in _SIDE.findall(spread))
    rest = without_unit(" ".join(["size", *re.sub(rf"{_SIDE.pattern}|\bx\b|\bby\b|度", " ", spread).split()]))[0]
    if len(set(sides)) >= 2 and (rest == "size" or _role(rest[5:]) == "size"):
        return Heading(text, "size", unit, sides)
    outside_brackets = without_unit(plain(re.sub(r"[(\[（【].*", "", text[:200], flags=re.DOTALL)))[0]
    latin = " ".join(re.findall(r"[a-z]+|\d+", outside_brackets))
    chinese = "".join(re.findall(r"[\u4e00-\u9fff]", outside_brackets))
    readings = [words, outside_brackets, *((latin, chinese) if len(latin) > 1 and chinese else ())]
    # Before the fillers go, since No is one of them.
    if flag := next(filter(None, map(flag_role, readings)), None):
        return Heading(text, flag[0], negated=flag[1])
    readings += [" ".join(_FILLER.sub(" ", reading).split()) for reading in readings]
    role = next(filter(None, map(_role, readings)), "")
    if role in ("", "unit_cost") and is_total_cost(plain(text)):
        role = "total_cost"
    if not role and len(words.split()) <= 6 and _QUANTITY.search(words):
        role = "quantity"
    return Heading(text, role, unit, scale=multiplier(text))


def _role(words: str) -> str:
    return next((role for role, pattern in _PATTERNS if pattern.fullmatch(words)), "")


def is_total(text: str) -> bool:
    return len(text) < 40 and _TOTAL.fullmatch(re.sub(r"[\s_-]+", " ", text.casefold()).rstrip(" :：.")) is not None


def without_noun(label: str) -> str:
    """'Dept. 3' is '3'."""
    return re.sub(rf"^(?:{_DEPARTMENT})[ .#_-]*", "", label.casefold())


def topic(hints: Iterable[str], *topics: str) -> str | None:
    """The first of `topics` that the nearest hint names. Hints are titles, sheet names and the like, nearest first."""
    for hint in hints:
        for name in topics:
            if re.search(f"(?<![a-z])(?:{_TOPICS[name]})(?![a-z])", plain(hint)):
                return name
    return None


def stated_unit(text: str) -> str | None:
    """The unit in a remark such as 'All dimensions in mm', 'Sizes (ft)' or '单位：毫米'."""
    lead = r"(?:units?|dimensions|sizes|lengths|measurements|coordinates|单位|尺寸)(?: are)?(?: in|为)? ?|\bin "
    bracketed = re.search(rf"[(\[（]\s*({UNIT})\s*[)\]）]", text[:200].lower())
    found = bracketed or re.search(rf"(?:{lead})(?!in \w)({UNIT})(?![a-z]| \d)", plain(text))
    return unit_named(found[1]) if found else None
