"""Each UE's downlink throughput: its exact airtime, times its mean rate when it is served."""

import math

import numpy as np

from ...model.arrays import Floats, Ints, ranks_within
from .joint_slots import JointSlots, draw_joint_slots
from .slots import NOBODY
from .throughput import FEWEST_TURNS, FIRST_TURNS, FULL
from .transmission import Transmission

# Beyond these, UEs that seldom have data are better served for certain.
_MOST_SLOTS = 20_000
# One draw holds no more slots times layers, or times the UEs of one subnetwork.
_MOST_ENTRIES = 2_000_000
# A UE with fewer than this part of the average turns is then served for certain.
_RARE_SHARE = 0.2
# A UE that is served for certain would not have been there. So the subnetworks take turns at that,
# and each serves so many other UEs for every such one.
_OTHERS_PER_CERTAIN = 10


def slots_for(transmission: Transmission, turns: float) -> int:
    """How many give the average UE these turns."""
    duty = transmission.schedulers.duty.mean()
    return math.ceil(turns / max(duty, turns / _MOST_SLOTS))


def predict_downlink_throughput(
    transmission: Transmission, power: Floats | None, rng: np.random.Generator, work: float
) -> tuple[Floats, Floats]:
    """Each UE's throughput in bit/s/Hz, and each BS's load."""
    totals = _Totals(transmission, power, rng)
    affordable = min(work / transmission.cost, slots_for(transmission, FULL.most_turns))
    most = max(int(affordable), min(slots_for(transmission, FEWEST_TURNS), totals.largest_size))
    totals.draw(min(most, slots_for(transmission, FIRST_TURNS)))
    wanted = totals.slots * (totals.median_relative_error() / FULL.relative_error) ** 2
    totals.draw(min(most, math.ceil(wanted)) - totals.slots)
    load = totals.load / totals.slots
    totals.serve_rare_ues(slots=max(most - totals.slots, totals.slots))
    nats = totals.nats / totals.turns
    return nats * transmission.airtime * transmission.network.data_share / math.log(2), load


class _Totals:
    """Sums over each UE's turns, and over the slots."""

    def __init__(
        self, transmission: Transmission, power: Floats | None, rng: np.random.Generator
    ) -> None:
        self._transmission, self._power, self._rng = transmission, power, rng
        self._schedulers = schedulers = transmission.schedulers
        self.turns, self.nats, self._squares = np.zeros((3, transmission.network.num_ues))
        self.slots, self.load = 0, np.zeros(transmission.network.num_bs)
        self.largest_size = int(np.diff(schedulers.start).max())
        self._at_once = 1 + _MOST_ENTRIES // max(schedulers.layers.sum(), self.largest_size)

    def draw(self, count: int) -> None:
        for first in range(0, count, self._at_once):
            size = min(self._at_once, count - first)
            self.load += size * self._add(draw_joint_slots(self._schedulers, size, self._rng))
            self.slots += size

    def median_relative_error(self) -> float:
        nats, turns = np.maximum(self.nats, np.finfo(float).tiny), np.maximum(self.turns, 1)
        return float(np.sqrt(np.median(self._squares / nats / nats - 1 / turns).clip(0)))

    def serve_rare_ues(self, slots: int) -> None:
        """In about so many slots. But each UE that has had no turn gets one."""
        subnetwork, count = self._schedulers.subnetwork, len(self._schedulers.layers)
        enough = np.clip(_RARE_SHARE * self.turns.mean(), 1, FIRST_TURNS)
        if self.slots >= _MOST_SLOTS:
            enough = FIRST_TURNS
        if not len(rare := np.flatnonzero(self.turns < enough)):
            return
        most_rare = np.bincount(subnetwork[rare]).max()
        served = max(self._schedulers.duty.sum(), _OTHERS_PER_CERTAIN) / count
        spacing = max(min(math.ceil(_OTHERS_PER_CERTAIN / served), slots // most_rare), 1)
        rare = np.tile(rare, int(np.clip(slots // (spacing * most_rare), 1, FIRST_TURNS)))
        rows: Ints = spacing * ranks_within(subnetwork[rare]) + subnetwork[rare] % spacing
        for first in range(0, rows.max() + 1, self._at_once):
            certain = np.full((min(self._at_once, rows.max() + 1 - first), count), NOBODY)
            is_due = (first <= rows) & (rows < first + len(certain))
            certain[rows[is_due] - first, subnetwork[rare[is_due]]] = rare[is_due]
            joint = draw_joint_slots(self._schedulers, len(certain), self._rng, certain)
            self._add(
                joint._replace(weight=joint.weight / self._transmission.airtime[joint.served])
            )

    def _add(self, joint: JointSlots) -> Floats:
        """It returns the BSs' loads."""
        transmission, places = self._transmission, np.flatnonzero(joint.weight)
        received = transmission.received(
            joint, transmission.precoded(joint, self._rng), self._power
        )
        nats = transmission.network.modem.nats((received.signal / received.interference)[places])
        ues, weight = joint.served.take(places), joint.weight.take(places)
        for total, values in ((self.turns, 1.0), (self.nats, nats), (self._squares, nats**2)):
            total += np.bincount(ues, weight * values, len(total))
        return received.load
