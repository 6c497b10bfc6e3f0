"""The scheduler of docs/scheduler.md, simulated slot by slot in plain NumPy.

It shares no code with the solver: it draws every channel and the pilots' noise, and estimates the
channels from what the BSs receive.
"""

import numpy as np


def round_robin(rng, ue, layers, has_data):
    """Slots by UEs: each served UE's place among those of its subnetwork, and -1 for the others."""
    places = np.full(has_data.shape, -1)
    for number, most in enumerate(layers):
        members = np.flatnonzero(ue == number)
        turn = np.where(has_data[:, members], rng.random((len(has_data), len(members))), np.inf)
        rank = turn.argsort(axis=1).argsort(axis=1)
        places[:, members] = np.where(has_data[:, members] & (rank < most), rank, -1)
    return places


def rates_in_slots(rng, network, plan, places, snr=None, channels=None, downlink=None):
    """Slots by UEs, in bit/s/Hz, for UEs that are served in these `places`.

    Subnetworks are numbered from 0. `channels` has each slot's, as (slot, UE, antenna), in place of
    Rayleigh fading. With pilots, they must be Rayleigh too.

    For the downlink's rates, `downlink` is what `downlink_simulator.budget_of` gives.
    """
    if snr is None:
        backoff_db = 0.0 if plan.power_backoff_db is None else plan.power_backoff_db[:, None]
        snr = network.snr.toarray() * 10 ** (-backoff_db / 10)
    slots, length = len(places), network.pilot_length
    slot = np.arange(slots)[:, None]
    served = np.argsort(places < 0, axis=1, kind="stable")[:, : max((places >= 0).sum(1).max(), 1)]
    sends, bs_of_antenna = (
        places[slot, served] >= 0,
        np.repeat(np.arange(len(plan.bs)), network.antennas),
    )
    if length:
        shuffled = rng.random((slots, plan.bs.max() + 1, length)).argsort(axis=2)
        pilots = shuffled[slot, plan.ue[served], places[slot, served]]
        on_pilot = 1.0 * (pilots[:, None, :] == np.arange(length)[:, None])

    def normal(*shape):
        return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)

    sinr, signal, received_power = np.zeros((3, *served.shape))
    is_awake = True if plan.sleeping_base_stations is None else ~plan.sleeping_base_stations
    for number in np.unique(plan.ue):
        antennas = np.flatnonzero(((plan.bs == number) & is_awake)[bs_of_antenna])
        power = snr[:, bs_of_antenna[antennas]][served] * sends[:, :, None]
        fading, noise = normal(*power.shape), np.ones((1, 1, len(antennas)))
        seen = np.sqrt(power) * fading
        if channels is not None:
            seen = channels[:, :, antennas][slot, served] * sends[:, :, None]
        if length:
            received = np.sqrt(length) * on_pilot @ seen + normal(slots, length, len(antennas))
            psi = (1 + length * on_pilot @ power)[slot, pilots]
            noise = 1 + (power - length * power**2 / psi).sum(axis=1, keepdims=True)
            seen = np.sqrt(length / noise) * power / psi * received[slot, pilots]
        is_own = (plan.ue[served] == number) & sends
        own = np.argsort(~is_own, axis=1, kind="stable")[:, : max(is_own.sum(1).max(), 1)]
        wanted = (seen[slot, own] * is_own[slot, own, None]).mT
        combiners = np.linalg.solve(seen.mT @ seen.conj() + np.eye(len(antennas)), wanted)
        fit = (wanted.conj() * combiners).sum(axis=1).real
        sinr[slot, own] += fit / np.maximum(1 - fit, 1e-15)
        if downlink is not None:
            of_bs = bs_of_antenna[antennas]
            precoders = _within_limits(
                combiners / np.sqrt(noise).mT, downlink, served[slot, own], of_bs
            )
            true = np.sqrt(downlink.snr_per_mw[:, of_bs][served]) * fading
            gains = abs(true.conj() @ precoders) ** 2
            received_power += gains.sum(axis=2)
            signal[slot, own] += gains[slot, own, np.arange(own.shape[1])]
    if downlink is not None:
        sinr = signal / (1 + np.maximum(received_power - signal, 0))
    bps_hz = np.log2(1 + sinr / 10 ** (network.sinr_gap_db / 10))
    rates = np.zeros(places.shape)
    rates[slot, served] = np.minimum(bps_hz, network.max_rate_bps_hz or np.inf)
    return rates * (1 - (length or 0) / network.coherence_length)


def _within_limits(combiners, budget, ues, bs_of_antenna):
    """The precoders, as (slot, antenna, layer), in the root of mW."""
    precoders = combiners / np.maximum(np.linalg.norm(combiners, axis=1, keepdims=True), 1e-300)
    if budget.power_mw is not None:
        precoders = precoders * np.sqrt(budget.power_mw[ues])[:, None]
    by_bs = (abs(precoders) ** 2).sum(axis=2) @ np.eye(len(budget.limit_mw))[bs_of_antenna]
    busiest = (by_bs / budget.limit_mw).max(axis=1)
    return (
        precoders
        / np.sqrt(np.maximum(busiest, 1e-300 if budget.power_mw is None else 1))[:, None, None]
    )


def throughput(network, plan, slots, seed=0, **links):
    """Each UE's mean rate over the slots in which it has data, and its standard error."""
    rng = np.random.default_rng(seed)
    has_own = links.get("downlink") is not None and network.downlink_activity is not None
    activity = network.downlink_activity if has_own else network.activity
    has_data = rng.random((slots, network.num_ues)) < activity
    places = round_robin(rng, plan.ue, plan.layers, has_data)
    rates = rates_in_slots(rng, network, plan, places, **links)
    turns = np.maximum((places >= 0).sum(axis=0), 1)
    means = rates.sum(axis=0) / turns
    errors = np.sqrt(np.maximum((rates**2).sum(axis=0) / turns - means**2, 0) / turns)
    rivals = has_data @ (1.0 * (plan.ue[:, None] == plan.ue)) - has_data
    airtime = np.minimum(1, plan.layers[plan.ue] / (1 + rivals)).mean(axis=0)
    return means * airtime, errors * airtime


def in_bursts(rng, activity, slots, burst_slots):
    """Slots by UEs: who has data, if that lasts so many slots on average. A Markov chain."""
    redrawn = np.minimum(1, 1 / (burst_slots * np.maximum(1 - activity, 1e-9)))
    has_data = rng.random((slots, len(activity))) < activity
    for slot in range(1, slots):
        stays = rng.random(len(activity)) > redrawn
        has_data[slot, stays] = has_data[slot - 1, stays]
    return has_data


def proportional_fair(network, plan, slots, burst_slots, seed=0, memory_slots=100):
    """Each UE's mean rate over its slots with data, or NaN if it has none.

    A subnetwork serves the UEs whose rate alone, in the slot's channel and against the mean
    interference, is highest for their recent throughput.
    """
    rng = np.random.default_rng(seed)
    has_data = in_bursts(rng, network.activity, slots, burst_slots)
    backoff_db = 0.0 if plan.power_backoff_db is None else plan.power_backoff_db[:, None]
    snr = network.snr.toarray() * 10 ** (-backoff_db / 10)
    by_antenna = np.repeat(snr, network.antennas, axis=1)
    is_own = plan.ue[:, None] == np.repeat(plan.bs, network.antennas)
    duty = (round_robin(rng, plan.ue, plan.layers, has_data) >= 0).mean(axis=0)
    weights = is_own / (1 + duty @ (by_antenna * ~is_own))
    recent, total = np.full(network.num_ues, 1e-3), np.zeros(network.num_ues)
    for waiting in has_data:
        channel = np.sqrt(by_antenna / 2) * (rng.normal(size=(*is_own.shape, 2)) @ [1, 1j])
        merit = np.log1p((abs(channel) ** 2 * weights).sum(axis=1)) / recent
        order = np.lexsort((-merit, ~waiting, plan.ue))
        places = np.empty(network.num_ues, int)
        places[order] = np.arange(len(order)) - np.searchsorted(plan.ue[order], plan.ue[order])
        places[~waiting | (places >= plan.layers[plan.ue])] = -1
        rates = rates_in_slots(rng, network, plan, places[None], snr, channel[None])[0]
        recent, total = recent + waiting * (rates - recent) / memory_slots, total + rates
    return total / np.where(has_data.any(axis=0), has_data.sum(axis=0), np.nan)
