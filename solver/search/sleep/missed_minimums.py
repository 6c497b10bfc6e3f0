"""In a re-plan: what is done for UEs whose minimum no known BS of their subnetwork can meet.

No UE can measure a sleeping BS, so the request may have no links for it. It may be the nearest.
"""

import numpy as np

from ...model.arrays import Bools, Floats
from ...model.assignment import Assignment, awake_bss
from ...model.problem import Problem
from .needs import KEPT_SHARE

# A UE that has missed its minimum with all BSs awake wakes them again below this part of the rate
# that was kept for it then. The rest is a margin for the error.
_CLEARLY_LESS = 0.85
# A BS is among a UE's strongest if it has this part of the strongest one's gain.
_NEAR_SHARE = 0.25


def woken_and_all_awake(problem: Problem, plan: Assignment, known: Floats) -> tuple[Bools, Floats]:
    """The BSs to keep awake, and each UE's rate with all BSs awake.

    `known` are the rates with all BSs that have links. A UE that misses its minimum even so gets
    its strongest BSs in other subnetworks awake, so that it can be handed over there. If the miss
    is new, it also gets the BSs of its own subnetwork that have no links.
    """
    assert problem.previous is not None
    network, minimums = problem.network, problem.min_rates_bps_hz
    kept = problem.previous.assignment.kept_rates_bps_hz
    kept = np.zeros(len(known)) if kept is None else kept
    missed_before = (kept > 0) & (kept < minimums * (1 - 1e-6)) & (known >= _CLEARLY_LESS * kept)
    misses, is_unknown = known < minimums, np.diff(network.snr_by_bs.indptr) == 0
    woken = is_unknown & np.isin(plan.bs, plan.ue[misses & ~missed_before])
    snr, ues = network.reported.snr, network.reported.link_ues
    is_near = snr.data >= _NEAR_SHARE * snr.max(axis=1).toarray()[ues]
    woken[snr.indices[misses[ues] & is_near & (plan.bs[snr.indices] != plan.ue[ues])]] = True
    remembers = missed_before & np.isin(plan.ue, plan.bs[is_unknown & ~awake_bss(plan)])
    return woken, np.maximum(known, remembers * kept / KEPT_SHARE)
