"""The cost models, by name."""

from jrpo.formulation.classic.subproblem import ClassicSubproblem
from jrpo.formulation.paper.subproblem import PaperSubproblem
from jrpo.formulation.spending.cashflow import CashflowSubproblem
from jrpo.formulation.spending.fixed import FixedSubproblem
from jrpo.formulation.subproblem import Subproblem

MODELS: dict[str, type[Subproblem]] = {
    model.model: model
    for model in (PaperSubproblem, CashflowSubproblem, FixedSubproblem, ClassicSubproblem)
}
