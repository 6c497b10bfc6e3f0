"""The search of a small network: several starts, of which the better ones get more work."""

from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.bounds import blind_assignment
from ..model.objectives.schedule import Schedule, Temperatures
from ..model.threads import in_parallel
from .coarse.cooling import coarsely_annealed
from .finalists import best_by_monte_carlo
from .hearing.repair import with_all_heard
from .refinement.region import Region, Valued, whole_region
from .refinement.restructuring import restructured
from .start.concentrated import concentrated_starts
from .start.cuts import cut_starts, metis_start
from .start.scattered import scattered_starts
from .workspace import Workspace

# The phases' parts of the time.
_COARSE_SHARE, _BISECTION_SHARE, _REFINEMENT_SHARE = 0.2, 0.1, 0.7
# Where their number is free, successive starts have this many times the fewest subnetworks.
_ROOM = (1.2, 1.0, 1.4)
# The refinement's estimate can misrank assignments that are this close, in typical sites.
_TOO_CLOSE_TO_CALL = 0.5
# So many of the best are valued again after the pilots have changed.
_REVALUED = 4
# Pilots are chosen in full only at the end, and with this part of that effort before.
_FIRST_PILOT_EFFORT = 0.15


class _Round(NamedTuple):
    """The best `entrants` so far are refined, and split `share` of the work between them."""

    entrants: int
    share: float
    temperatures: Temperatures


def search_small(space: Workspace) -> Assignment:
    if space.pace.stopped():
        return metis_start(space.with_count(space.problem.subnetwork_counts[0]))
    starts = _starts(space)
    piloted = space.with_pilots(starts[0], _FIRST_PILOT_EFFORT)
    region, ranked = whole_region(space, piloted), list[Valued]()
    for round_ in _rounds(space.schedule, len(starts)):
        if ranked and space.plans_pilots:  # All are compared under the pilots that suit the leader.
            leader = replace(ranked[0].assignment, pilots=piloted.pilots)
            piloted = space.with_pilots(leader, _FIRST_PILOT_EFFORT)
            region = whole_region(space, piloted)
            ranked = _ranking([region.valued(each.assignment) for each in ranked[:_REVALUED]])
        field = [each.assignment for each in ranked] or starts
        ranked = _after_round(region, piloted, ranked, field[: round_.entrants], round_)
    best = _best(region, ranked, piloted.pilots) if ranked else starts[0]
    return space.with_pilots(with_all_heard(space, replace(best, pilots=piloted.pilots)), 1.0)


def _starts(space: Workspace) -> list[Assignment]:
    counts, annealings = space.problem.subnetwork_counts, space.schedule.starts.annealed
    annealings += annealings > 1 and len(counts) > 1

    def annealed(roomy: Workspace) -> Assignment:
        blind = blind_assignment(space.problem, roomy.num_subnetworks)
        return coarsely_annealed(roomy, blind, _COARSE_SHARE / annealings)

    spaces = [space.with_room(room).forked() for room in islice(cycle(_ROOM), annealings)]
    starts = in_parallel(annealed, spaces, space.pace.control.threads)
    space.pace.control.best = starts[0]
    fewest = space.with_count(counts[0])
    starts += cut_starts(fewest, _BISECTION_SHARE)
    spread = min(starts, key=lambda start: int(start.bs.max()))
    starts += concentrated_starts(space.with_count(int(spread.bs.max()) + 1), spread)
    starts += scattered_starts(space)
    return [with_all_heard(space, start) for start in starts]


def _rounds(schedule: Schedule, num_starts: int) -> list[_Round]:
    """Cool every start to rank it, reheat the better ones, then cool the best once more."""
    cool, reheating = schedule.refinement.temperatures, schedule.reheating
    if reheating is None:
        return [_Round(entrants=num_starts, share=1.0, temperatures=cool)]
    return [
        _Round(entrants=num_starts, share=0.35, temperatures=cool),
        _Round(entrants=reheating.starts, share=0.45, temperatures=reheating.temperatures),
        _Round(entrants=1, share=0.2, temperatures=cool),
    ]


def _after_round(
    region: Region, base: Assignment, ranked: list[Valued], field: list[Assignment], round_: _Round
) -> list[Valued]:
    """`region` was made from `base`. Each entrant after the first is refined in a twin of it."""
    space = region.space
    work = round_.share * space.schedule.refinement.work * space.num_sites
    forks = [space.forked() for _ in field[1:]]

    def refined(place: int) -> Valued:
        own = whole_region(forks[place - 1], base) if place else region
        return own.refined(field[place], work / len(field), round_.temperatures)

    share = _REFINEMENT_SHARE * round_.share
    for found in space.pace.side_by_side(refined, range(len(field)), share):
        ranked = _ranking([*ranked, found])
        space.pace.control.best = ranked[0].assignment
    if ranked and space.restructures:
        ranked = _ranking([*ranked, restructured(region, ranked[0], work)])
    return ranked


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
    if not space.schedule.final.draws or space.pace.stopped():
        return close[0]
    return best_by_monte_carlo(space, close[: space.schedule.final.finalists], pilots)
