"""The UEs' rates in given subnetworks and pilots, as a smooth function of their powers."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...graph.strong_links import nth_strongest
from ...model.arrays import Bools, Floats, Ints
from ...model.assignment import Assignment
from ...model.network import Network
from ...prediction.batch import Batch
from ...prediction.channel import PERFECT_CSI
from ...radio.units import from_db
from ...runtime.threads import in_parallel
from .slopes import Model, State, update_slopes, value_links

# A BS passes messages with its own subnetwork's UEs, and with so many of its strongest: these, and
# more for each antenna of the largest subnetwork, which can suppress that many. The rest are noise.
_FEWEST_LINKS, _LINKS_PER_ANTENNA = 20, 1.5
# Each call starts from the messages of the last.
_FIRST_ITERATIONS, _ITERATIONS = 12, 4
_LINKS_PER_CALL = 50_000
# A UE may be handed over to the subnetworks of so many of its BSs.
_CANDIDATE_LINKS = 8


class Slopes(NamedTuple):
    """By UE. Slopes are those of the objective in ln(the UE's power)."""

    rates_bps_hz: Floats
    total: Floats
    own: Floats
    """Through its own rate alone."""


class LinkRates(NamedTuple):
    """By link: its UE and BS, and the UE's rate if that BS's subnetwork served it."""

    ues: Ints
    bss: Ints
    rates_bps_hz: Floats
    is_candidate: Bools


class RateModel:
    def __init__(
        self, network: Network, plan: Assignment, threads: int, for_handovers: bool = False
    ) -> None:
        """`network` is the plan's `operating_network`. Its powers say which links are strong.

        `for_handovers` adds each UE's best reported links, as candidates for `rates_by_link`.
        """
        links, batch, by_bs = network.bs_links, Batch.of(plan), network.snr_by_bs
        sizes, self._backoff_db = np.diff(links.start), plan.power_backoff_db
        count = _FEWEST_LINKS + _LINKS_PER_ANTENNA * np.bincount(plan.bs, network.antennas).max()
        is_strong = links.snr >= np.repeat(nth_strongest(by_bs, int(count)), sizes)
        is_strong |= plan.ue[links.ue] == np.repeat(plan.bs, sizes)
        is_candidate = _best_reported_links(network) if for_handovers else np.zeros_like(is_strong)
        is_strong |= is_candidate
        strong = np.flatnonzero(is_strong)
        self._is_candidate = is_candidate[strong]
        self._weak = csc_array((links.snr * ~is_strong, by_bs.indices, by_bs.indptr), by_bs.shape)
        self._weak_by_bs = self._weak.T
        self._floor = network.floor
        self._model = Model(
            links._replace(
                start=strong.searchsorted(links.start), ue=links.ue[strong], snr=links.snr[strong]
            ),
            batch.bs_start,
            batch.bss,
            plan.numbers().searchsorted(plan.ue),
            PERFECT_CSI if plan.pilots is None else plan.pilots,
            network.data_share / np.log(2),
        )
        self._messages = np.zeros((3, len(strong)))
        self._threads, self._iterations = threads, _FIRST_ITERATIONS
        calls, subnetworks = 1 + len(strong) // _LINKS_PER_CALL, len(batch.bs_start) - 1
        self._bounds = (np.arange(calls + 1) * subnetworks // calls).tolist()

    def at(self, backoff_db: Floats | None, weights: Floats) -> Slopes:
        """With these back-offs in place of the plan's, if it has any."""
        power: Floats = np.ones(len(weights))
        if backoff_db is not None and self._backoff_db is not None:
            power = from_db(self._backoff_db - backoff_db)
        model, state = self._prepared(power)

        def update(call: int) -> None:
            first, end = self._bounds[call : call + 2]
            update_slopes(model, state, power, weights, first, end, self._iterations)

        in_parallel(update, range(len(self._bounds) - 1), self._threads)
        self._iterations = _ITERATIONS
        total = np.bincount(model.links.ue, state.slope, len(power))
        total = total - power * (self._weak @ state.price)
        return Slopes(state.rate_bps_hz, total, state.own_slope)

    def rates_by_link(self, pilots: Ints | None) -> LinkRates:
        """At the plan's powers, and with these pilots in place of its own."""
        model, state = self._prepared(np.ones(self._model.links.num_ues))
        model = model._replace(pilots=PERFECT_CSI if pilots is None else pilots)
        links, rates = model.links, np.empty(len(model.links.ue))
        value_links(model, state, self._iterations, rates)
        bss = np.repeat(np.arange(len(links.floor)), np.diff(links.start))
        return LinkRates(links.ue, bss, rates, self._is_candidate)

    def _prepared(self, power: Floats) -> tuple[Model, State]:
        links = self._model.links._replace(floor=self._floor + self._weak_by_bs @ power)
        (e, d, by_link), (own, rates) = self._messages, np.zeros((2, len(power)))
        state = State(e, d, by_link, np.zeros(len(self._floor)), own, rates)
        return self._model._replace(links=links), state


def _best_reported_links(network: Network) -> Bools:
    """For each link, BS by BS: whether it is among its UE's strongest reported ones."""
    snr, links = network.snr, network.bs_links
    is_best = links.snr >= nth_strongest(network.reported.snr, _CANDIDATE_LINKS)[links.ue]
    if network.is_estimated is None:
        return is_best
    is_estimated = csr_array((network.is_estimated, snr.indices, snr.indptr), snr.shape)
    return is_best & ~is_estimated.tocsc().data
