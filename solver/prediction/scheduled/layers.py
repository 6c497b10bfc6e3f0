"""How many UEs each subnetwork serves at once."""

from dataclasses import replace

import numpy as np

from ...model.assignment import Assignment
from ...model.columns import DEFAULT_LAYERS
from ...model.constraints import most_layers
from ...model.problem import Problem


def with_default_layers(problem: Problem, plan: Assignment) -> Assignment:
    """Where the plan has none: the least of `max_ues`, the pilots and the subnetwork's UEs."""
    numbers = plan.numbers()
    sizes = np.bincount(numbers.searchsorted(plan.ue), minlength=len(numbers))
    usual = sizes.clip(1, most_layers(problem.limits, problem.network))
    given = usual if plan.layers is None else plan.layers
    return replace(plan, layers=np.where(given == DEFAULT_LAYERS, usual, given))
