"""The UEs' throughputs from the mean interference: rougher than snapshots, and much quicker.

It is the fixed point of `prediction/fixed_point.py`, in which each UE interferes for its duty, the
part of all slots that serve it. Link (k, l) has the mean SNR S, and its estimate the power V:

    x_k = sum_l(N_l V t_l),    1 / t_l = n_l + sum_k(duty_k (S - V + V / (1 + x_k))).

The first sum is over one subnetwork's BSs. A call takes a few sums over the links.
"""

import numpy as np
from scipy.sparse import csr_array

from ...graph.strong_links import nth_strongest
from ...model.arrays import Floats, Ints
from ...model.assignment import Assignment
from ...model.network import Network
from ...model.result import RATE_OFFSET_BPS_HZ
from ...prediction.scheduled.airtime import airtimes
from ...radio.units import from_db
from ..power.rate_model import LinkRates, Slopes
from ..refinement.rates.airtime import Airtime

# Each call starts from the last one's t.
_FIRST_ITERATIONS, _ITERATIONS = 4, 1
# Of each UE. Its other links count as noise.
_STRONG_LINKS = 16
_TINY = np.finfo(float).tiny


class MeanField:
    """A *pair* is a UE and a subnetwork that hears it."""

    def __init__(self, network: Network, plan: Assignment) -> None:
        """`network` is the plan's `operating_network`."""
        self._network, self._plan, self._airtime = network, plan, airtimes(network, plan)
        assert network.activity is not None
        snr = network.snr
        is_strong = snr.data >= np.repeat(nth_strongest(snr, _STRONG_LINKS), np.diff(snr.indptr))
        self._weak = csr_array((snr.data * ~is_strong, snr.indices, snr.indptr), snr.shape)
        self._strong = strong = np.flatnonzero(is_strong)
        self._ue, self._bs = network.link_ues[strong], snr.indices[strong].astype(np.int64)
        self._of_bs = plan.numbers().searchsorted(plan.bs)
        keys = self._ue * len(plan.bs) + self._of_bs[self._bs]
        _, self._a_link, self._pair = np.unique(keys, return_index=True, return_inverse=True)
        self._is_own = plan.ue[self._ue] == plan.bs[self._bs]
        self._ue_duty = duty = network.activity * self._airtime
        self._duty, self._floor = duty[self._ue], 1 + network.floor_at(duty)
        self._antennas = network.antennas[self._bs]
        self._t, self._iterations = 1 / self._floor, _FIRST_ITERATIONS

    def at(self, backoff_db: Floats | None, weights: Floats) -> Slopes:
        """A BS's price is what the objective loses by one unit more of noise there.

        Scaling the noise and all powers alike changes no rate, which sets the prices' level.
        """
        power: Floats = np.ones(len(weights))
        if backoff_db is not None and self._plan.power_backoff_db is not None:
            power = from_db(self._plan.power_backoff_db - backoff_db)
        noise, snr, known, parts, sinr = self._settled(power)
        own_sinr = self._by_ue(parts * self._is_own)
        rates, modem = self._rates(own_sinr) * self._airtime, self._network.modem
        by_log_sinr = own_sinr / (modem.gap + own_sinr) * (modem.nats(own_sinr) < modem.max_nats)
        per_nat = self._airtime * self._network.data_share / np.log(2)
        worth = weights * per_nat * by_log_sinr / (rates + RATE_OFFSET_BPS_HZ)
        direct = self._by_bs(parts * self._is_own * (worth / (own_sinr + _TINY))[self._ue])
        harm = self._duty * (snr - known + known / (1 + sinr) ** 2)
        scaled = direct * self._t * (noise + self._by_bs(harm))
        level = np.bincount(self._of_bs, direct) / (np.bincount(self._of_bs, scaled) + _TINY)
        price = direct * self._t * level[self._of_bs]
        cost = self._by_ue(harm * price[self._bs]) + self._ue_duty * power * (self._weak @ price)
        return Slopes(rates, worth - cost, worth)

    def rates_by_link(self, pilots: Ints | None) -> LinkRates:
        """For one link of each pair. A rate is less what the UE's turns cost the others there."""
        network, plan, links = self._network, self._plan, self._a_link
        assert network.activity is not None
        assert plan.layers is not None
        sinr, ues, bss = (
            self._settled(np.ones(len(plan.ue)))[-1][links],
            self._ue[links],
            self._bs[links],
        )
        turns = Airtime.of(network.activity, np.zeros(0), plan.layers)
        labels, rows = plan.numbers().searchsorted(plan.ue), np.arange(len(plan.layers))
        loads = np.bincount(labels, turns.load, len(rows)).astype(np.int64)
        log_airtime, with_one_more = (turns.log_airtime[rows, loads + more] for more in (0, 1))
        cost = (log_airtime - with_one_more) * np.bincount(labels, minlength=len(rows))
        there = self._of_bs[bss]
        rates = self._rates(sinr) * np.exp(log_airtime[there] - cost[there] * turns.load[ues])
        is_reported = None if network.is_estimated is None else ~network.is_estimated[self._strong]
        return LinkRates(ues, bss, rates, np.bincount(self._pair, is_reported) > 0)

    def _settled(self, power: Floats) -> tuple[Floats, ...]:
        """At these factors on the plan's powers: n, and by link S, V, its part of x, and x."""
        snr = known = self._network.snr.data[self._strong] * power[self._ue]
        floor = self._floor + self._weak.T @ (self._ue_duty * power)
        if length := self._network.pilot_length:  # The UEs of a subnetwork share no pilot.
            sent = self._duty * snr
            foreign = (floor + self._by_bs(sent * ~self._is_own))[self._bs]
            known = snr**2 / (snr + np.maximum(foreign - sent * ~self._is_own, 1) / length)
        noise = floor + self._by_bs(self._duty * (snr - known))
        gain, sent = self._antennas * known, self._duty * known
        for _ in range(self._iterations):
            sinr = self._of_pair(gain * self._t[self._bs])
            self._t = 1 / (noise + self._by_bs(sent / (1 + sinr)))
        self._iterations, parts = _ITERATIONS, gain * self._t[self._bs]
        return floor, snr, known, parts, self._of_pair(parts)

    def _rates(self, sinr: Floats) -> Floats:
        return self._network.modem.nats(sinr) * self._network.data_share / np.log(2)

    def _of_pair(self, by_link: Floats) -> Floats:
        """For each link, the sum over its pair."""
        return np.bincount(self._pair, by_link)[self._pair] * 1.0

    def _by_ue(self, by_link: Floats) -> Floats:
        return np.bincount(self._ue, by_link, self._network.num_ues) * 1.0

    def _by_bs(self, by_link: Floats) -> Floats:
        return np.bincount(self._bs, by_link, self._network.num_bs) * 1.0
