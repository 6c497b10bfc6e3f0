"""Changes the number of subnetworks in a region, which single moves hardly ever do.

Merging two subnetworks never loses anything, but they may not fit into one. More subnetworks leave
room, so that fewer UEs are kept from the BSs that hear them best.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from ...graph.placement import place_bss, place_ues
from ...model.arrays import Bools, Floats, Ints
from ...model.assignment import UNASSIGNED, Assignment
from .region import Region, Valued

# A new subnetwork must gain this part of a typical site, and one fewer may lose as much.
_LEAST_GAIN = 0.02
# A candidate differs in one place, so a short and cool annealing shows what it is worth.
_WORK_SHARE = 0.05
_TEMPERATURES = (0.03, 0.01)
# A new subnetwork starts with this part of the mean number of BSs.
_NEW_SIZE = 0.6
# UEs' claims to one are scaled at random between this and one, so that tries differ.
_LEAST_DRAW = 0.5


def restructured(region: Region, best: Valued, work: float) -> Valued:
    """Try one subnetwork more or fewer for as long as that pays. `best` has had `work`."""
    for _ in region.subnetworks:
        for candidate in _candidates(region, best.assignment):
            if region.space.pace.stopped():
                return best
            found = region.refined(candidate, _WORK_SHARE * work, _TEMPERATURES)
            is_fewer = len(candidate.numbers()) < len(best.assignment.numbers())
            least = _LEAST_GAIN * region.refiner.site_value
            if found.value > best.value + (-least if is_fewer else least):
                best = found
                break
        else:
            break
    return best


def _candidates(region: Region, local: Assignment) -> Iterator[Assignment]:
    """Feasible assignments that open or close a subnetwork."""
    in_use, rng = np.unique(local.bs), region.space.rng
    closed = np.setdiff1d(np.arange(len(region.subnetworks)), in_use)
    share = region.snr / np.maximum(region.snr.sum(axis=1, keepdims=True), 1e-300)

    def changes() -> Iterator[Assignment]:
        if closed.size and len(local.ue):
            size = max(1, round(_NEW_SIZE * len(local.bs) / len(in_use)))
            yield _opened(share, local, _round_poorly_served(share, local, size, rng), closed[0])
            yield _opened(share, local, _loosest_part(share, local, in_use), closed[0])
        yield _without_smallest(local, in_use)

    for changed in changes():
        mended = _mended(region, share, changed)
        if mended is not None and region.homes.allow(mended.ue, local.ue):
            yield mended


def _without_smallest(local: Assignment, in_use: Ints) -> Assignment:
    """The subnetwork with the fewest UEs is dissolved, and its sites have no place yet."""
    smallest = in_use[np.bincount(local.ue, minlength=in_use[-1] + 1)[in_use].argmin()]
    ue, bs = (np.where(labels == smallest, UNASSIGNED, labels) for labels in (local.ue, local.bs))
    return Assignment(ue, bs)


def _opened(share: Floats, local: Assignment, bss: Bools, number: int) -> Assignment:
    """These BSs form a new subnetwork, with the UEs that they hear better than their own do."""
    bs = np.where(bss, number, local.bs)
    staying = (share * (local.ue[:, None] == bs)).sum(axis=1)
    follows = (share @ bss > staying) | ~np.isin(local.ue, bs)
    return Assignment(np.where(follows, number, local.ue), bs)


def _round_poorly_served(share: Floats, local: Assignment, size: int, rng: Generator) -> Bools:
    """The best BSs of a UE that has much of its gain outside its own subnetwork."""
    outside = (share * (local.ue[:, None] != local.bs)).sum(axis=1)
    ue = (outside * rng.uniform(_LEAST_DRAW, 1, len(outside))).argmax()
    bss = np.zeros(len(local.bs), dtype=bool)
    bss[np.argsort(-share[ue])[:size]] = True
    return bss & (share[ue] > 0)


def _loosest_part(share: Floats, local: Assignment, in_use: Ints) -> Bools:
    """One side of the subnetwork that comes apart most easily, by its Fiedler vector."""
    best, loosest = np.zeros(len(local.bs), dtype=bool), 0.0
    for number in in_use:
        bss = np.flatnonzero(local.bs == number)
        amplitude = np.sqrt(share[np.ix_(local.ue == number, bss)])
        if min(amplitude.shape) < 2:
            continue
        rows, columns = (np.sqrt(amplitude.sum(axis) + 1e-300) for axis in (1, 0))
        # The first singular vectors are known, and are taken out in case the second is as large.
        trivial = np.outer(rows, columns) / (rows @ rows)
        _, values, vectors = np.linalg.svd(amplitude / np.outer(rows, columns) - trivial, False)
        if values[0] > loosest and 0 < (side := vectors[0] > 0).sum() < len(bss):
            best[:], loosest = False, values[0]
            best[bss[side == (2 * side.sum() <= len(bss))]] = True
    return best


def _mended(region: Region, share: Floats, changed: Assignment) -> Assignment | None:
    """With every site placed within the bounds, if its subnetworks allow that."""
    numbers = changed.numbers()
    bounds = region.space.bounds.of(numbers)
    if not bounds.can_hold(len(changed.ue), len(changed.bs)):
        return None
    ue, bs = (
        np.where(labels < 0, UNASSIGNED, np.searchsorted(numbers, labels))
        for labels in (changed.ue, changed.bs)
    )
    places = np.arange(len(numbers))
    bs = place_bss(share.T @ (ue[:, None] == places), bs, bounds)
    ue = place_ues(share @ (bs[:, None] == places), ue, bounds)
    return Assignment(numbers[ue], numbers[bs])
