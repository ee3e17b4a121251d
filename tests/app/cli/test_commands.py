import json
import subprocess
import sys

import pytest

import jrpo
from jrpo.cli.parser import COMMANDS
from jrpo.instances.readers.documents import problem_to_dict


def run_python(tmp_path, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)


def test_the_printed_result(cli, monkeypatch):
    monkeypatch.setattr("jrpo.cli.console._LOG_SECONDS", 600)  # no progress, however busy the CPU
    run = cli("solve", "table3_case3", "--playbook")
    assert (run.code, run.err) == (0, "")
    words = " ".join(run.out.split())
    for expected in (
        "base cycle 4.013",
        "item 1 2 8.025 642.00",
        "Expected discounted cost 16,294.73",
        "Ordering each item by itself 36,145.69",
        "Savings (54.9%) 19,850.96",
        "really spends 16,548.68",
        "optimal, gap",
        "basic presolve, scaled formulation, 239,850 multiplier vectors",
        "agrees on all 7 subsets",
        "14,724.44 4.400 1, 2 item 2, item 3",
    ):
        assert expected in words


@pytest.mark.parametrize("solver", ["scip", "maingo", "enumeration"])
def test_no_chatter_and_no_stray_files(tmp_path, solver):
    run = run_python(tmp_path, "-m", "jrpo", "solve", "table2_case1", "--solver", solver, "--json")
    assert json.loads(run.stdout)["solver"] == solver
    assert [line for line in run.stderr.splitlines() if not line.endswith("% done")] == []
    assert list(tmp_path.iterdir()) == []


def test_the_json_keys(cli):
    (result,) = cli("solve", "table3_case3", "--solver", "bnb", "--json").lines
    assert result["savings"] == pytest.approx(result["independent_cost"] - result["cost"])
    assert result["items"][0] == {
        "name": "item 1",
        "multiplier": 2,
        "interval": pytest.approx(8.025, rel=1e-5),
        "order_quantity": pytest.approx(642, rel=1e-5),
    }
    assert result["subsets"][0] == {
        "items": ["item 1"],
        "cost": pytest.approx(11439.29, rel=1e-6),
        "base_cycle": pytest.approx(6.522, rel=1e-4),
        "multipliers": [1],
    }
    assert (len(result["subsets"]), result["validation"]) == (7, None)


def test_a_large_playbook_is_listed_only_on_request(cli, tmp_path):
    (tmp_path / "big.json").write_text(json.dumps(problem_to_dict(jrpo.generate(11))))
    assert cli("solve", "big.json", "--json").lines[0]["subsets"] is None
    assert len(cli("solve", "big.json", "--json", "--playbook").lines[0]["subsets"]) == 2047


def test_one_bad_file_loses_no_other(cli, tmp_path):
    (tmp_path / "bad.toml").write_text("major_cost = -1")
    run = cli("solve", "table2_case1", "bad.toml", "silver_1976", "table2_case2", "--solver", "bnb")
    assert run.code == 2
    assert [line.split()[0] for line in run.out.splitlines()] == [
        "problem",
        "table2_case1",
        "table2_case2",
    ]
    assert "error: bad.toml" in run.err
    assert "error: silver_1976: missing" in run.err


def test_names_stay_text_in_the_terminal(cli, tmp_path):
    data = problem_to_dict(jrpo.read("table3_case3"))
    data["items"][0]["name"], data["name"] = "[red]\x1b[2J\n", "\x1b]0;x\x07"
    (tmp_path / "odd.json").write_text(json.dumps(data))
    run = cli("solve", "odd.json", "--solver", "bnb", "--playbook")
    assert r"[red]\x1b[2J" in run.out
    assert "\x1b" not in run.out + run.err


def test_evaluate(cli):
    plan = ["--base-cycle", 4.8645, "--multipliers", "1,1,2", "--solver", "bnb"]
    (evaluation,) = cli("evaluate", "table3_case3", *plan, "--json").lines
    assert evaluation["cost"] == pytest.approx(16328.456, abs=0.01)
    assert evaluation["excess"] == pytest.approx(evaluation["cost"] - 16294.7289, abs=1e-3)
    assert "16,294.73" in cli("evaluate", "table3_case3", *plan).out


@pytest.mark.parametrize(
    ("cycle", "multipliers", "message"),
    [
        (1, "1,1", "3 items, but 2 multipliers"),
        (1, "1,0,1", "at least 1"),
        (1, "1,1.5,1", "whole numbers"),
        (0, "1,1,1", "above 0"),
        ("nan", "1,1,1", "finite"),
    ],
)
def test_evaluate_refuses_a_bad_plan(cli, cycle, multipliers, message):
    run = cli("evaluate", "table3_case3", "--base-cycle", cycle, "--multipliers", multipliers)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


def test_solvers_says_what_is_missing(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "maingopy", None)
    assert "maingopy is not installed" in cli("solvers").out
    available = jrpo.solvers().set_index("solver")["available"]
    assert (available["scip"], available["maingo"]) == (True, False)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_a_function(cli, command):
    assert f"usage: jrpo {command}" in cli(command, "--help").out
    assert callable(getattr(jrpo, command))


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pandas", "pyomo", "numba", "matplotlib", "rich"}),
        (["solve", "table2_case1", "--solver", "bnb"], {"pandas", "pyomo", "matplotlib"}),
        (["solve", "table2_case1"], {"numba", "matplotlib", "openpyxl"}),
    ],
)
def test_heavy_packages_load_only_when_needed(tmp_path, arguments, unwanted):
    log = run_python(tmp_path, "-X", "importtime", "-m", "jrpo", *arguments).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "argparse" in loaded
    assert loaded & unwanted == set()


def test_the_starter_file_solves_and_is_never_overwritten(cli):
    assert cli("generate", "--starter", "--output", "mine.csv").code == 0
    (result,) = cli("solve", "mine.csv", "--model", "fixed", "--json").lines
    assert (result["status"], len(result["items"])) == ("optimal", 3)
    assert "exists" in cli("generate", "--starter", "--output", "mine.csv").err


def test_a_warning_about_the_input_reaches_the_json(cli, tmp_path):
    (tmp_path / "items.csv").write_text("item,D,h,a,minimum order\nbolt,100,1,5,500\n")
    run = cli("solve", "items.csv", "--major-cost", 9, "--model", "classic", "--json")
    assert "minimum_order" in run.lines[0]["notes"][0]
