"""Assigns UEs to subnetworks of limited size, for the highest sum of their values.

This is the auction algorithm for similar objects: Bertsekas and Castañon, "The auction algorithm
for the transportation problem" (1989). Each place in a subnetwork has a price, at first 0. A UE
without a place takes the cheapest one of the subnetwork that is best for it after prices, and
raises that price by its margin over its second choice, plus a small step. Whoever held the place
bids next. The sum ends within that step, for each UE, of the highest.
"""

from typing import NamedTuple

import numpy as np

from ...kernels.compilation import kernel
from ...model.arrays import Floats, Ints
from ...model.assignment import UNASSIGNED

LEAST_RAISE = 0.005
"""The step, in the unit of the values."""
# The margin of a UE that has only one choice. It is above any difference of values.
_NO_ALTERNATIVE = 1e15
_MOST_BIDS_PER_UE = 200


class Valuations(NamedTuple):
    """UE k is worth `value[j]` in `subnetwork[j]`, for j from `start[k]` to `start[k + 1]`.

    A subnetwork may be listed several times for a UE, with the same value.
    """

    start: Ints
    subnetwork: Ints
    value: Floats


@kernel
def auction(choices: Valuations, max_ues: Ints, labels: Ints) -> bool:
    """Leave each UE's subnetwork in `labels`. False if the bidding does not end."""
    num_ues, count = len(labels), len(max_ues)
    price, holder = np.zeros((count, max_ues.max())), np.full((count, max_ues.max()), UNASSIGNED)
    cheapest, bids_left = np.zeros(count, np.int64), _MOST_BIDS_PER_UE * num_ues
    for newcomer in range(num_ues):
        ue = newcomer
        while ue != UNASSIGNED:
            if (bids_left := bids_left - 1) < 0:
                return False
            target, best, second = UNASSIGNED, -np.inf, -np.inf
            for choice in range(choices.start[ue], choices.start[ue + 1]):
                subnetwork = choices.subnetwork[choice]
                net = choices.value[choice] - price[subnetwork, cheapest[subnetwork]]
                if net > best:
                    target, best, second = subnetwork, net, best
                elif net > second and subnetwork != target:
                    second = net
            place = cheapest[target]
            price[target, place] += min(best - second, _NO_ALTERNATIVE) + LEAST_RAISE
            labels[ue], outbid = target, holder[target, place]
            holder[target, place], ue = ue, outbid
            for other in range(max_ues[target]):
                if price[target, other] < price[target, cheapest[target]]:
                    cheapest[target] = other
    return True
