"""The tuning of the search: one class for each phase, and its choice by the network's size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

SMALL_UES = 128
"""Up to this many UEs, a network is about the size of one region, and is refined whole."""
HUGE_SITES = 30_000
_TINY_SITES = 20
_CROWDED_UES_PER_BS = 2

# Work per site falls with this power of the size beyond each limit, so that a huge network takes
# about a minute.
_TAPER_SITES, _TAPER_EXPONENT = 4_000, 0.25
# Where UEs outnumber BSs their moves are cheap and matter most. So the sweeps grow with the root
# of this multiple of the UEs per BS, up to a limit.
_LOAD_PER_UE_PER_BS, _MAX_LOAD = 0.75, 6


class Temperatures(NamedTuple):
    """Where a geometric cooling starts and ends."""

    hot: float
    cold: float


@dataclass(frozen=True, kw_only=True)
class Starts:
    """How many start assignments of each kind compete. A large network has `concentrated` only."""

    annealed: int = 1
    """Runs of the coarse annealing. Several get one more if the number of subnetworks is free."""
    bisected: int = 0
    """Runs of BC2F-Net's heuristic where antennas are plentiful. Elsewhere a quarter as many."""
    concentrated: int = 0
    """Starts that give most BSs to a few subnetworks, if `Utility.concentrates_bss` allows them."""
    random: int = 0


@dataclass(frozen=True, kw_only=True)
class _Annealing:
    hot: float
    cold: float

    @property
    def temperatures(self) -> Temperatures:
        return Temperatures(self.hot, self.cold)


@dataclass(frozen=True, kw_only=True)
class CoarseAnnealing(_Annealing):
    """Offers each site `sweeps` moves, judged by the diagonal form. Temperatures are in nats."""

    sweeps: int


@dataclass(frozen=True, kw_only=True)
class Refinement(_Annealing):
    """Anneals the objective's own estimate. Temperatures are in units of `Refiner.site_value`."""

    work: int
    """Vector operations per site, in all passes together."""
    passes: int = 1
    """How often it covers a large network. The regions differ each time."""
    turns: int = 8
    """Under a scheduler: in how many snapshots of a pass the average UE is served."""


@dataclass(frozen=True, kw_only=True)
class Reheating(_Annealing):
    """Refines a small network's best `starts` again, hot enough to leave their local optima."""

    starts: int


@dataclass(frozen=True, kw_only=True)
class FinalChoice:
    """Compares a small network's best `finalists` under `draws` of fading, unless that is 0."""

    draws: int = 0
    finalists: int = 4
    reassociates_ues: bool = False
    """Whether the draws also choose each UE's subnetwork. The objective must be a sum over UEs."""


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """All phases of one search, in their order."""

    starts: Starts = Starts()
    coarse: CoarseAnnealing
    refinement: Refinement
    reheating: Reheating | None = None
    final: FinalChoice = FinalChoice()


@dataclass(frozen=True, kw_only=True)
class Tunings:
    """For each class of network, a tuning by effort. Crowded is 2 or more UEs per BS."""

    tiny: Mapping[str, Tuning]
    tiny_crowded: Mapping[str, Tuning]
    small: Mapping[str, Tuning]
    small_crowded: Mapping[str, Tuning]
    large: Mapping[str, Tuning]


def for_tiny(small: Mapping[str, Tuning], *, reassociates_ues: bool) -> dict[str, Tuning]:
    """The tunings for up to 20 sites, from those of small networks. `fast` stays as it is.

    There one move changes much, local optima are deep, and the estimates are at their worst. But
    starts and draws are cheap, so such a network gets many of both.
    """
    tiny = dict(small)
    for effort in ("balanced", "thorough"):
        base, draws = small[effort], max(small[effort].final.draws, 2_048)
        tiny[effort] = replace(
            base,
            starts=replace(base.starts, random=40),
            refinement=replace(base.refinement, work=4 * base.refinement.work),
            final=replace(base.final, draws=draws, reassociates_ues=reassociates_ues),
        )
    return tiny


def tuning_for(
    tunings: Tunings, effort: str, num_ues: int, num_bs: int, work_share: float = 1.0
) -> Tuning:
    """Look up the tuning of the network's class, and scale its work to the network's size."""
    num_sites, is_crowded = num_ues + num_bs, num_ues >= _CROWDED_UES_PER_BS * num_bs
    if num_sites <= _TINY_SITES:
        tuning = (tunings.tiny_crowded if is_crowded else tunings.tiny)[effort]
    elif num_ues <= SMALL_UES:
        tuning = (tunings.small_crowded if is_crowded else tunings.small)[effort]
    else:
        tuning = tunings.large[effort]
    large, huge = (min(1.0, n / num_sites) ** _TAPER_EXPONENT for n in (_TAPER_SITES, HUGE_SITES))
    load = min(max(_LOAD_PER_UE_PER_BS * (num_ues / num_bs), 1), _MAX_LOAD)
    coarse, refinement, taper = tuning.coarse, tuning.refinement, large * huge * work_share
    passes = math.ceil(refinement.passes * huge**2 * work_share)  # Each has a fixed cost.
    return replace(
        tuning,
        coarse=replace(coarse, sweeps=int(coarse.sweeps * taper * load**0.5)),
        refinement=replace(refinement, work=int(refinement.work * taper), passes=passes),
    )
