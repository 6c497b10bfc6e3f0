"""Chooses each UE's downlink power, for fixed precoders.

It maximises the sum of weight times ln(rate), with the hardening bound's SINR = a rho / (B rho + n)
and with no BS's load above 1. Tuning for the DMRS rate instead would add only 0.1%. The optimum has

    rho_i (sum_k q_k B_ki + sum_l mu_l r_il) = s_i,

where s_i is the objective's slope in ln(SINR_i), q = s / (B rho + n) is the price of interference,
r_il is the load that UE i's power puts on BS l, and mu_l is the price of that load. Each step moves
rho towards that, and raises the prices of overloaded BSs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ...model.arrays import Floats, Ints
from ...model.modem import Modem
from ...model.result import RATE_OFFSET_BPS_HZ
from .precoders import ASSUMED_LOAD, Precoders
from .rates import of_unlisted_links, rates_bps_hz
from .transmitters import Transmitters

_TINY = 1e-300


class _Model(NamedTuple):
    """B is `strong`, and for all its other entries the outer product of the two `rest` vectors."""

    transmitters: Transmitters
    strong: csc_array
    rest_received: Floats
    rest_sent: Floats

    def interference(self, power: Floats) -> Floats:
        return self.strong @ power + self.rest_received * (self.rest_sent @ power)

    def harm(self, price: Floats) -> Floats:
        return self.strong.T @ price + self.rest_sent * (self.rest_received @ price)

    def rates_bps_hz(self, power: Floats) -> Floats:
        signal, everyone = self.transmitters.signal * power, np.arange(len(power))
        return rates_bps_hz(self.transmitters.network, everyone, signal, self.interference(power))


@dataclass(frozen=True, kw_only=True)
class PowerTuning:
    steps: int = 60
    damping: float = 0.35
    """The part of the way to the fixed point that a step goes, in dB."""
    cap_softness: float = 10.0
    """The slope fades as (rate / the modem's highest)^this. Steps shorten where it fades fast."""
    strong_entries: int = 64
    """Of each column of B."""
    percentile: float = 5.0
    """Of the rates. Left to itself, the objective can lower the 5th by a third."""
    margin: float = 1.06
    """All but the UEs below that percentile aim at this times the start's percentile."""
    boost_gain: float = 1.5
    most_boost: float = 20.0
    """The weight of a UE that falls short rises by (aim / rate)^boost_gain a step, up to this."""

    def __call__(
        self, transmitters: Transmitters, weights: Floats, has_time: Callable[[], bool]
    ) -> Floats:
        """From the book's rule. Neither the objective nor the percentile ends below that rule's."""
        start = transmitters.book_powers()
        if not (has_time() and start.any()):
            return start
        model = self._model(transmitters, start)
        before = model.rates_bps_hz(start)
        aim_bps_hz = self.margin * float(np.percentile(before, self.percentile))
        tuned = self._ascended(model, start, weights, aim_bps_hz, has_time)
        for share in (1.0, 0.7, 0.4):  # Loads are convex in dB, so each of these keeps the limits.
            power = tuned**share * start ** (1 - share)
            after = model.rates_bps_hz(power)
            gain = weights @ np.log((after + RATE_OFFSET_BPS_HZ) / (before + RATE_OFFSET_BPS_HZ))
            lowest = np.percentile([before, after], self.percentile, axis=1)
            if gain >= 0 and lowest[1] >= lowest[0]:
                return power
        return start

    def _ascended(
        self,
        model: _Model,
        power: Floats,
        weights: Floats,
        aim_bps_hz: float,
        has_time: Callable[[], bool],
    ) -> Floats:
        transmitters, network = model.transmitters, model.transmitters.network
        assert network.downlink_gain is not None
        noise, loads = 1 / network.downlink_gain, transmitters.load_per_power
        loads_by_bs, per_bps_hz = loads.T.tocsr(), np.log(2) / network.data_share
        aim = min(aim_bps_hz * per_bps_hz, network.modem.max_nats)
        num_below = int(self.percentile / 100 * (len(power) - 1))
        offset = RATE_OFFSET_BPS_HZ * per_bps_hz
        load_price, boost = np.ones(network.num_bs), np.ones(len(power))
        for _ in range(self.steps):
            if not has_time():
                break
            interference = model.interference(power) + noise
            sinr = transmitters.signal * power / interference
            nats = network.modem.nats(sinr)
            boost = (boost * (aim / (nats + offset)) ** self.boost_gain).clip(1, self.most_boost)
            boost[np.argpartition(nats, num_below)[:num_below]] = 1
            by_log_sinr, damping = self._slope_and_damping(sinr, network.modem)
            slope = boost * weights * by_log_sinr / (nats + offset)
            price = slope / interference
            # Scaling all powers, the limits and the noise alike changes nothing. That sets the
            # level of the loads' prices, and then that of the powers.
            load_price *= price @ noise / load_price.sum()
            cost = model.harm(price) + loads @ load_price + _TINY
            power = power ** (1 - damping) * (slope / cost) ** damping
            load = loads_by_bs @ power
            level = load_price.sum() / (load_price @ load)
            power *= level
            load_price = np.maximum(load_price * np.sqrt(level * load), 1e-6 * load_price.mean())
        return power / np.maximum(transmitters.of_busiest_bs(loads_by_bs @ power), 1)

    def _slope_and_damping(self, sinr: Floats, modem: Modem) -> tuple[Floats, Floats]:
        """The slope is that of the rate in nats, by ln(SINR)."""
        nats, slope = np.log1p(sinr / modem.gap), sinr / (modem.gap + sinr)
        unsaturated = 1 / (1 + (nats / modem.max_nats) ** self.cap_softness)
        fading = self.cap_softness * (1 - unsaturated) * slope / (nats + _TINY)
        return slope * unsaturated, self.damping / np.maximum(fading, 1)

    def _model(self, transmitters: Transmitters, power: Floats) -> _Model:
        """It is exact at these powers."""
        network = transmitters.network
        assert network.downlink_gain is not None
        # The foreign links of a UE, at a usual load, tell how much interference it has in all.
        usual = ASSUMED_LOAD * transmitters.foreign_snr + 1 / network.downlink_gain

        def split(group: Precoders, heard: Ints, leakage: Floats) -> tuple[Any, ...]:
            count, columns = min(self.strong_entries, len(heard)), np.arange(len(group.ues))
            importance = leakage.T / usual[heard]
            rows = np.argpartition(importance, -count, axis=1)[:, -count:].T
            strong, leakage[rows, columns] = leakage[rows, columns], 0
            rest = leakage @ power[group.ues], (1 / usual[heard]) @ leakage
            return group.ues, heard, heard[rows].T, strong.T, *rest

        shape = network.num_ues, min(self.strong_entries, network.num_ues)
        rows, values = np.zeros(shape, np.int32), np.zeros(shape)
        received, sent = np.zeros((2, network.num_ues))
        for ues, heard, strong_rows, strong, *rest in transmitters.for_each_leakage(split):
            rows[ues, : strong.shape[1]], values[ues, : strong.shape[1]] = strong_rows, strong
            received[heard] += rest[0]
            sent[ues] = rest[1]
        unlisted = of_unlisted_links(network, transmitters.bs_powers(power))
        sent += (unlisted @ (1 / usual)) / power.sum()
        starts = np.arange(0, rows.size + 1, shape[1], dtype=np.int32)
        matrix = csc_array((values.ravel(), rows.ravel(), starts), (network.num_ues,) * 2)
        return _Model(transmitters, matrix, received + unlisted, sent / (sent @ power + _TINY))
