"""Match the items of a sales history with those of a list, which may spell them otherwise."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from jrpo.formulation.history import History
from jrpo.instances.messages import listed
from jrpo.instances.readers.tables.grid import comparable


def spelled_as(history: History, names: Iterable[str]) -> History:
    """`history` with its items under the `names` of an item list, and a note of any changes.

    Case and spacing do not count. Nor do the leading zeros of a number, which spreadsheets drop.
    A name is changed only if that leaves one candidate on each side.
    """
    own, wanted = set(history.names), set(names)
    alike: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for name in sorted(own ^ wanted):
        key = name.lstrip("0") if name.isdigit() else comparable(name)
        alike[key][name in wanted].append(name)
    changes = {old[0]: new[0] for old, new in alike.values() if len(old) == len(new) == 1}
    if not changes:
        return history
    return replace(
        history,
        names=tuple(changes.get(name, name) for name in history.names),
        categories={changes.get(name, name): text for name, text in history.categories.items()},
        descriptions={changes.get(name, name): text for name, text in history.descriptions.items()},
        notes=(
            *history.notes,
            f"{listed(changes)} in the sales is {listed(changes.values())} in the list",
        ),
    )
