"""The search of a small network: several starts, of which the better ones get more work."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import Assignment
from .coarse.cooling import coarsely_annealed
from .finalists import best_by_monte_carlo
from .hearing.repair import with_all_heard
from .refinement.region import Region, Valued, cut_out
from .refinement.restructuring import restructured
from .schedule import Temperatures
from .start.concentrated import concentrated_starts
from .start.cuts import bisection_starts
from .workspace import Workspace

# The phases' parts of the time.
_COARSE_SHARE, _BISECTION_SHARE, _REFINEMENT_SHARE = 0.2, 0.1, 0.7
# For each of the schedule's starts.
_CONCENTRATED_STARTS = 1.5
# Where their number is free, successive starts have this many more subnetworks than the fewest.
_ROOM = (1.2, 1.0, 1.4)
# The refinement's estimate can misrank assignments that are this close, in typical sites.
_TOO_CLOSE_TO_CALL = 0.5
_FINALISTS = 4
# Pilots are chosen in full only at the end, and with this part of that effort before.
_FIRST_PILOT_EFFORT = 0.15


class _Round(NamedTuple):
    """The best `entrants` so far are refined, and split `share` of the work between them."""

    entrants: int
    share: float
    temperatures: Temperatures


def search_small(space: Workspace) -> Assignment:
    pace, schedule, starts = space.pace, space.schedule, _starts(space)
    work, leader = (
        schedule.work * space.num_sites,
        space.with_pilots(starts[0], _FIRST_PILOT_EFFORT),
    )
    region, ranked = cut_out(space, leader), list[Valued]()
    for entrants, share, temperatures in _rounds(space, len(starts)):
        if ranked and space.plans_pilots:
            leader = replace(ranked[0].assignment, pilots=leader.pilots)
            region = cut_out(space, leader := space.with_pilots(leader, _FIRST_PILOT_EFFORT))
            ranked = _ranking([region.valued(each.assignment) for each in ranked[:_FINALISTS]])
        field = [each.assignment for each in ranked[:entrants]] or starts[:entrants]
        for entrant in pace.steps(field, _REFINEMENT_SHARE * share):
            ranked = _ranking(
                [*ranked, region.refined(entrant, work * share / len(field), temperatures)]
            )
            pace.control.best = ranked[0].assignment
        if ranked and space.count_is_free:
            ranked = _ranking([*ranked, restructured(region, ranked[0], work * share)])
    best = _best(region, ranked, leader.pilots) if ranked else starts[0]
    return space.with_pilots(with_all_heard(space, replace(best, pilots=leader.pilots)), 1.0)


def _starts(space: Workspace) -> list[Assignment]:
    network, counts, starts = space.problem.network, space.counts, []
    annealings = max(1, space.schedule.starts) + (len(counts) > 1 and space.schedule.starts > 0)
    for index in range(annealings):
        count = min(round(_ROOM[index % len(_ROOM)] * counts[0]), counts[-1])
        blind = space.with_count(count).bounds.any_assignment(network.num_ues, network.num_bs)
        starts.append(coarsely_annealed(space.with_count(count), blind, _COARSE_SHARE / annealings))
    space.pace.control.best = starts[0]
    fewest = space.with_count(counts[0])
    if not space.utility.needs_rates:
        starts += bisection_starts(fewest, _BISECTION_SHARE)
    spread = next((each for each in starts if each.bs.max() < counts[0]), None)
    if spread is not None:
        starts += concentrated_starts(
            fewest, spread, int(_CONCENTRATED_STARTS * space.schedule.starts)
        )
    return [with_all_heard(space, start) for start in starts]


def _rounds(space: Workspace, num_starts: int) -> list[_Round]:
    """Cool every start to rank it, reheat the better ones, then cool the best once more."""
    schedule = space.schedule
    if not schedule.starts:
        return [_Round(num_starts, share=1.0, temperatures=schedule.refinement)]
    return [
        _Round(num_starts, share=0.35, temperatures=schedule.refinement),
        _Round(
            schedule.starts,
            share=0.45,
            temperatures=schedule.exploration,
        ),
        _Round(1, share=0.2, temperatures=schedule.refinement),
    ]


def _ranking(entries: list[Valued]) -> list[Valued]:
    """The best first, and each assignment only once."""
    distinct = {_identity(entry.assignment): entry for entry in entries}
    return sorted(distinct.values(), key=lambda entry: -entry.value)


def _identity(assignment: Assignment) -> bytes:
    """The same however the subnetworks are numbered: each site's first fellow BS."""
    first = (assignment.bs == np.arange(assignment.bs.max() + 1)[:, None]).argmax(axis=1)
    return first[assignment.ue].tobytes() + first[assignment.bs].tobytes()


def _best(region: Region, ranked: list[Valued], pilots: Ints | None) -> Assignment:
    space, least = region.space, ranked[0].value - _TOO_CLOSE_TO_CALL * region.refiner.site_value
    close = [each.assignment for each in ranked if each.value >= least]
    if len(close) == 1 or not space.schedule.final_draws or space.pace.stopped():
        return close[0]
    return best_by_monte_carlo(space, close[: max(_FINALISTS, space.schedule.starts)], pilots)
