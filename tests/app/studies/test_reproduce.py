import json

import pytest

import jrpo
from jrpo.studies import reproduce as reproduction
from jrpo.studies.reproduce import recalculate

PRINTED = reproduction.printed_results()
OTHER_MULTIPLIERS = {
    f"table{table}_case{case}" for table, case in [(2, 2), (3, 3), (3, 5), (4, 4), (4, 5), (6, 1)]
}
PAIR_AT_ONES = {"table3_case2", "table4_case1", "table4_case2"}


def known_causes(name):
    applies = {
        "multipliers": name in OTHER_MULTIPLIERS,
        "exponent": max(PRINTED[name].multipliers) > 1,
        "pair": name in PAIR_AT_ONES,
    }
    return [cause for cause, flag in applies.items() if flag]


def test_sixteen_agree_and_fifteen_are_lower(reference):
    table = jrpo.reproduce()
    assert table["verdict"].value_counts().to_dict() == {"agrees": 16, "lower": 15}
    for row in table.itertuples():
        assert row.causes == known_causes(row.problem)
        assert row.cost == pytest.approx(reference[row.problem]["paper"]["cost"], rel=1e-7)
        assert row.independent_cost == pytest.approx(row.printed_independent_cost, abs=0.05)


@pytest.mark.parametrize("name", PRINTED)
def test_the_causes_give_back_the_printed_figures(name):
    printed, causes, optimum = PRINTED[name], known_causes(name), jrpo.solve(name, solver="bnb")

    def cost_under(causes):
        multipliers = printed.multipliers if "multipliers" in causes else optimum.multipliers
        return recalculate(optimum, multipliers, causes)

    cost, quantities = cost_under(causes)
    assert cost == pytest.approx(printed.cost, abs=0.05 if printed.cost > 1e5 else 0.01)
    assert quantities == pytest.approx(printed.order_quantities, abs=0.02)
    assert cost_under([])[0] == pytest.approx(optimum.cost, rel=1e-9)
    for cause in causes:  # none can be spared
        assert abs(cost_under(set(causes) - {cause})[0] - printed.cost) > 0.01


@pytest.mark.parametrize(
    "name, change",
    [
        ("table2_case1", {"cost": 6521.0}),
        ("table2_case1", {"independent_cost": 8816.0}),
        ("table2_case1", {"multipliers": [1, 1, 2]}),
        ("table3_case3", {"cost": 16328.57}),
        ("table3_case3", {"order_quantities": [389.16, 972.91, 583.85]}),
    ],
)
def test_a_difference_without_a_cause_shows(cli, monkeypatch, name, change):
    misprint = {name: PRINTED[name]._replace(**change)}
    monkeypatch.setattr(reproduction, "printed_results", lambda: misprint)
    shown = cli("reproduce")
    assert shown.code == 1
    assert "UNEXPLAINED" in shown.out


def test_a_worse_or_failing_backend_shows(cli):
    def careless(subproblem, seconds):
        if subproblem.problem.major_cost == 0:
            raise jrpo.SolveError("no luck")
        return jrpo.Plan(10, [1] * subproblem.size)

    jrpo.register_backend("careless", careless)
    verdicts = jrpo.reproduce(solver="careless")["verdict"]
    assert verdicts.value_counts().to_dict() == {"higher": 28, "failed": 3}
    shown = cli("reproduce", "--solver", "careless")
    assert shown.code == 1
    assert "HIGHER by" in shown.out
    assert "no luck" in shown.err


def test_a_cap_shows_and_is_no_fault(cli):
    capped = cli("reproduce", "--max-multiplier", 1, "--json")
    row = next(line for line in capped.lines if line["problem"] == "table4_case3")
    assert (capped.code, row["verdict"], row["status"]) == (0, "higher", "best_found")


def test_command(cli, tmp_path):
    shown = cli("reproduce", "-o", "tables.json", "-o", "tables.xlsx")
    lines = cli("reproduce", "--json").lines
    assert shown.code == 0
    assert "lower by 33.74: multipliers, exponent" in shown.out
    assert (shown.out.count("agrees"), shown.out.count("lower by")) == (16, 15)
    assert json.loads((tmp_path / "tables.json").read_text())["rows"] == lines
    assert (tmp_path / "tables.xlsx").exists()
    for refused in (("--solver", "silver"), ("--solver", "nobody"), ("-o", "tables.txt")):
        assert cli("reproduce", *refused).code == 2
