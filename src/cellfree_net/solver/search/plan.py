"""The search's tuning: how much work each effort spends, at what temperatures and prices."""

from dataclasses import dataclass

from ..options import Effort


@dataclass(frozen=True)
class Plan:
    """`sweeps` offers each site that many moves on the sparse graph. `work` is the refinement's
    count of vector operations per site, spent in `passes` over a large network, or shared among
    `starts` of each kind in a small one."""

    sweeps: int
    work: int
    passes: int
    starts: int


SMALL_PLANS: dict[Effort, Plan] = {
    "fast": Plan(sweeps=80, work=1_500, passes=1, starts=0),
    "balanced": Plan(sweeps=250, work=28_000, passes=1, starts=2),
    "thorough": Plan(sweeps=1_000, work=500_000, passes=1, starts=8),
}
LARGE_PLANS: dict[Effort, Plan] = {
    "fast": Plan(sweeps=120, work=2_500, passes=1, starts=0),
    "balanced": Plan(sweeps=2_000, work=60_000, passes=4, starts=1),
    "thorough": Plan(sweeps=20_000, work=600_000, passes=12, starts=1),
}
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
ANNEAL_TEMPERATURES = (2.2, 0.08)
ANNEAL_STRAY_PRICES = {"sum_capacity": 1.0, "proportional_fair": 3.0}
RESCUE_PRICES = {"sum_capacity": 1.5, "proportional_fair": 20.0}

# In units of a typical site's capacity.
EXPLORE_TEMPERATURES = (0.18, 0.02)
POLISH_TEMPERATURES = (0.04, 0.003)
REGION_TEMPERATURES = (0.1, 0.01)
REPLAN_TEMPERATURES = (0.06, 0.005)
STRAY_PRICES = {"sum_capacity": 0.08, "proportional_fair": 0.5}
BS_MOVE_PRICE = 0.002
TOLERANCE = 0.003
