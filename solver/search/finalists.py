"""Chooses among assignments that the refinement's estimate cannot tell apart."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..prediction.ue_association import best_association, ue_utilities
from ..prediction.uplink import SubnetworkUplink
from .context import SearchContext
from .refinement.region import Valued

# A larger subnetwork varies less and costs more, so beyond this square of its antennas it gets
# fewer draws in proportion.
_ANTENNAS_SQUARED_FOR_ALL_DRAWS = 200
_FEWEST_DRAWS = 8

_Evaluator = Callable[[Assignment], Valued]
# Finalists share most of their subnetworks, so each is drawn once, under this key.
_Sites = tuple[int, ...]


def best_by_monte_carlo(
    context: SearchContext, finalists: list[Assignment], pilots: Ints | None
) -> Assignment:
    """The best finalist, all judged under the same draws, which differ from the prediction's."""
    seed = int(context.rng.integers(2**62))
    if context.tuning.final.reassociates_ues:
        evaluate = _with_ues_reassociated(context, pilots, seed)
    elif len(finalists) > 1:
        evaluate = _as_given(context, pilots, seed)
    else:
        return finalists[0]
    return max(map(evaluate, finalists), key=lambda each: each.value).assignment


def _as_given(context: SearchContext, pilots: Ints | None, seed: int) -> _Evaluator:
    network, weights = context.problem.network, context.problem.relative_weights

    @cache
    def term(ue_key: _Sites, bs_key: _Sites) -> float:
        ues, bss = np.array(ue_key, dtype=np.int64), np.array(bs_key)
        means = SubnetworkUplink(network, ues, bss, seed, pilots).after(_draws(context, bss))[0]
        return context.utility.of_subnetwork(means[-1], means[:-1], weights[ues])

    def evaluate(finalist: Assignment) -> Valued:
        terms = (term(tuple(ues), tuple(bss)) for ues, bss in finalist.members())
        return Valued(sum(terms), finalist)

    return evaluate


def _with_ues_reassociated(context: SearchContext, pilots: Ints | None, seed: int) -> _Evaluator:
    """Keeps a finalist's partition of the BSs, and gives its UEs their best association."""

    @cache
    def utilities(bs_key: _Sites) -> Floats:
        bss = np.array(bs_key)
        return ue_utilities(context.problem, bss, pilots, seed, _draws(context, bss))

    def evaluate(finalist: Assignment) -> Valued:
        by_subnetwork = [utilities(tuple(bss)) for _, bss in finalist.members()]
        value, indices = best_association(context.problem, by_subnetwork)
        return Valued(value, Assignment(finalist.numbers()[indices], finalist.bs))

    return evaluate


def _draws(context: SearchContext, bss: Ints) -> int:
    most, antennas = context.tuning.final.draws, int(context.problem.network.antennas[bss].sum())
    return max(_FEWEST_DRAWS, min(most, most * _ANTENNAS_SQUARED_FOR_ALL_DRAWS // antennas**2))
