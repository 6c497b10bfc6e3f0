"""Chooses among assignments that the refinement's estimate cannot tell apart."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..prediction.ue_association import best_association, ue_utilities
from ..prediction.uplink import SubnetworkUplink
from .refinement.region import Valued
from .workspace import Workspace

# A larger subnetwork varies less and costs more, so beyond this square of its antennas it gets
# fewer draws in proportion.
_ANTENNAS_SQUARED_FOR_ALL_DRAWS = 200
_FEWEST_DRAWS = 8

_Judge = Callable[[Assignment], Valued]
# Finalists share most of their subnetworks, so each is drawn once, under this key.
_Sites = tuple[int, ...]


def best_by_monte_carlo(
    space: Workspace, finalists: list[Assignment], pilots: Ints | None
) -> Assignment:
    """Under the same fading states, and other ones than the prediction will use."""
    seed = int(space.rng.integers(2**62))
    if space.schedule.final.reassociates_ues:
        judged = _with_ues_placed(space, pilots, seed)
    elif len(finalists) > 1:
        judged = _as_given(space, pilots, seed)
    else:
        return finalists[0]
    return max(map(judged, finalists), key=lambda each: each.value).assignment


def _as_given(space: Workspace, pilots: Ints | None, seed: int) -> _Judge:
    network, weights = space.problem.network, space.problem.relative_weights

    @cache
    def term(ue_key: _Sites, bs_key: _Sites) -> float:
        ues, bss = np.array(ue_key, dtype=np.int64), np.array(bs_key)
        means = SubnetworkUplink(network, ues, bss, seed, pilots).after(_draws(space, bss))[0]
        return space.utility.of_subnetwork(means[-1], means[:-1], weights[ues])

    def judged(finalist: Assignment) -> Valued:
        terms = (term(tuple(ues), tuple(bss)) for ues, bss in finalist.members())
        return Valued(sum(terms), finalist)

    return judged


def _with_ues_placed(space: Workspace, pilots: Ints | None, seed: int) -> _Judge:
    """Of each finalist, only the division of the BSs counts."""

    @cache
    def utilities(bs_key: _Sites) -> Floats:
        bss = np.array(bs_key)
        return ue_utilities(space.problem, bss, pilots, seed, _draws(space, bss))

    def judged(finalist: Assignment) -> Valued:
        by_subnetwork = [utilities(tuple(bss)) for _, bss in finalist.members()]
        value, places = best_association(space.problem, by_subnetwork)
        return Valued(value, Assignment(finalist.numbers()[places], finalist.bs))

    return judged


def _draws(space: Workspace, bss: Ints) -> int:
    most, antennas = space.schedule.final.draws, int(space.problem.network.antennas[bss].sum())
    return max(_FEWEST_DRAWS, min(most, most * _ANTENNAS_SQUARED_FOR_ALL_DRAWS // antennas**2))
