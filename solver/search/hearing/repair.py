"""The rule that a UE which some BS hears is heard in its own subnetwork, and its softer twin."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import breadth_first_order

from ...graph.placement import membership
from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ..moves.partition import Partition
from ..workspace import Workspace
from .chains import Choices, follow_chains
from .lending import Links, lend_bss

Remedy = Callable[[Workspace, Partition], None]

# In nats, about what a subnetwork loses with a BS. A dearer chain is also long, and slow to find.
_BS_WORTH = 2.0
# More than any chain can lose, so that under a cap the one with the fewest handovers is taken.
_CAPPED_HANDOVER_PRICE = 1e3
# Under a cap, all chains of up to so many handovers go before any longer one.
_SHORT_CHAINS = (1, 2, 3)
# So many splits in a row may serve nobody, and so many subnetworks are looked at for each. Under a
# cap, what is lacking is mostly handovers and not room.
_SPLITS, _CAPPED_SPLITS = 40, 2
# So many UEs are served between two looks at the clock.
_UES_PER_CALL = 200


def with_strays_returned(space: Workspace, whole: Assignment) -> Assignment:
    """Bring back the UEs with no strong link into their subnetwork, if that is worth its price."""
    graph, price = space.graph, space.utility.max_chain_loss
    shape = len(whole.ue), len(whole.bs)
    snr = csr_array((graph.ue_weight, graph.ue_bs, graph.ue_start), shape=shape)
    state, in_use = space.partition(whole)
    _chain(space, state, snr, np.ones(shape[1]), price)
    return replace(whole, ue=in_use[state.ue], bs=in_use[state.bs])


def with_all_heard(space: Workspace, whole: Assignment) -> Assignment:
    """At any cost, within the constraints: by handovers, by moving BSs, by new subnetworks.

    If a cap leaves too few handovers, they are kept for the UEs that no BS can come to.
    """
    if not space.ue_homes.are_capped:
        return _served(space, whole, (partial(_hand_over, price=_BS_WORTH), _lend, _hand_over))[0]
    best, unheard = _served(space, whole, (_hand_over, _lend))
    thrifty, fewer = _served(space, whole, (_lend, _hand_over)) if unheard else (best, 0)
    return thrifty if fewer < unheard else best


def _served(
    space: Workspace, whole: Assignment, remedies: Sequence[Remedy]
) -> tuple[Assignment, int]:
    """The assignment, and how many it leaves unheard. It opens no subnetwork in vain."""
    network = space.problem.network
    best = whole, len(network.unheard_ues(whole.ue, whole.bs))
    patience = splits_left = _CAPPED_SPLITS if space.ue_homes.are_capped else _SPLITS
    while best[1] and not space.pace.stopped():
        state, in_use = space.partition(whole)
        for remedy in remedies:
            remedy(space, state)
            if not len(unheard := network.unheard_ues(state.ue, state.bs)):
                break
        whole = replace(whole, ue=in_use[state.ue], bs=in_use[state.bs])
        if len(unheard) < best[1]:
            best, splits_left = (whole, len(unheard)), patience
        elif splits_left and (roomier := _with_room_near(space, whole, unheard)) is not None:
            whole, splits_left = roomier, splits_left - 1
        else:
            break
    return best


def _hand_over(space: Workspace, state: Partition, price: float = np.inf) -> None:
    network = space.problem.network
    _chain(space, state, network.snr, space.noise + network.floor, price)


def _lend(space: Workspace, state: Partition) -> None:
    network = space.problem.network
    unheard = network.unheard_ues(state.ue, state.bs)
    lend_bss(_links(network.snr), _links(network.snr_by_bs), state, unheard)


def _links(snr: csr_array | csc_array) -> Links:
    return Links(snr.indptr.astype(np.int64), snr.indices.astype(np.int64), snr.data)


def _chain(space: Workspace, state: Partition, snr: csr_array, noise: Floats, price: float) -> None:
    """Follow the best chain of each UE that has none of the links `snr` into its subnetwork."""
    values = _link_values(snr, noise, state)
    gain = space.utility.of_ues(values.data) - space.utility.of_ues(np.zeros(1))
    values.data = np.maximum(gain, np.finfo(float).tiny)
    choices = Choices(values.indptr.astype(np.int64), values.indices.astype(np.int64), values.data)
    held = values.multiply(membership(state.ue, len(state.num_ues))).sum(axis=1)
    ues = np.flatnonzero((held == 0) & (np.diff(values.indptr) > 0))
    handover_price, prices = 0.0, [price]
    if space.ue_homes.are_capped:
        handover_price = _CAPPED_HANDOVER_PRICE
        prices = [(count + 0.5) * handover_price for count in _SHORT_CHAINS] + prices
    for limit, first in product(prices, range(0, max(len(ues), 1), _UES_PER_CALL)):
        if not space.pace.stopped():
            follow_chains(choices, state, ues[first : first + _UES_PER_CALL], limit, handover_price)


def _link_values(snr: csr_array, noise: Floats, state: Partition) -> csr_array:
    """UEs by subnetworks: ln(1 + the sum of the UE's SINRs at those BSs), in the diagonal form."""
    ue, bs = np.repeat(np.arange(snr.shape[0]), np.diff(snr.indptr)), snr.indices
    foreign = snr.data * (state.ue[ue] != state.bs[bs])
    others = np.maximum(np.bincount(bs, foreign, len(noise))[bs] - foreign, 0)
    sinr = csr_array((snr.data / (noise[bs] + others), bs, snr.indptr), shape=snr.shape)
    return (sinr @ membership(state.bs, len(state.num_bs))).tocsr().log1p()


def _with_room_near(space: Workspace, whole: Assignment, unheard: Ints) -> Assignment | None:
    """Split the first subnetwork that a chain of the unheard could reach, and that can be split.

    It loses the fewest BSs that make a subnetwork, and the UEs that only these hear. Splitting
    leaves nobody unheard and adds room, so single BSs would hear everyone who can be heard.
    """
    network, count = space.problem.network, space.num_subnetworks
    closed = np.setdiff1d(np.arange(count), whole.bs)
    if not (space.count_is_free and closed.size):
        return None
    sources = whole.ue.copy()
    sources[unheard] = closed[0]
    reach = membership(sources, count).T @ network.snr @ membership(whole.bs, count)
    size = int(space.bounds.bs_range[0][closed[0]])
    reached = breadth_first_order(reach.tocsr(), closed[0], return_predecessors=False)[1:]
    pools = space.pool_map.of_subnetworks(whole.bs, count)
    may_split = (space.pool_map.count_by_pool(pools) < space.pool_map.most)[pools]
    may_split &= np.bincount(whole.bs, minlength=count) >= 2 * size
    for number in reached[may_split[reached]][:_SPLITS]:
        bss = np.flatnonzero((whole.bs == number) & ~space.bs_homes.locked)
        wanted = np.argsort(-network.snr[unheard][:, bss].sum(axis=0), kind="stable")
        ue, bs = whole.ue.copy(), whole.bs.copy()
        bs[bss[wanted[:size]]] = closed[0]
        orphans = np.setdiff1d(network.unheard_ues(ue, bs), unheard)
        ue[orphans] = closed[0]
        if len(bss) >= size and space.homes_allow(Assignment(ue, bs), whole):
            return replace(whole, ue=ue, bs=bs)
    return None
