"""Chains of handovers, found by Dijkstra's algorithm over the subnetworks.

A UE can join a full subnetwork if a border UE there moves on to the next
subnetwork, and so on, to one with room or back to the one that the first UE has left.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...kernels.compilation import allocating_subkernel, kernel, subkernel
from ...model.arrays import Floats, Ints
from ..moves.previous import NO_SITE, change_in_moved
from ..moves.rules import handovers_fit, has_room, ue_may_leave
from ..moves.working_plan import WorkingPlan, move_ues

# Of two chains that lose nothing, it picks the shorter.
_STEP_COST = 0.01
# Where giving up is allowed, the search does so after this many steps. In a huge and full network,
# the last ones with room are so far away that finding each would take a search of all of it.
_MOST_STEPS_IF_PRICED = 3_000


class Choices(NamedTuple):
    """UE k is worth `value[j]` > 0 in `subnetwork[j]`, for j from `start[k]` to `start[k + 1]`."""

    start: Ints
    subnetwork: Ints
    value: Floats


class _Paths(NamedTuple):
    """For each subnetwork: the loss of the best chain into it, and the UE that enters it last."""

    loss: Floats
    mover: Ints


@kernel
def follow_chains(
    choices: Choices, plan: WorkingPlan, ues: Ints, price: float, handover_price: float
) -> None:
    """Give each of `ues` one of its choices, if the best chain loses less than `price`.

    A `handover_price` is far above any loss, and also keeps the search within the cap.
    """
    count = len(plan.num_ues)
    paths = _Paths(np.full(count, np.inf), np.empty(count, np.int64))
    chain = np.empty(count, np.int64)
    for ue in ues:
        if _value_at(choices, ue, plan.ue[ue]) == 0:
            limit = min(price, (plan.handovers_left[0] + 0.5) * handover_price or np.inf)
            end = _cheapest_chain(choices, plan, paths, ue, limit, handover_price)
            if end != NO_SITE:
                _follow(plan, paths, chain, ue, end)


@subkernel
def _value_at(choices: Choices, ue: int, subnetwork: int) -> float:
    for choice in range(choices.start[ue], choices.start[ue + 1]):
        if choices.subnetwork[choice] == subnetwork:
            return float(choices.value[choice])
    return 0.0


@allocating_subkernel
def _cheapest_chain(
    choices: Choices, plan: WorkingPlan, paths: _Paths, ue: int, price: float, handover_price: float
) -> int:
    """Fill `paths`, and return the subnetwork where the chain ends, or NO_SITE.

    A UE that has no value in its present subnetwork may go anywhere.
    """
    vacated, end = plan.ue[ue], NO_SITE
    heap, reached = [(-np.inf, vacated)], [vacated]
    while heap and (price == np.inf or len(reached) < _MOST_STEPS_IF_PRICED):
        loss, source = heapq.heappop(heap)
        is_first = loss == -np.inf
        if not is_first and loss > paths.loss[source]:
            continue
        if not is_first and (source == vacated or has_room(plan, source)):
            end = source
            break
        for slot in range(1 if is_first else plan.num_ues[source]):
            mover = ue if is_first else plan.members[source, slot]
            if not ue_may_leave(plan, mover):
                continue
            held, last = _value_at(choices, mover, source), choices.start[mover + 1]
            for choice in range(choices.start[mover], last + int(held == 0 and not is_first)):
                target = choices.subnetwork[choice] if choice < last else vacated
                step = held - (choices.value[choice] if choice < last else 0.0)
                onward = step if is_first else loss + max(step, 0.0) + _STEP_COST
                onward += handover_price * max(
                    change_in_moved(plan.previous_ues, mover, source, target), 0
                )
                if onward < min(paths.loss[target], price):
                    paths.loss[target], paths.mover[target] = onward, mover
                    heapq.heappush(heap, (onward, target))
                    reached.append(target)
    for subnetwork in reached:
        paths.loss[subnetwork] = np.inf
    return end


@subkernel
def _follow(plan: WorkingPlan, paths: _Paths, chain: Ints, ue: int, end: int) -> None:
    """Make the chain's handovers as swaps, so that every subnetwork stays within its bounds."""
    length, added, target, mover = 0, 0, end, NO_SITE
    while mover != ue:
        mover, chain[length] = paths.mover[target], target
        added += change_in_moved(plan.previous_ues, mover, plan.ue[mover], target)
        length, target = length + 1, plan.ue[mover]
    if not handovers_fit(plan, added):
        return
    vacated = plan.ue[ue]
    for index in range(length - 1, -1, -1):
        partner = paths.mover[chain[index - 1]] if index > 0 else NO_SITE
        if chain[index] != vacated:
            move_ues(plan, paths.mover[chain[index]], partner, vacated, chain[index])
