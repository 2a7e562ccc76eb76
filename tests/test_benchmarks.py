"""`make benchmarks` leaves no benchmark out."""

from pathlib import Path

from benchmarks import search, short
from tests.support.service import ROOT


def test_every_program_and_part_has_a_short_version():
    commands = short.commands(Path("data"), Path("checker.py"), "scratch")
    programs = {file.stem for file in (ROOT / "benchmarks").glob("*.py") if "__main__" in file.read_text("utf-8")}
    assert {command[0] for command in commands} == programs - {"short"}
    assert {part for parts in short.SEARCH for part in parts.split()} == search.PARTS.keys()
