"""The stated versions of Python and of the libraries. `make test-lowest` runs these, too, on the lowest."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
import xlsxwriter
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from hallplan_client import InputError, read_problem
from tests.support.commands import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(("minor", "allowed"), [(10, False), (11, True), (14, True), (15, False)])
def test_make_and_pip_refuse_the_same_pythons_before_they_install(tmp_path, minor, allowed):
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.version_info = (3, {minor}, 0, 'final', 0)")
    (tmp_path / "venv.py").write_text("print('installing')")
    command = ["make", "--silent", f"PYTHON={sys.executable}", f"VENV={tmp_path}", f"{tmp_path}/bin/python"]
    variables = os.environ | {"PYTHONPATH": str(tmp_path), "MAKEFLAGS": ""}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    assert ("installing" in done.stdout, "needs Python 3.11 to 3.14" in done.stderr) == (allowed, not allowed)
    assert (f"3.{minor}.0" in SpecifierSet(PROJECT["requires-python"])) == allowed


def test_the_node_client_the_fixtures_and_the_baseline_are_of_this_release():
    package, lock = (json.loads((ROOT / f"clients/node/package{end}.json").read_bytes()) for end in ("", "-lock"))
    assert {package["version"], lock["version"], lock["packages"][""]["version"]} == {PROJECT["version"]}
    release = PROJECT["version"].rpartition(".")[0]
    assert (ROOT / f".ci/v{release}-baseline.binpb").is_file() and (ROOT / "tests/files/released" / release).is_dir()


def test_every_dependency_has_a_lowest_version_that_it_allows():
    output = subprocess.check_output([sys.executable, ROOT / "scripts" / "lowest_versions.py"], text=True)
    lowest = dict(line.split("==") for line in output.split())
    assert all(lowest[needed.name] in needed.specifier for needed in map(Requirement, PROJECT["dependencies"]))


def test_a_date_in_an_east_asian_format_is_no_quantity(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plant.xlsx") as book:
        machines = book.add_worksheet("Machines")
        flows = book.add_worksheet("Flows")
        for row, cells in enumerate([["Id", "Length", "Depth"], ["saw", 2, 1], ["press", 3, 1]]):
            machines.write_row(row, 0, cells)
        flows.write_row(0, 0, ["From", "To", "Quantity"])
        flows.write_row(1, 0, ["saw", "press"])
        # What Excel in Chinese makes of a typed 1/3.
        flows.write_number(1, 2, 46025, book.add_format({"num_format": 58}))
    with pytest.raises(InputError, match=r"cell C2.*turned into a date"):
        read_problem(tmp_path / "plant.xlsx")
