"""A broken invariant fails the tests, while the service logs it and answers safely."""

import subprocess
import sys

import pytest

from hallplan_hybrid.model.defects import STRICT_VARIABLE, DefectError, report_defect


def test_a_defect_fails_a_test():
    with pytest.raises(DefectError, match="A bound is wrong"):
        report_defect("A bound is wrong.")


def test_a_defect_fails_in_the_processes_that_a_test_starts():
    program = "from hallplan_hybrid.model.defects import report_defect; report_defect('A bound is wrong.')"
    assert "DefectError" in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr


def test_in_service_a_defect_is_only_logged(monkeypatch, caplog):
    monkeypatch.delenv(STRICT_VARIABLE)
    report_defect("A bound is wrong.")
    assert [(record.levelname, record.message[:17]) for record in caplog.records] == [("ERROR", "A bound is wrong.")]
