"""Repairs unheard UEs at any cost, and distant ones where that is worth a price.

An unheard UE has reported links, but none to a BS of its own subnetwork. A distant UE has no strong
one.
"""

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
from ...model.modem import Modem
from ..context import SearchContext
from ..moves.working_plan import WorkingPlan
from .bs_transfer import Links, transfer_bss
from .chains import Choices, follow_chains

Repair = Callable[[SearchContext, WorkingPlan], None]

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


def with_distant_ues_returned(context: SearchContext, whole: Assignment) -> Assignment:
    """Bring back the UEs with no strong link into their subnetwork, if that is worth its price."""
    graph, price = context.graph, context.utility.max_chain_loss
    shape = len(whole.ue), len(whole.bs)
    snr = csr_array((graph.ue_weight, graph.ue_bs, graph.ue_start), shape=shape)
    plan, in_use = context.working_plan(whole)
    _chain(context, plan, snr, np.ones(shape[1]), price)
    return replace(whole, ue=in_use[plan.ue], bs=in_use[plan.bs])


def with_all_heard(context: SearchContext, whole: Assignment) -> Assignment:
    """Repair unheard UEs within the constraints: by handovers, BS transfers, new subnetworks.

    If a cap leaves too few handovers, they are kept for the UEs that no BS can come to.
    """
    if not context.previous_ues.are_capped:
        return _repaired(
            context, whole, (partial(_hand_over, price=_BS_WORTH), _transfer, _hand_over)
        )[0]
    best, unheard = _repaired(context, whole, (_hand_over, _transfer))
    bss_first, fewer = _repaired(context, whole, (_transfer, _hand_over)) if unheard else (best, 0)
    return bss_first if fewer < unheard else best


def _repaired(
    context: SearchContext, whole: Assignment, repairs: Sequence[Repair]
) -> tuple[Assignment, int]:
    """The assignment with the fewest unheard UEs that the repairs reach, and that number."""
    network = context.problem.network
    best = whole, len(network.unheard_ues(whole.ue, whole.bs))
    patience = splits_left = _CAPPED_SPLITS if context.previous_ues.are_capped else _SPLITS
    while best[1] and not context.timer.stopped():
        plan, in_use = context.working_plan(whole)
        for repair in repairs:
            repair(context, plan)
            if not len(unheard := network.unheard_ues(plan.ue, plan.bs)):
                break
        whole = replace(whole, ue=in_use[plan.ue], bs=in_use[plan.bs])
        if len(unheard) < best[1]:
            best, splits_left = (whole, len(unheard)), patience
        elif splits_left and (roomier := _with_room_near(context, whole, unheard)) is not None:
            whole, splits_left = roomier, splits_left - 1
        else:
            break
    return best


def _hand_over(context: SearchContext, plan: WorkingPlan, price: float = np.inf) -> None:
    network = context.problem.network.reported
    _chain(context, plan, network.snr, context.noise + network.floor, price)


def _transfer(context: SearchContext, plan: WorkingPlan) -> None:
    network = context.problem.network.reported
    unheard = network.unheard_ues(plan.ue, plan.bs)
    transfer_bss(_links(network.snr), _links(network.snr_by_bs), plan, unheard)


def _links(snr: csr_array | csc_array) -> Links:
    return Links(snr.indptr.astype(np.int64), snr.indices.astype(np.int64), snr.data)


def _chain(
    context: SearchContext, plan: WorkingPlan, snr: csr_array, noise: Floats, price: float
) -> None:
    """Follow the best chain of each UE that has none of the links `snr` into its subnetwork."""
    values = _link_values(snr, noise, plan, context.modem)
    gain = context.utility.of_ues(values.data) - context.utility.of_ues(np.zeros(1))
    values.data = np.maximum(gain, np.finfo(float).tiny)
    choices = Choices(values.indptr.astype(np.int64), values.indices.astype(np.int64), values.data)
    held = values.multiply(membership(plan.ue, len(plan.num_ues))).sum(axis=1)
    ues = np.flatnonzero((held == 0) & (np.diff(values.indptr) > 0))
    handover_price, prices = 0.0, [price]
    if context.previous_ues.are_capped:
        handover_price = _CAPPED_HANDOVER_PRICE
        prices = [(count + 0.5) * handover_price for count in _SHORT_CHAINS] + prices
    for limit, first in product(prices, range(0, max(len(ues), 1), _UES_PER_CALL)):
        if not context.timer.stopped():
            follow_chains(choices, plan, ues[first : first + _UES_PER_CALL], limit, handover_price)


def _link_values(snr: csr_array, noise: Floats, plan: WorkingPlan, modem: Modem) -> csr_array:
    """UEs by subnetworks: the nats at the sum of the UE's SINRs at those BSs, in diagonal form."""
    ue, bs = np.repeat(np.arange(snr.shape[0]), np.diff(snr.indptr)), snr.indices
    foreign = snr.data * (plan.ue[ue] != plan.bs[bs])
    others = np.maximum(np.bincount(bs, foreign, len(noise))[bs] - foreign, 0)
    sinr = csr_array((snr.data / (noise[bs] + others), bs, snr.indptr), shape=snr.shape)
    values = (sinr @ membership(plan.bs, len(plan.num_bs))).tocsr()
    values.sum_duplicates()
    values.data = modem.nats(values.data)
    return values


def _with_room_near(context: SearchContext, whole: Assignment, unheard: Ints) -> Assignment | None:
    """Split the first subnetwork that a chain of the unheard could reach, and that can be split.

    It loses the fewest BSs that make a subnetwork, and the UEs that only these hear. Splitting
    leaves nobody unheard and adds room, so single BSs would hear everyone who can be heard.
    """
    network, count = context.problem.network.reported, context.num_subnetworks
    closed = np.setdiff1d(np.arange(count), whole.bs)
    if not (context.count_is_free and closed.size) or whole.layers is not None:
        return None
    sources = whole.ue.copy()
    sources[unheard] = closed[0]
    reach = membership(sources, count).T @ network.snr @ membership(whole.bs, count)
    size = int(context.bounds.bs_range[0][closed[0]])
    reached = breadth_first_order(reach.tocsr(), closed[0], return_predecessors=False)[1:]
    pools = context.pool_map.of_subnetworks(whole.bs, count)
    may_split = (context.pool_map.count_by_pool(pools) < context.pool_map.most)[pools]
    may_split &= np.bincount(whole.bs, minlength=count) >= 2 * size
    for number in reached[may_split[reached]][:_SPLITS]:
        bss = np.flatnonzero((whole.bs == number) & ~context.previous_bss.locked)
        wanted = np.argsort(-network.snr[unheard][:, bss].sum(axis=0), kind="stable")
        ue, bs = whole.ue.copy(), whole.bs.copy()
        bs[bss[wanted[:size]]] = closed[0]
        dependants = np.setdiff1d(network.unheard_ues(ue, bs), unheard)
        ue[dependants] = closed[0]
        if len(bss) >= size and context.allows_changes(Assignment(ue, bs), whole):
            return replace(whole, ue=ue, bs=bs)
    return None
