"""Programs and files made for a release keep working. Each folder here records one release."""

import json
from pathlib import Path

import pytest

import jrpo
from jrpo.instances.readers.documents import problem_to_dict
from tests.released import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def each_saved(*names):
    """The files of these names, from every release that could save them."""
    paths = [folder / name for folder in RELEASES for name in names if (folder / name).exists()]
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}/{p.name}")


def breaks(released, present):
    """What was promised and is gone, and what is newly required of an old call."""
    callers = {fact.split(" takes ")[0] for fact in released if " takes " in fact}
    gone = {fact for fact in released - present if " requires " not in fact}
    required = {fact for fact in present - released if fact.split(" requires ")[0] in callers}
    return sorted(gone | required)


def recorded(release):
    return set((release / "surface.txt").read_text().splitlines())


def holds(whole, part):
    """Later versions may add keys, but never drop or change one."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_the_public_surface_is_whole():
    present = surface.facts()
    for release in RELEASES:
        assert breaks(recorded(release), present) == [], release.name


def test_a_planted_break_is_noticed(monkeypatch):
    before = set(surface.python_names())
    monkeypatch.setattr(jrpo, "generate", lambda size, family="hard", *, seed: None, raising=False)
    assert set(breaks(before, set(surface.python_names()))) >= {
        "generate takes items in place 0",
        "generate defaults family to 'easy'",
        "generate requires seed",
    }


@each_release
@pytest.mark.parametrize("name", ["instance.toml", "instance.json", "instance.csv", "result.xlsx"])
def test_a_saved_instance_opens_whole(release, name):
    written = json.loads((release / "instance.json").read_text())
    problem = jrpo.read(release / name, **({"sheet": "Inputs"} if "xlsx" in name else {}))
    assert problem.major_cost == written["major_cost"]
    assert problem.discount_rate == written["discount_rate"]
    assert holds([vars(item) for item in problem.items], written["items"])


@each_release
def test_a_saved_starter_file_opens(release):
    problem = jrpo.read(release / "starter.csv")
    assert (problem.major_cost, problem.discount_rate) == (200, 0.08)
    assert [item.demand for item in problem.items] == [1200, 3000, 60]


@each_saved("result.json", "lines.json", "version1.json")
def test_a_saved_result_opens_whole_and_solves_again(cli, path):
    (saved,) = jrpo.read_results(path)
    assert holds(saved, json.loads(path.read_bytes()))
    (again,) = cli("solve", path, "--solver", "bnb", "--json").lines
    assert again["cost"] == pytest.approx(saved["cost"], rel=1e-9)
    assert holds(again["inputs"], saved["inputs"])


@each_saved("terms.csv", "terms.json", "orders.json", "orders.xlsx")
def test_saved_stock_and_terms_open_whole(path):
    written = json.loads(path.with_name("terms.json").read_text())
    options = {"sheet": "Inputs"} if path.suffix == ".xlsx" else {}
    inputs = problem_to_dict(jrpo.read(path, for_orders=True, **options))
    assert holds(inputs, {key: written[key] for key in written.keys() - {"name", "format_version"}})


@each_saved("orders.json")
def test_saved_orders_open_whole(path):
    (saved,) = jrpo.read_results(path)
    assert holds(saved, json.loads(path.read_bytes()))
