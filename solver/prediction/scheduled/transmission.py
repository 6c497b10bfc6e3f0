"""What every subnetwork sends in joint slots, and what each served UE receives.

Units are those of `prediction/downlink/`.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.random_numbers import new_kernel_rng
from ...model.arrays import Floats, Ints, runs
from ...model.assignment import Assignment
from ...model.network import Network
from ...model.power_limits import bs_power_limits
from ...runtime.threads import in_parallel, one_by_one
from ..batch import Batch
from ..downlink.precoders import ASSUMED_LOAD
from ..downlink.rates import of_unlisted_links
from ..draws.fading import fading_table
from .airtime import airtimes
from .joint_slots import JointSlots, as_seen_by, first_columns
from .neighbourhood import Neighbourhood, neighbourhood_of
from .precoding import gains_in_slots
from .slots import NOBODY
from .throughput import schedulers_of

# A subnetwork that causes this part of a UE's noise and interference reaches it slot by slot.
_NOTICED_SHARE = 0.05
# In the units of `Sampler.cost`: a slot of the downlink against one of the uplink, and one UE's
# part in drawing a slot.
_DOWNLINK_COST, _DRAWING_COST = 3, 40
_TINY = 1e-300


class Precoded(NamedTuple):
    """One subnetwork's slots that serve any UE. Arrays are by slot and layer, and have zeros for
    an idle one."""

    bss: Ints
    ues: Ints
    places: Ints
    """By slot and target: where it is in the joint slots. The layers are the first targets."""
    signal: Floats
    leakage: Floats
    """Also by target."""
    load: Floats
    """Also by BS, at the power 1."""

    def sent(self, power: Floats | None) -> tuple[Floats, Floats]:
        """Each layer's power, and by slot each BS's load.

        Without powers, the layers get as much as the busiest BS allows. With them, all are turned
        down while a BS would be over its limit.
        """
        asked = np.ones(self.ues.shape) if power is None else power[self.ues]
        load = np.einsum("sl,slb->sb", asked, self.load)
        busiest = np.maximum(load.max(axis=1, keepdims=True), _TINY if power is None else 1)
        return asked / busiest, load / busiest


class Received(NamedTuple):
    """`signal` and `interference` are by place in the joint slots, and last for NOBODY."""

    signal: Floats
    interference: Floats
    load: Floats
    """Each BS's mean."""


class Transmission:
    def __init__(self, network: Network, plan: Assignment, threads: int) -> None:
        """For the plan's operating network and its layers."""
        if network.downlink_activity is not None:
            network = network._with(activity=network.downlink_activity)
        assert network.downlink_gain is not None
        self.network, self._threads = network, threads
        batch, self.airtime = Batch.of(plan), airtimes(network, plan)
        self.schedulers = schedulers = schedulers_of(network, plan, batch, self.airtime)
        self._bss = [batch.members(number)[1] for number in range(len(schedulers.layers))]
        self.limits, self._first = bs_power_limits(network), first_columns(schedulers)
        is_own = plan.ue[network.link_ues] == plan.bs[network.snr.indices]
        at_limits = network.snr.data * self.limits[network.snr.indices]
        self.own_snr, foreign_snr = (
            np.bincount(network.link_ues, at_limits * each, network.num_ues)
            for each in (is_own, ~is_own)
        )
        noticed = _NOTICED_SHARE * (foreign_snr + 1 / (ASSUMED_LOAD * network.downlink_gain))
        noise = 1 + network.floor_at(schedulers.duty)

        def near(number: int) -> Neighbourhood:
            return neighbourhood_of(network, schedulers, number, self._bss[number], noise, noticed)

        sizes = np.diff(batch.ue_start) * np.diff(batch.bs_start)
        numbers = np.flatnonzero(sizes).tolist()
        self._near = dict(zip(numbers, in_parallel(near, numbers, threads), strict=True))
        self._faint = self._faint_links()
        busy = np.minimum(np.bincount(schedulers.subnetwork, schedulers.duty), 1)
        self.cost = _DRAWING_COST * network.num_ues + _DOWNLINK_COST * sum(
            busy[number] * each.cost for number, each in self._near.items()
        )
        """Of one joint slot."""

    def _faint_links(self) -> Floats:
        """The network's links, with zeros for those whose fading is drawn."""
        faint, is_listed = self.network.snr_by_bs.copy(), np.zeros(self.network.num_ues, bool)
        for number, near in self._near.items():
            bss, is_listed[near.heard] = self._bss[number], True
            links = runs(faint.indptr[bss], faint.indptr[bss + 1] - faint.indptr[bss])
            faint.data[links[is_listed[faint.indices[links]]]] = 0
            is_listed[near.heard] = False
        return faint

    def precoded(self, joint: JointSlots, rng: np.random.Generator) -> Iterator[Precoded]:
        schedulers, seed = self.schedulers, int(rng.integers(2**63))

        def precode(number: int) -> Precoded:
            near, bss = self._near[number], self._bss[number]
            others = np.setdiff1d(schedulers.subnetwork[near.heard], number)
            columns = runs(self._first[others], schedulers.layers[others])
            slots, places = as_seen_by(schedulers, joint, number, near.heard, columns)
            kernel_rng = new_kernel_rng(np.random.default_rng([seed, number]))
            gains, radiated = gains_in_slots(near.receiver, slots, fading_table(), kernel_rng)
            layers = np.arange(slots.own.shape[1])
            signal, gains[:, layers, layers] = gains[:, layers, layers], 0
            ues = joint.served.take(places[:, layers])
            return Precoded(bss, ues, places, signal, gains, radiated / self.limits[bss])

        return one_by_one(precode, list(self._near), self._threads)

    def received(
        self, joint: JointSlots, precoded: Iterable[Precoded], power: Floats | None
    ) -> Received:
        """Its interference has the UEs' noise too."""
        assert self.network.downlink_gain is not None
        signal, interference = np.zeros((2, joint.served.size + 1))
        load = np.zeros(self.network.num_bs)
        for each in precoded:
            sent, loads = each.sent(power)
            signal[each.places[:, : sent.shape[1]]] = sent * each.signal
            interference[each.places] += np.einsum("sl,slt->st", sent, each.leakage)
            load[each.bss] = loads.sum(axis=0) / len(joint.served)
        bs_power = load * self.limits
        steady = self._faint @ bs_power + of_unlisted_links(self.network, bs_power)
        interference += (steady + 1 / self.network.downlink_gain)[np.append(joint.served, NOBODY)]
        return Received(signal, interference, load)

    def harm_to_faint_ues(self, price: Floats) -> Floats:
        """For each BS: what its mean load costs, at these prices of the UEs' interference."""
        unlisted = of_unlisted_links(self.network, np.ones(1)) @ price / self.network.num_bs
        return (price @ self._faint + unlisted) * self.limits
