"""An SVG drawing of a hall that is 30 m long, read back in metres."""

import re
from xml.etree import ElementTree

from hallplan_client import draw


class Picture:
    def __init__(self, svg):
        self.root = ElementTree.fromstring(svg)
        self.text = " ".join(self.root.itertext())
        hall = self.all("hall")[0]
        corners = self.pairs(hall.get("d") or self._corners(hall))
        self.west, self.south = min(x for x, _ in corners), max(y for _, y in corners)
        self.scale = (max(x for x, _ in corners) - self.west) / 30

    def all(self, name):
        return [element for element in self.root.iter() if name in element.get("class", "").split()]

    @staticmethod
    def pairs(text):
        numbers = list(map(float, re.findall(r"-?[\d.]+", text)))
        return list(zip(numbers[::2], numbers[1::2], strict=False))

    @staticmethod
    def _corners(rectangle):
        x, y, length, depth = (float(rectangle.get(name)) for name in ("x", "y", "width", "height"))
        return f"{x} {y} {x + length} {y + depth}"

    def edges(self, element):
        """The west, south, east and north of a rectangle or a polygon."""
        xs, ys = zip(*self.metres(element.get("points") or self._corners(element)), strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    def metres(self, text):
        return [
            (round((x - self.west) / self.scale, 1), round((self.south - y) / self.scale, 1))
            for x, y in self.pairs(text)
        ]


def pictured(client, problem, layout):
    verdict = client.validate(problem, layout)
    return Picture(draw(problem, layout, figures=verdict.figures, violations=verdict.violations))
