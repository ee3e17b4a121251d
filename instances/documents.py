"""A problem in the shape of a TOML or JSON instance file."""

from collections.abc import Mapping
from typing import Any

from jrpo.formulation.errors import InputError
from jrpo.formulation.problem import Item, Problem

ITEM_KEYS = ("name", "demand", "unit_cost", "holding_cost", "minor_cost", "obsolescence_rate")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The problem under the keys of an instance file, without those that it does not have."""

    def present(owner: object, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: getattr(owner, key) for key in keys if getattr(owner, key) is not None}

    head = present(problem, ("name", "source", "major_cost", "discount_rate"))
    return head | {"items": [present(item, ITEM_KEYS) for item in problem.items]}


def problem_from_dict(data: Mapping[str, Any], origin: str) -> Problem:
    """The problem that `data` describes. Errors name `origin`."""
    try:
        items = [Item(**item) for item in data["items"]]
        return Problem(**{**data, "items": items, "origin": origin})
    except (KeyError, TypeError, InputError) as error:
        raise InputError(f"{origin}: {error}") from None
