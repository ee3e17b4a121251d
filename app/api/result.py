"""What `solve` and `evaluate` return: the data of `results/solution.py`, able to show itself.

The reports read that data, so it cannot import them. These subclasses stand above both.
"""

from typing import Any

from jrpo.results.solution import PricedPlan, Solution


class Result(Solution):
    __doc__ = Solution.__doc__

    def to_dict(self, *, playbook: bool = False) -> dict[str, Any]:
        """What `--json` prints. docs/results.md lists the keys.

        Args:
            playbook: List the `subsets` even above 10 items, where there are thousands.

        Example:
            >>> import jrpo
            >>> document = jrpo.solve("table3_case3", solver="bnb").to_dict()
            >>> document["status"], len(document["subsets"])
            ('optimal', 7)
        """
        from jrpo.reports.files.solutions import result_document

        return result_document(self, playbook=playbook)

    def __str__(self) -> str:
        from jrpo.reports.terminal.solution import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        from jrpo.reports.html.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        return (
            f"<Result {self.name!r}: {self.model} by {self.solver}, {self.status}, "
            f"cost {self.cost:.8g}>"
        )


class Evaluation(PricedPlan):
    __doc__ = PricedPlan.__doc__

    best: Result

    def __str__(self) -> str:
        from jrpo.reports.terminal.solution import evaluation_text

        return evaluation_text(self)

    def _repr_html_(self) -> str:
        from jrpo.reports.html.notebook import evaluation_html

        return evaluation_html(self)
