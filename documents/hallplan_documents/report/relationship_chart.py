"""The triangular relationship chart of systematic layout planning."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from hallplan.v1.relationships_pb2 import GradedPair
from hallplan_documents.drawing.markup import FAULT, FLOW, at, line, picture, short, tag, tooltip, words
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.drawing.text import number, shortened, width

MAX_CHARTED = 24
# Half the height and half the width of a cell.
_RISE = 17
_RUN = 20
_RULE = "#b8c1cc"


def by_strength(pairs: Sequence[GradedPair]) -> list[GradedPair]:
    """Sorts pairs strongest first, after those whose flow contradicts an X, which need a decision."""
    return sorted(pairs, key=lambda pair: (not pair.flagged, -abs(pair.combined_value)))


def rating(pair: GradedPair) -> str:
    """Returns a pair's letter, or else its points, or nothing if it has neither."""
    return pair.rating or (number(pair.relationship_value, 2) if pair.relationship_value else "")


def charted(scene: Scene, pairs: Sequence[GradedPair]) -> list[str]:
    """Every department and linked dock or, where they are too many, the ends of the strongest pairs."""
    linked = dict.fromkeys(name for pair in by_strength(pairs) for name in (pair.a, pair.b))
    names = [*scene.departments, *(dock for dock in scene.docks if dock in linked)]
    strongest = set(list(linked)[:MAX_CHARTED])
    return names if len(names) <= MAX_CHARTED else [name for name in names if name in strongest]


def relationship_chart(scene: Scene, pairs: Sequence[GradedPair], names: Sequence[str]) -> str:
    """Draws the SVG chart of `names`, with a diamond for each pair that shows its rating and its flow grade."""
    labels = [shortened(scene.name(name), 16) for name in names]
    left = 18 + 13 * max(map(width, labels))
    parts = []
    for row, label in enumerate(labels):
        top = 1 + 2 * _RISE * row
        outline = f"M1 {top}H{short(left)}l{_RUN} {_RISE}l{-_RUN} {_RISE}H1z"
        parts += [tag("path", d=outline, fill="#f5f7fa", stroke=_RULE), words(label, 9, top + _RISE + 4.5)]
    cells = {frozenset((pair.a, pair.b)): pair for pair in pairs}
    strongest = max(abs(pair.combined_value) for pair in pairs) or 1
    for (upper, a), (lower, b) in combinations(enumerate(names), 2):
        place = at(left + _RUN * (lower - upper), 1 + _RISE * (upper + lower + 1))
        cell = _cell(scene, cells.get(frozenset((a, b))), strongest)
        parts.append(tag("g", *cell, transform=place, text_anchor="middle"))
    return picture(left + _RUN * len(names) + 3, 2 * _RISE * len(names) + 2, "Relationship chart", *parts)


def _cell(scene: Scene, pair: GradedPair | None, strongest: float) -> Iterator[str]:
    diamond = f"M{-_RUN} 0L0 {-_RISE}L{_RUN} 0L0 {_RISE}z"
    if pair is None:
        yield tag("path", d=diamond, fill="none", stroke=_RULE)
        return
    facts = f"rating {rating(pair) or 'none'}, flow grade {pair.flow_grade}, combined {number(pair.combined_value)}"
    yield tooltip(f"{scene.name(pair.a)} and {scene.name(pair.b)}: {facts}")
    colour = FAULT if pair.combined_value < 0 else FLOW
    yield tag("path", d=diamond, fill=colour, fill_opacity=0.5 * abs(pair.combined_value) / strongest, stroke=_RULE)
    if pair.flagged:
        yield tag("path", d=diamond, fill="none", stroke=FAULT, stroke_width=2.5, transform="scale(0.92)")
    yield line(-_RUN, 0, _RUN, 0, stroke=_RULE, stroke_width=0.5)
    yield words(shortened(rating(pair), 2.2), 0, -2, font_size=12, font_weight="bold")
    if pair.quantity:
        yield words(pair.flow_grade, 0, 10.5, font_size=11, font_style="italic")
