"""Why one UE gets its uplink rate: its links, its interferers, and what limits it most."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..model.arrays import Floats
from ..model.assignment import Assignment, awake_bss, without_sleeping_bss
from ..model.errors import InputError, quoted, require_known
from ..model.modem import HIGHEST_NR_RATE_BPS_HZ
from ..model.network import Network
from ..model.problem import Problem
from ..model.result import Result, UeResult
from ..model.values import require_type
from .sinr_budget import SinrBudget, sinr_budget

Limit = Literal["noise", "interference", "pilots", "airtime", "modem"]

_LISTED = 8
# A UE with this part of the modem's highest rate is limited by the modem.
_NEAR_HIGHEST = 0.9


@dataclass(frozen=True)
class ExplainedLink:
    """One of the UE's links."""

    base_station: str
    """The base station's id."""
    subnetwork: int
    """The number of that base station's subnetwork."""
    snr_db: float
    """The mean SNR at one of its antennas in dB, at the power that the plan gives the UE."""
    asleep: bool
    """Whether the base station sleeps."""
    estimated: bool
    """Whether the level is an estimate, since the UE did not report it."""


@dataclass(frozen=True)
class Interferer:
    """Another UE that is heard where this one is received."""

    ue: str
    """Its id."""
    subnetwork: int
    """The number of its subnetwork."""
    relative_power_db: float
    """Its power over this UE's in dB, while both send. Each antenna counts by how well it hears
    this UE, as in maximum-ratio combining."""
    sending_share: float
    """The part of this UE's slots in which it sends too. It is 1 without a scheduler."""
    same_pilot: bool
    """Whether the plan gives both UEs one pilot. Under a scheduler it is false."""


@dataclass(frozen=True)
class Explanation:
    """Why one UE gets its uplink rate."""

    # The API's specification then has these docstrings, as it has a `Result`'s through its job.
    __pydantic_config__: ClassVar = {"use_attribute_docstrings": True}

    ue: str
    """The UE's id."""
    subnetwork: int
    """The number of its subnetwork."""
    uplink_bps_hz: float
    """Its rate in bit/s/Hz, as in the result."""
    limited_by: Limit
    """What costs it most: `noise`; `interference`; `pilots` that others share; `airtime`, as it
    waits for its turn; or the `modem`, whose highest rate it nearly has."""
    message: str
    """The same in words, with the figures behind it."""
    links: list[ExplainedLink]
    """Its strongest links, at most 8, the strongest first."""
    interferers: list[Interferer]
    """Its strongest interferers by their mean power, at most 8, the strongest first."""


def explain(problem: Problem, result: Result, ue: str) -> Explanation:
    """Why the UE with this id gets its uplink rate in the problem's result."""
    require_type("problem", problem, Problem)
    require_type("result", result, Result)
    if result.ues is None:
        raise InputError("result", "an earlier release made it, without single UEs' rates")
    require_known("ue", [name := str(ue)], result.ue_ids, "UE")
    network, plan = problem.network, result.assignment()
    if tuple(result.ue_ids) != network.ue_ids or len(plan.bs) != network.num_bs:
        raise InputError("result", "it is of another network")
    if plan.power_backoff_db is not None and network.power_backoff_db is None:
        network = network.with_power_backoff(plan.power_backoff_db)
    place = network.ue_ids.index(name)
    own, links = result.ues[place], _links(network, plan, place)
    airtime = np.array([each.airtime or 1.0 for each in result.ues])
    budget = sinr_budget(without_sleeping_bss(network, plan), plan, place, airtime)
    interferers = _interferers(network, plan, place, budget) if budget else []
    limit, reason = _limit(network, own, budget, interferers)
    message = " ".join([reason, *_remarks(own, links)])
    return Explanation(name, own.subnetwork, own.uplink_bps_hz, limit, message, links, interferers)


def _db(ratio: float | Floats) -> float:
    return float(10 * np.log10(np.maximum(ratio, np.finfo(float).tiny)))


def _links(network: Network, plan: Assignment, ue: int) -> list[ExplainedLink]:
    snr, awake = network.snr, awake_bss(plan)
    entries = np.arange(snr.indptr[ue], snr.indptr[ue + 1])
    strongest = entries[np.argsort(-snr.data[entries], kind="stable")[:_LISTED]]
    return [
        ExplainedLink(
            base_station=network.bs_ids[bs],
            subnetwork=int(plan.bs[bs]),
            snr_db=_db(snr.data[entry]),
            asleep=not awake[bs],
            estimated=network.is_estimated is not None and bool(network.is_estimated[entry]),
        )
        for entry, bs in zip(strongest, snr.indices[strongest], strict=True)
    ]


def _interferers(
    network: Network, plan: Assignment, ue: int, budget: SinrBudget
) -> list[Interferer]:
    mean_power = budget.relative_power * budget.sending_share
    rows = [row for row in np.argsort(-mean_power, kind="stable")[:_LISTED] if mean_power[row] > 0]
    return [
        Interferer(
            ue=network.ue_ids[other],
            subnetwork=int(plan.ue[other]),
            relative_power_db=_db(budget.relative_power[row]),
            sending_share=float(budget.sending_share[row]),
            same_pilot=plan.pilots is not None and bool(plan.pilots[other] == plan.pilots[ue]),
        )
        for row, other in zip(rows, budget.others[rows], strict=True)
    ]


def _limit(
    network: Network, ue: UeResult, budget: SinrBudget | None, interferers: list[Interferer]
) -> tuple[Limit, str]:
    """The rate is the highest one, times the airtime, times the part that the channel leaves.

    Of these two factors, the smaller is the limit. If it is the channel's, the limit is the largest
    part of 1 / SINR: that of the noise, of the interference, or of shared pilots.
    """
    if budget is None:
        return "noise", "No awake BS of its subnetwork hears it."
    highest = network.max_rate_bps_hz or HIGHEST_NR_RATE_BPS_HZ
    airtime = ue.airtime or 1.0
    served = ue.uplink_bps_hz / airtime
    channel_factor = served / (highest * network.data_share)
    if airtime < min(channel_factor, _NEAR_HIGHEST):
        return "airtime", (
            f"It waits for its turn: it is served in {airtime:.0%} of the slots in which it has "
            f"data, and then gets {served:.3g} bit/s/Hz."
        )
    if network.max_rate_bps_hz and channel_factor >= _NEAR_HIGHEST:
        return "modem", f"It is at or near the modem's highest rate, {highest:g} bit/s/Hz."
    alone, with_others, actual = budget.alone, budget.with_own_pilots, budget.actual
    sinrs = f"Its SINR is about {_db(actual):z.0f} dB"
    parts: dict[Limit, float] = {
        "noise": actual / alone,
        "interference": actual / with_others - actual / alone,
        "pilots": 1 - actual / with_others,
    }
    limit = max(parts, key=parts.__getitem__)
    if limit == "pilots":
        return limit, (
            f"Other UEs share its pilot. {sinrs}, and would be {_db(with_others):z.0f} dB with a "
            "pilot of its own."
        )
    without_others = f"{sinrs}, and would be {_db(alone):z.0f} dB if no other UE sent."
    if limit == "noise" or not interferers:
        return "noise", f"Noise limits it more than other UEs do. {without_others}"
    return limit, f"Other UEs interfere, {quoted(interferers[0].ue)} most. {without_others}"


def _remarks(ue: UeResult, links: list[ExplainedLink]) -> list[str]:
    """What the plan has decided that weakens the UE."""
    remarks = []
    if links and (links[0].asleep or links[0].subnetwork != ue.subnetwork):
        where = "sleeps" if links[0].asleep else f"is in subnetwork {links[0].subnetwork}"
        remarks.append(f"Its strongest BS, {quoted(links[0].base_station)}, {where}.")
    if ue.power_backoff_db:
        remarks.append(f"It sends {ue.power_backoff_db:.3g} dB below its highest power.")
    return remarks
