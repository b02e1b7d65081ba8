"""The worked cases, through the command line. resources/reference/README.md says where their values come from."""

import pytest

from engine.commands.selftest import CASES, compare_case


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("*/analysis.toml")))
def test_case_holds(case, command, tmp_path):
    status, _, errors = command("run", CASES / case / "analysis.toml", "--tables", tmp_path)
    assert status == 0, errors
    assert compare_case(CASES / case, tmp_path / "case") == []


def test_a_wrong_number_is_noticed(command, tmp_path):
    command("run", CASES / "gap_no_lags" / "analysis.toml", "--tables", tmp_path)
    assert "als_rho" in compare_case(CASES / "gap_estimated", tmp_path / "case")[0]


def test_self_test_passes_every_method(command):
    status, printed, _ = command("self-test")
    assert (status, "FAIL" in printed) == (0, False)
    for word in ("dma", "gap", "var", "regimes", "uncertainty", "forecast", "X-13", "Excel"):
        assert word in printed
