"""The handovers that gain most within their cap, for an objective of rates.

A subnetwork receives all UEs, whichever of them it serves. So a UE's rate in each subnetwork does
not depend on where the others are served, and the best handovers are an assignment problem. In a
re-plan they and the pilots bring nearly all the gain, at a small part of the annealing's cost.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Ints
from ...model.assignment import UNASSIGNED, Assignment
from ..context import SearchContext
from ..power.rate_model import LinkRates, RateModel
from ..pricing import least_prices
from ..scheduled.mean_field import MeanField
from .auction import Valuations, auction

# Under a cap, the lowest price of a handover that keeps it is found by bisection up to this one.
_HIGHEST_PRICE, _BISECTIONS = 3.0, 6
# Under a scheduler the values hold for the present loads. So a subnetwork grows by at most so many
# UEs, and one for so many that it has.
_MORE_UES, _GROWTH_DIVISOR = 3, 8


class Handovers:
    """For the subnetworks of `whole`, whose BSs stay as they are."""

    def __init__(self, context: SearchContext, whole: Assignment) -> None:
        network = context.problem.network
        self._context, self._places = context, context.bounds.max_ues
        self._model: RateModel | MeanField
        if network.activity is None:
            self._model = RateModel(network, whole, threads=1, for_handovers=True)
        else:
            self._model = MeanField(network, whole)
            sizes = np.bincount(whole.ue, minlength=len(self._places))
            self._places = np.minimum(self._places, _MORE_UES + sizes + sizes // _GROWTH_DIVISOR)

    def best(self, whole: Assignment) -> Assignment:
        """`whole` with each UE where it is best, under its pilots or else with known channels."""
        choices = _choices(self._context, whole, self._model.rates_by_link(whole.pilots))
        return _within_cap(self._context, whole, choices, self._places)


def _within_cap(
    context: SearchContext, whole: Assignment, choices: Valuations, places: Ints
) -> Assignment:
    previous = context.previous_ues
    before = np.repeat(previous.subnetwork, np.diff(choices.start))
    is_handover = (before != UNASSIGNED) & (before != choices.subnetwork)

    def at_price(price: float) -> Assignment | None:
        priced = choices._replace(value=choices.value - price * is_handover)
        labels = np.empty_like(whole.ue)
        is_found = auction(priced, places, labels)
        return replace(whole, ue=labels) if is_found and previous.allow(labels, whole.ue) else None

    low = least_prices(context).handover
    if found := at_price(low):
        return found
    best, high = whole, max(low, _HIGHEST_PRICE)
    for _ in range(_BISECTIONS):
        price = math.sqrt(low * high)
        if found := at_price(price):
            best, high = found, price
        else:
            low = price
    return best


def _choices(context: SearchContext, whole: Assignment, by_link: LinkRates) -> Valuations:
    """Each UE may stay. Unless it is locked, it may go where one of its best reported BSs is."""
    network, num_ues = context.problem.network, len(whole.ue)
    ues, bss, rates, is_candidate = by_link
    stays = whole.bs[bss] == whole.ue[ues]
    present_rates = np.zeros(num_ues)
    present_rates[ues[stays]] = rates[stays]
    present_rates[network.unheard_ues(whole.ue, whole.bs)] = 0.0
    moves = np.flatnonzero(is_candidate & ~stays & ~context.previous_ues.locked[ues])
    ues = np.r_[np.arange(num_ues), ues[moves]]
    subnetworks, rates = np.r_[whole.ue, whole.bs[bss[moves]]], np.r_[present_rates, rates[moves]]
    values = context.problem.relative_weights[ues] * context.utility.of_ues(rates)
    order = np.sort(ues * len(ues) + np.arange(len(ues))) % len(ues)  # A quick stable argsort.
    return Valuations(np.r_[0, np.cumsum(np.bincount(ues))], subnetworks[order], values[order])
