"""Each UE's serving BS: the strongest of its subnetwork, or the previous one if that is near it."""

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import UNASSIGNED, Assignment
from ..model.problem import Problem
from ..model.steadiness import PER_DB

_MOST_MARGIN_DB = 4.0


def serving_bss(problem: Problem, plan: Assignment) -> Ints:
    """-1 for a UE that no BS of its subnetwork hears."""
    network, previous = problem.network, problem.previous
    ues, bss = network.link_ues, network.snr.indices
    is_own = plan.ue[ues] == plan.bs[bss]
    margin_db = min(PER_DB.serving_bs_db * network.level_error_db, _MOST_MARGIN_DB)
    if previous is None or not (previous.serving_base_stations and margin_db):
        return network.strongest_bss(is_own)
    place_of = {name: place for place, name in enumerate(network.bs_ids)}
    names = map(previous.serving_base_stations.get, network.ue_ids)
    before = np.array([place_of.get(name or "", UNASSIGNED) for name in names])
    favoured = network.snr.copy()
    favoured.data[bss == before[ues]] *= 10 ** (margin_db / 10)
    return network._with(snr=favoured).strongest_bss(is_own)
