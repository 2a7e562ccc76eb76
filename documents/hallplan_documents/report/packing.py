"""Stores each layout's part of the page compactly, so that the browser only swaps markup and draws nothing itself.

Layouts differ mostly in coordinates. Each line of markup is split into those and a stencil, which is stored once.
"""

import json
import re
import zlib
from base64 import b64encode
from collections.abc import Mapping

_COORDINATES = re.compile(r'(translate\(|x2="|points=")([^"\n]*)')
# The page holds no control characters, so one can stand for a coordinate.
_HOLE = "\x01"


class Packer:
    """Compresses the markup of many layouts against one shared list of stencils."""

    def __init__(self) -> None:
        self._stencils: dict[str, int] = {}

    def pack(self, slots: Mapping[str, str]) -> str:
        """Returns one layout's slots as compressed base64 text, and keeps the stencils that it has not met before."""
        return deflated({name: self._split(markup) for name, markup in slots.items()})

    def stencils(self) -> str:
        """Returns all the stencils as compressed base64 text. Call it after the last `pack`."""
        return deflated(list(self._stencils))

    def _split(self, markup: str) -> tuple[list[int], list[str]]:
        """Each line's stencil, as a step from the one before (mostly 1, which compresses), and the coordinates."""
        parts = _COORDINATES.split(markup)
        coordinates = parts[2::3]
        parts[2::3] = [_HOLE] * len(coordinates)
        steps = []
        last = 0
        for stencil in "".join(parts).split("\n"):
            place = self._stencils.setdefault(stencil, len(self._stencils))
            steps.append(place - last)
            last = place
        return steps, coordinates


def deflated(value: object) -> str:
    """Returns any JSON value as compressed base64 text."""
    return b64encode(zlib.compress(json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode())).decode()
