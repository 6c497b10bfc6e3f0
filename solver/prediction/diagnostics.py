"""What an operator should be told about an assignment."""

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.errors import Notice, quoted, some_of
from ..model.problem import Problem
from ..model.result import Subnetwork
from ..objectives import utility_of

STARVED_SHARE = 0.1


def diagnose(
    problem: Problem, assignment: Assignment, subnetworks: list[Subnetwork]
) -> list[Notice]:
    return [
        *problem.network.warnings,
        *_link_warnings(problem, assignment),
        *_subnetwork_warnings(problem, subnetworks),
        *_handover_warnings(problem, assignment),
    ]


def _link_warnings(problem: Problem, assignment: Assignment) -> list[Notice]:
    def named(ids: tuple[str, ...], indices: Ints) -> str:
        return some_of([quoted(ids[index]) for index in indices])

    network = problem.network
    ue, bs = network.link_ues, network.snr.indices
    served = np.bincount(ue[assignment.ue[ue] == assignment.bs[bs]], minlength=network.num_ues)
    hearing = np.bincount(bs, minlength=network.num_bs)
    found = []
    if (unheard := np.flatnonzero(served == 0)).size:
        how = "is in range of" if network.floor.any() else "hears"
        message = (
            f"No BS of their own subnetwork {how} these UEs: {named(network.ue_ids, unheard)}."
        )
        reachable = np.diff(network.snr.indptr)[unheard].any()
        if reachable and problem.algorithm == "search" and utility_of(problem.options).may_starve:
            message += " The objective proportional_fair gives up a little capacity to serve them."
        found.append(Notice("unheard_ue", message))
    if (deaf := np.flatnonzero(hearing == 0)).size:
        message = f"These BSs hear no UE: {named(network.bs_ids, deaf)}."
        found.append(Notice("bs_without_links", message))
    return found


def _subnetwork_warnings(problem: Problem, subnetworks: list[Subnetwork]) -> list[Notice]:
    mean = sum(part.capacity_bps_hz for part in subnetworks) / problem.network.num_ues
    starved = [
        part for part in subnetworks if part.capacity_bps_hz < STARVED_SHARE * mean * len(part.ues)
    ]
    found = []
    if starved:
        worst = min(part.capacity_bps_hz / len(part.ues) for part in starved)
        advice = "Set min_base_stations, or the objective proportional_fair."
        message = (
            f"Subnetwork(s) {some_of([str(part.index) for part in starved])} give "
            f"{sum(len(part.ues) for part in starved)} UE(s) under {STARVED_SHARE:.0%} of the mean "
            f"capacity per UE: as little as {worst:.3g} against {mean:.3g} bit/s/Hz."
        )
        helps = problem.assignment is None and utility_of(problem.options).may_starve
        found.append(Notice("starved_subnetwork", f"{message} {advice}" if helps else message))
    if idle := [str(part.index) for part in subnetworks if not part.ues]:
        message = f"Subnetwork(s) {some_of(idle)} have no UEs, so their BSs are idle."
        found.append(Notice("idle_subnetwork", message))
    return found


def _handover_warnings(problem: Problem, assignment: Assignment) -> list[Notice]:
    previous = problem.previous
    if previous is None or previous.max_handovers is None:
        return []
    count = len(previous.changes(assignment)[0])
    if count <= previous.max_handovers:
        return []
    message = f"The constraints force {count} handovers; max_handovers is {previous.max_handovers}."
    return [Notice("handovers_forced", message)]
