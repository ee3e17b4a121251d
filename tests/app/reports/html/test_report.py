"""The HTML report, its pictures, and the tables of a notebook."""

import base64
import math
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import jrpo
from jrpo.reports.formatting import money
from jrpo.reports.html import report as page
from jrpo.reports.plots.plan import stock_figure
from jrpo.results.cost_curves import cost_curves
from jrpo.results.solution import subproblem_of
from jrpo.solvers.validation.record import Difference, Validation

AWKWARD_NAMES = ["<b>bold</b>", "$x$ \\(y\\)", "_x & {{ 1 }}", "自転車", "bell\x07"]


class Page(HTMLParser):
    """What a browser would find in some HTML."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.pieces = [], [], []
        self.feed(html)
        self.text = "".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.pieces.append(data)

    def picture_texts(self):
        images = [address.split(",")[1] for address in self.addresses if address[0] != "#"]
        roots = [ElementTree.fromstring(base64.b64decode(image)) for image in images]
        return [{text.text.lstrip("\u200b") for text in r.findall(".//{*}text")} for r in roots]


@pytest.fixture
def report(tmp_path, monkeypatch):
    # The same curves on a machine of any speed.
    monkeypatch.setattr(page, "affordable_prices", lambda result, seconds: int(300 * seconds))

    def saved(results, **options):
        jrpo.save(results, tmp_path / "report.html", **options)
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return saved


@pytest.fixture(scope="module")
def result():
    return jrpo.solve("table3_case3", solver="bnb")


@pytest.fixture(scope="module")
def awkward():
    problem = jrpo.generate(len(AWKWARD_NAMES))
    items = [replace(item, name=n) for item, n in zip(problem.items, AWKWARD_NAMES, strict=True)]
    return jrpo.solve(replace(problem, name="<i>mine</i>", items=items), model="classic")


@pytest.fixture(scope="module")
def thousand():
    return jrpo.solve(jrpo.generate(1000, family="hard"), model="classic")


@pytest.mark.parametrize("model", ["paper", "cashflow", "fixed", "classic"])
def test_every_model_gets_a_self_contained_report(model, report):
    result = jrpo.solve("table3_case3", model=model, solver="bnb")
    found = report(result)
    for figure in (result.cost, result.independent_cost, *result.parts.values()):
        assert money(figure) in found.pieces
    assert f"that none of the {result.scope} costs less" in found.text
    assert ("When items stop selling" in found.text) == (model in ("paper", "cashflow"))
    assert [address[:19] for address in found.addresses] == ["data:image/svg+xml;"] * 2
    assert {"script", "link", "iframe"}.isdisjoint(found.tags)


def test_the_plan_is_told_in_words(result, report):
    text = report(result).text
    assert "cycles of 4.013 time units" in text
    assert "every cycle: item 2\nevery 2 cycles: item 1, item 3" in text


def test_suppliers_get_an_overview_and_the_files_time_unit(cli):
    assert cli("solve", "bike_shop", "--model", "fixed", "--output", "report.html").code == 0
    found = Page(Path("report.html").read_text(encoding="utf-8"))
    assert found.addresses[:3] == ["#plan-1", "#plan-2", "#plan-3"]
    assert found.tags.count("img") == 6
    assert re.search(r"0\.13\d+ years \(about 5[01] days\)", found.text)


def test_what_the_input_rests_on_reaches_the_report(report):
    bolt = jrpo.Item(name="bolt", demand=80, holding_cost=0.2, minimum_order=500)
    problem = jrpo.Problem(major_cost=9, items=[bolt])
    problem = problem.noting(warnings=["a price is doubtful"], assumed=["major_cost 9 is a guess"])
    text = report(jrpo.solve(problem, model="classic", solver="bnb")).text
    assert "Input warning: a price is doubtful." in text
    assert "Input: major_cost 9 is a guess." in text
    assert "This plan ignores minimum_order" in text


def test_what_is_not_proven_says_so(report):
    text = report(jrpo.solve("table3_case3", solver="bnb", max_multiplier=1)).text
    assert "is not proven the cheapest" in text
    assert "multipliers capped at 1" in text
    text = report(jrpo.solve("silver_1976", model="classic", solver="silver")).text
    assert "Nothing is proven" in text
    assert "A point here costs less than this plan" in text


def test_a_failed_validation_and_a_fallback_are_shown(result, report):
    check = Validation(7, 7, (Difference(("item 1",), 1234.5, 1200.0),))
    failed = replace(result, validation=check, fallback_from="scip")
    for found in (report(failed), Page(failed._repr_html_())):
        assert "DISAGREES on 1 of 7" in found.text
        assert "1,234.5" in found.text
        assert "in place of scip" in found.text


@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_the_page_and_its_pictures(awkward, report):
    found, shown = report(awkward), {*AWKWARD_NAMES[:-1], r"bell\x07"}
    assert {"b", "i"}.isdisjoint(found.tags)
    assert set(found.pieces) >= shown
    assert found.picture_texts()[0] >= shown


def test_a_thousand_items_are_all_listed_but_few_are_drawn(thousand, report):
    found = report(thousand)
    assert set(found.pieces) >= set(thousand.problem.names)
    assert "5 of the 1,000 items are shown" in found.text
    assert found.tags.count("li") == 6


def test_every_limit_is_stated(result, report, monkeypatch):
    for name, value in [("ITEMS", 2), ("PLANS", 4), ("PICTURED", 1)]:
        monkeypatch.setattr(page, f"MOST_{name}", value)
    monkeypatch.setattr(page, "CURVE_SECONDS", 0)
    text = report([result, result]).text
    assert "The first 2 of 3 items" in text
    assert "Only 4 of the playbook's 7 plans" in text
    assert "Pictures are drawn for the first 1 " in text
    assert "no rivals are drawn" in text
    assert "The whole playbook: 7 plans" in report(result, playbook=True).text


def test_stock_falls_at_the_rate_of_demand(result):
    demands = {item.name: item.demand for item in result.problem.items}
    for lane in stock_figure(result).axes:
        times, stock = map(np.array, lane.lines[0].get_data())
        slopes = (stock[1::2] - stock[::2]) / (times[1::2] - times[::2])
        assert slopes == pytest.approx(-demands.pop(lane.get_title("left")))
        assert times[2::2] == pytest.approx(times[1:-1:2])  # refilled as it runs out
    assert not demands


def test_the_nearest_rival_is_the_plan_that_the_paper_prints(result):
    rival = cost_curves(result, 1000).rivals[0]
    assert rival.plan.multipliers == (1, 1, 2)
    assert rival.cost == pytest.approx(16328.47, abs=0.015)


def test_curves_follow_the_textbook_formula():
    result = jrpo.solve("silver_1976", model="classic")
    drawn = cost_curves(result, 1000)
    assert len(drawn.rivals) >= 3
    for curve in (drawn.chosen, *drawn.rivals):
        pairs = list(zip(result.problem.items, curve.plan.multipliers, strict=True))
        ordering = result.problem.major_cost + sum(item.minor_cost / k for item, k in pairs)
        holding = sum(k * item.demand * item.holding_cost / 2 for item, k in pairs)
        assert curve.costs == pytest.approx([ordering / T + holding * T for T in curve.cycles])
        assert curve.cost == pytest.approx(2 * math.sqrt(ordering * holding))


@pytest.mark.parametrize("model", ["cashflow", "fixed"])
def test_rivals_are_plans_that_the_search_allowed(model):
    result = jrpo.solve(jrpo.generate(3, family="hard"), model=model, max_multiplier=3)
    rivals = cost_curves(result, 1000).rivals
    assert len(rivals) >= 3
    for rival in rivals:
        assert min(rival.plan.multipliers) == 1
        assert max(rival.plan.multipliers) <= 3
        assert rival.cost > result.cost


@pytest.mark.parametrize("budget", [5, 60, 200])
def test_curves_keep_to_their_budget(result, budget, monkeypatch):
    kind, priced = type(subproblem_of(result)), []
    cost = kind.cost
    monkeypatch.setattr(kind, "cost", lambda self, plan: priced.append(plan) or cost(self, plan))
    drawn = cost_curves(result, budget)
    assert 0 < len(priced) <= budget
    assert bool(drawn.rivals) == (budget > 5)


def test_a_notebook_shows_tables_that_mathjax_leaves_alone(awkward):
    evaluation = jrpo.evaluate(awkward.problem, 0.5, [1, 2, 1, 1, 1], model="classic")
    for shown in (awkward, evaluation):
        found = Page(shown._repr_html_())
        assert found.tags.count("table") == 3
        assert {"b", "i"}.isdisjoint(found.tags)
        assert f"{shown.cost:,.2f}" in found.pieces
        assert "$x$ \\(y\\)" in found.text
        assert not any(piece.count("$") > 1 or "\\(" in piece for piece in found.pieces)


def test_a_notebook_cuts_a_long_plan_and_says_so(thousand):
    found = Page(thousand._repr_html_())
    assert "The first 40 of 1,000 items" in found.text
    assert "item 41" not in found.pieces
