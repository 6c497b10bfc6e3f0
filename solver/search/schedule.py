"""The search's tuning: how much work each effort spends, at what temperatures and prices."""

from dataclasses import dataclass, replace

from ..model.options import Effort


@dataclass(frozen=True)
class Plan:
    """`sweeps` offers each site that many moves on the sparse graph, while the temperature falls
    over `anneal` (in nats). `work` is the refinement's count of vector operations per site, spent
    in `passes` over a large network, or shared among `starts` of each kind in a small one. Its
    temperatures, `polish`, are in units of a typical site's capacity."""

    sweeps: int
    anneal: tuple[float, float]
    work: int
    polish: tuple[float, float]
    passes: int = 1
    starts: int = 0


_SMALL_PLANS: dict[Effort, Plan] = {
    "fast": Plan(100, (2.0, 0.1), 1_200, (0.04, 0.003)),
    "balanced": Plan(250, (2.2, 0.1), 26_000, (0.04, 0.003), starts=2),
    "thorough": Plan(1_000, (2.2, 0.08), 500_000, (0.04, 0.003), starts=8),
}
# A short annealing stays cool, since it has no time to rebuild what the multilevel start found.
_LARGE_PLANS: dict[Effort, Plan] = {
    "fast": Plan(70, (0.4, 0.03), 2_500, (0.02, 0.003)),
    "balanced": Plan(1_500, (1.0, 0.08), 65_000, (0.1, 0.01), passes=4, starts=1),
    "thorough": Plan(20_000, (1.8, 0.08), 700_000, (0.12, 0.01), passes=12, starts=1),
}
# Beyond this many sites, the work per site tapers off.
_TAPER_SITES = 4_000
# Re-planning skips the annealing, and does this part of the refinement's work.
REPLAN_SHARE = 0.17

# Up to this many UEs, a network is refined whole.
SMALL_UES = 128
# A region of a large one has about this many UEs, and at least this many outside interferers.
REGION_UES = 96
OUTSIDERS = 24

# A UE is a stray if none of its best BSs is in its subnetwork. In a small network, all that hear it
# count. Without a price on strays, the sum objective parks weak UEs in far-away free seats.
NEAR_BSS = 12

# In nats of the diagonal form.
ANNEAL_STRAY_PRICES = {"sum_capacity": 0.4, "proportional_fair": 3.0}
RESCUE_PRICES = {"sum_capacity": 0.8, "proportional_fair": 20.0}

# In units of a typical site's capacity.
EXPLORE_TEMPERATURES = (0.18, 0.02)
REPLAN_TEMPERATURES = (0.06, 0.005)
STRAY_PRICES = {"sum_capacity": 0.04, "proportional_fair": 0.5}
BS_MOVE_PRICE = 0.002
TOLERANCE = 0.003


def plan_for(effort: Effort, num_ues: int, num_bs: int) -> Plan:
    """Where UEs outnumber BSs, their moves are cheap, matter most, and have many local optima."""
    crowding = num_ues / num_bs
    plan = (_SMALL_PLANS if num_ues <= SMALL_UES else _LARGE_PLANS)[effort]
    if num_ues <= SMALL_UES and crowding >= 2 and effort == "balanced":
        plan = replace(plan, anneal=(1.2, 0.1), work=45_000, starts=5)
    taper = min(1.0, _TAPER_SITES / (num_ues + num_bs)) ** 0.25
    sweeps = plan.sweeps * taper * min(max(0.75 * crowding, 1), 6) ** 0.5
    return replace(plan, sweeps=int(sweeps), work=int(plan.work * taper))
