"""How much work each effort spends, and at what temperatures.

The figures are empirical: they were tuned on the kinds of network in benchmarks/networks.py.
"""

from dataclasses import dataclass, replace

from ..model.options import Effort

Temperatures = tuple[float, float]
"""Where a geometric cooling starts and ends."""


@dataclass(frozen=True)
class Schedule:
    sweeps: int
    """How many moves the coarse annealing offers each site."""
    coarse_nats: Temperatures
    """Of the coarse annealing, in nats."""
    work: int
    """The refinement's count of vector operations per site."""
    refinement: Temperatures
    """Of the refinement, as parts of a typical site's capacity."""
    passes: int = 1
    """How often the refinement covers a large network. The regions differ each time."""
    starts: int = 0
    """How many starts of each kind compete. With 0, there are only the cheapest."""


SMALL_UES = 128
"""Up to this many UEs, a network is about the size of one region, and is refined whole."""

_SMALL: dict[Effort, Schedule] = {
    "fast": Schedule(100, (2.0, 0.1), 1_200, (0.04, 0.003)),
    "balanced": Schedule(250, (2.2, 0.1), 26_000, (0.04, 0.003), starts=2),
    "thorough": Schedule(1_000, (2.2, 0.08), 500_000, (0.04, 0.003), starts=8),
}
# A short annealing stays cool, since it has no time to rebuild what the multilevel start found.
_LARGE: dict[Effort, Schedule] = {
    "fast": Schedule(70, (0.4, 0.03), 2_500, (0.02, 0.003)),
    "balanced": Schedule(1_500, (1.0, 0.08), 65_000, (0.1, 0.01), passes=4, starts=1),
    "thorough": Schedule(20_000, (1.8, 0.08), 700_000, (0.12, 0.01), passes=12, starts=1),
}

# Where UEs outnumber BSs, their moves are cheap, matter most, and have many local optima. So a
# small network with this many UEs per BS gets more starts,
_CROWDED_UES_PER_BS = 2
_SMALL_CROWDED = replace(_SMALL["balanced"], coarse_nats=(1.2, 0.1), work=45_000, starts=5)
# and every network's sweeps grow with the root of its crowding, within a bound on the time.
_CROWDING_PER_UE_PER_BS = 0.75
_MAX_CROWDING = 6

# Beyond this many sites the work per site tapers off, to keep a huge network within a minute.
_TAPER_SITES = 4_000
_TAPER_EXPONENT = 0.25


def schedule_for(effort: Effort, num_ues: int, num_bs: int) -> Schedule:
    ues_per_bs = num_ues / num_bs
    schedule = (_SMALL if num_ues <= SMALL_UES else _LARGE)[effort]
    if schedule is _SMALL["balanced"] and ues_per_bs >= _CROWDED_UES_PER_BS:
        schedule = _SMALL_CROWDED
    taper = min(1.0, _TAPER_SITES / (num_ues + num_bs)) ** _TAPER_EXPONENT
    crowding = min(max(_CROWDING_PER_UE_PER_BS * ues_per_bs, 1), _MAX_CROWDING)
    sweeps = schedule.sweeps * taper * crowding**0.5
    return replace(schedule, sweeps=int(sweeps), work=int(schedule.work * taper))
