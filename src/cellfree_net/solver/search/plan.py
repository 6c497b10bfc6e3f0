"""How much work each effort spends, and at what temperatures."""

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
    "fast": Plan(sweeps=50, work=1_500, passes=1, starts=0),
    "balanced": Plan(sweeps=250, work=30_000, passes=1, starts=2),
    "thorough": Plan(sweeps=1_000, work=500_000, passes=1, starts=8),
}
LARGE_PLANS: dict[Effort, Plan] = {
    "fast": Plan(sweeps=200, work=4_000, passes=1, starts=0),
    "balanced": Plan(sweeps=2_000, work=70_000, passes=4, starts=1),
    "thorough": Plan(sweeps=15_000, work=600_000, passes=12, starts=1),
}
REPLAN_SHARE = 0.2

# Up to this many UEs, a network is refined whole.
SMALL_UES = 128
REGION_UES = 96

# In nats of the diagonal form.
ANNEAL_TEMPERATURES = (3.0, 0.15)
# The rest are in units of a typical site's capacity.
EXPLORE_TEMPERATURES = (0.3, 0.03)
POLISH_TEMPERATURES = (0.1, 0.005)
REGION_TEMPERATURES = (0.1, 0.01)
REPLAN_TEMPERATURES = (0.02, 0.002)
MARGIN = 0.05
TOLERANCE = 0.002
OUTSIDERS = 24
