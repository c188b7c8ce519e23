import json
import subprocess
import sys

import pytest


def test_json_has_a_reading_for_each_cycle_and_says_virtual(cli):
    result = cli("simulate", "120/80", "--cycles", 2, "--shape", "five-phase", "--json")
    printed = json.loads(result.stdout)
    assert (result.exit_code, printed["virtual"], printed["shape"]) == (0, True, "five-phase")
    assert len(printed["cycles"]) == 2
    reading = printed["cycles"][0]["reading"]
    expected = {"systolic": 120, "diastolic": 80, "map": 95, "pulse": 80}
    assert reading == pytest.approx(expected, abs=5)


def test_plain_output_says_virtual(cli):
    assert "VIRTUAL" in cli("simulate", "120/80").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["80/120"], "above diastolic"),
        (["120/80", "--monitor", "omron"], "medium, fast"),
        (["120/80", "--monitor", "custom:2,3"], "two ratios"),
        (["120/80", "--pump", "../x"], "typical, weak"),
        (["120/80", "--fault", "offset=nan"], "-30 to 30"),
        (["120/80", "--fault", "rust"], "offset, drift"),
        (["120/80", "--port", ""], "empty"),
        (["120/80", "--port", "auto", "--fault", "leak"], "virtual bench"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cli, arguments, cause):
    result = cli("simulate", *arguments)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "simbench", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rsplit("|", 1)[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "textual", "pydantic", "pandas"}


def test_the_tui_without_a_terminal_says_so(cli):
    result = cli()
    assert (result.exit_code, "needs a terminal" in result.stderr) == (2, True)


def test_a_broken_profile_does_not_hide_the_others(cli, home):
    (home / "profiles").mkdir(parents=True)
    (home / "profiles" / "mine.toml").write_text("systolic_mmhg = 120")
    result = cli("simulate", "--list", "--json")
    listed = json.loads(result.stdout)["profiles"]
    assert {"name": "neonatal-70-40-140", "setting": "70/40@140"} in listed
    assert "mine.toml" in result.stderr


def test_a_setting_the_wrong_way_round_gets_its_remedy(cli):
    result = cli("simulate", "80/120")
    assert result.exit_code == 2
    assert "above diastolic" in result.stderr
    assert "in that order" in result.stderr
