"""Chooses each UE's downlink power under a scheduler.

It starts from a rule that favours weak UEs, and then raises the sum of weight times ln(throughput)
on one set of drawn slots. A step changes each ln(power) in proportion to

    (gain - cost) / max(gain, cost),

where the gain is what more power would bring its UE. The cost is the interference that it causes,
and in a slot that is turned down, the power that it takes from the other layers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats
from ...model.result import RATE_OFFSET_BPS_HZ
from .downlink import slots_for
from .joint_slots import JointSlots, draw_joint_slots
from .transmission import Precoded, Transmission

_TINY = 1e-300


@dataclass(frozen=True, kw_only=True)
class ScheduledPowerTuning:
    gain_exponent: float = -0.3
    """The start is in proportion to the UE's weight, and to its gain at its own BSs to this."""
    level: float = 0.5
    """The start of a typical UE, in BSs' powers. Most slots are then turned down."""
    turns: float = 50.0
    """Of the average UE, in the drawn slots."""
    most_turns_in_all: float = 400_000
    fewest_turns: float = 12.0
    """On fewer, the steps follow chance and can lose to their start."""
    steps: int = 8
    step_size: float = 0.8
    """The most that a step changes ln(power), besides the momentum."""
    momentum: float = 0.5
    half_step_turns: float = 3.0
    """A UE with few turns takes shorter steps, and with so many, half the length."""

    def __call__(
        self,
        transmission: Transmission,
        weights: Floats,
        rng: np.random.Generator,
        work: float,
        has_time: Callable[[], bool],
    ) -> Floats:
        power = self._start(transmission, weights)
        count = slots_for(transmission, min(self.turns, self.most_turns_in_all / len(weights)))
        count = min(count, int(work / transmission.cost))
        turns = count * transmission.schedulers.duty
        if turns.mean() < self.fewest_turns or not has_time():
            return power
        joint = draw_joint_slots(transmission.schedulers, count, rng)
        precoded = list(transmission.precoded(joint, rng))
        step_size = self.step_size * turns / (turns + self.half_step_turns)
        step = np.zeros(len(power))
        for _ in range(self.steps):
            if not has_time():
                break
            gain, cost = _slopes(transmission, joint, precoded, power, weights)
            step = self.momentum * step + (gain - cost) / (np.maximum(gain, cost) + _TINY)
            power = power * np.exp(step_size * step)
        return power

    def _start(self, transmission: Transmission, weights: Floats) -> Floats:
        network = transmission.network
        assert network.downlink_gain is not None
        gain = transmission.own_snr * network.downlink_gain
        typical = np.median(gain[gain > 0]) if gain.any() else 1.0
        relative = weights * (np.where(gain > 0, gain, typical) / typical) ** self.gain_exponent
        return self.level * relative


def _slopes(
    transmission: Transmission,
    joint: JointSlots,
    precoded: list[Precoded],
    power: Floats,
    weights: Floats,
) -> tuple[Floats, Floats]:
    """What each UE gains, and what the others lose, by its ln(power)."""
    network, count = transmission.network, len(power)
    received, modem = transmission.received(joint, precoded, power), network.modem
    ues, counts = np.append(joint.served, 0) % count, np.append(joint.weight, 0)
    sinr = received.signal / received.interference
    nats = modem.nats(sinr)

    def by_ue(by_turn: Floats) -> Floats:
        return 1.0 * np.bincount(ues, counts * by_turn, count)

    offset = RATE_OFFSET_BPS_HZ * np.log(2) / (transmission.airtime * network.data_share)
    worth = weights / by_ue(nats + offset[ues]).clip(_TINY)
    slope = counts * worth[ues] * sinr / (modem.gap + sinr) * (nats < modem.max_nats)
    price = slope / received.interference
    load_price = transmission.harm_to_faint_ues(by_ue(price)) / len(joint.served)
    cost = np.zeros(len(slope))
    for each in precoded:
        sent, load = each.sent(power)
        own, slot = each.places[:, : sent.shape[1]], np.arange(len(sent))
        harm = np.einsum("slt,st->sl", each.leakage, price[each.places])
        harm = sent * (harm + each.load @ load_price[each.bss])
        is_turned_down = sent[:, 0] < power[each.ues[:, 0]]
        net = np.maximum((slope[own] - harm).sum(axis=1), 0) * is_turned_down
        cost[own] = harm + net[:, None] * sent * each.load[slot, :, load.argmax(axis=1)]
    return by_ue(slope), by_ue(cost)
