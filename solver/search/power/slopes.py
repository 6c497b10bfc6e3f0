"""How the objective sum(w ln(rate)) changes with each UE's power, in given subnetworks.

The rates are those of belief propagation, in the symbols of `refinement/rates/beliefs.py`, here on
the sparse links of the whole network. Link (k, l) has the mean SNR S. Its estimate has the power
V = S^2 / psi, where psi sums S over the UEs on k's pilot and adds noise / tau; with known channels
V = S. The noise n of a BS includes all errors S - V. Then

    p = V / (1 + x_k - e),    e = V / D,    D = n_l + sum of the other UEs' p at l.

The slopes follow by reverse-mode differentiation of this fixed point. With a and -b the
objective's total derivatives in ln e and ln p, and d = b / (1 + x_k - e),

    a = direct + e (N_l sum_l'(d) - d),    b = p (C_l - p Q_l), both without the link's own terms,
    C_l = sum_k((a + 2 u q) / D),          Q_l = sum_k(2 u / D^2).

`direct` is the derivative through the UE's own rate, and u = direct / (1 + q) that in q, the
relative variance of the link's interference.
The objective then changes by a - b with ln V, and by -C with n.
Both fixed points start from the last call's e and d, so a call takes only a few iterations.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels.compilation import allocating_subkernel, kernel, subkernel
from ...model.arrays import Floats, Ints
from ...model.network import BsLinks
from ...model.result import RATE_OFFSET_BPS_HZ
from ...prediction.faded_rate import faded_rate

# In place of the number of a subnetwork.
_ALL_UES = -1


class Model(NamedTuple):
    """Subnetwork m has the BSs `bss[bs_start[m]:bs_start[m + 1]]`."""

    links: BsLinks
    """At the plan's powers."""
    bs_start: Ints
    bss: Ints
    ue_subnetwork: Ints
    pilots: Ints
    """Empty if the channels are known."""
    bits_per_nat: float
    """It includes the pilots' overhead."""


class State(NamedTuple):
    """What a call leaves. `e`, `d` and `slope` are by link, `price` by BS, and the others by UE."""

    e: Floats
    d: Floats
    slope: Floats
    """Summed over a UE's links, the objective's derivative in ln(its power)."""
    price: Floats
    """C: what the objective loses by one unit more of noise."""
    own_slope: Floats
    """The part of that which comes from the UE's own signal."""
    rate_bps_hz: Floats


class _Links(NamedTuple):
    """One subnetwork's links, BS by BS. Its BS b has those from `start[b]` to `start[b + 1]`."""

    start: Ints
    place: Ints
    """In the whole network's links."""
    ue: Ints
    antennas: Floats
    snr: Floats
    known: Floats
    """V."""
    e: Floats
    p: Floats
    unexplained: Floats
    """1 / (1 + x - e)."""
    inverse: Floats
    """1 / D."""
    direct: Floats
    spread: Floats
    """q."""
    d: Floats


@kernel
def update_slopes(
    model: Model,
    state: State,
    power: Floats,
    weights: Floats,
    first: int,
    end: int,
    iterations: int,
) -> None:
    """For these subnetworks. `power` is each UE's, relative to that in the plan."""
    by_ue, variance = np.zeros(len(power)), np.zeros(len(power))
    by_pilot = np.zeros(model.links.pilot_length)
    for subnetwork in range(first, end):
        bss = model.bss[model.bs_start[subnetwork] : model.bs_start[subnetwork + 1]]
        links, noise, price = _links_of(model, bss), np.empty(len(bss)), np.empty(len(bss))
        _estimate_channels(model, state, links, bss, power, noise, by_pilot)
        for _ in range(iterations):
            _pass_messages(links, noise, by_ue)
        direct = _value_rates(model, state, links, weights, subnetwork, by_ue, variance)
        for _ in range(iterations):
            _pass_derivatives(state, links, noise, price, direct, by_ue)
        _sum_slopes(model, state, links, price, by_pilot)
        for b in range(len(bss)):
            state.price[bss[b]] = price[b]


@kernel
def value_links(model: Model, state: State, iterations: int, rates_bps_hz: Floats) -> None:
    """For each link, at the plan's powers: its UE's rate if its BS's subnetwork served it."""
    num_ues, by_pilot = len(model.ue_subnetwork), np.zeros(model.links.pilot_length)
    power, y, v = np.ones(num_ues), np.zeros(num_ues), np.zeros(num_ues)
    for subnetwork in range(len(model.bs_start) - 1):
        bss = model.bss[model.bs_start[subnetwork] : model.bs_start[subnetwork + 1]]
        links, noise = _links_of(model, bss), np.empty(len(bss))
        _estimate_channels(model, state, links, bss, power, noise, by_pilot)
        for _ in range(iterations):
            _pass_messages(links, noise, y)
        _sum_faded_sinrs(model, links, np.int64(_ALL_UES), y, v)
        for j, ue in enumerate(links.ue):
            nats = faded_rate(y[ue], v[ue], model.links.modem)[0]
            rates_bps_hz[links.place[j]] = model.bits_per_nat * nats


@allocating_subkernel
def _links_of(model: Model, bss: Ints) -> _Links:
    all_links, start = model.links, np.zeros(len(bss) + 1, np.int64)
    for b in range(len(bss)):
        start[b + 1] = start[b] + all_links.start[bss[b] + 1] - all_links.start[bss[b]]
    index, ue = np.empty(start[-1], np.uint64), np.empty(start[-1], np.uint32)
    room = np.empty((10, start[-1]))
    for b in range(len(bss)):
        for j in range(start[b], start[b + 1]):
            index[j] = all_links.start[bss[b]] + j - start[b]
            ue[j], room[0, j] = all_links.ue[index[j]], all_links.antennas[bss[b]]
    return _Links(
        start, index, ue, room[0], room[1], room[2], room[3], room[4], room[5], room[6], room[7],
        room[8], room[9],
    )  # fmt: skip


@subkernel
def _of_bs(links: _Links, b: int) -> range:
    return range(np.uint64(links.start[b]), np.uint64(links.start[b + 1]))


@subkernel
def _sum_by_ue(links: _Links, values: Floats, factors: Floats, by_ue: Floats) -> None:
    for ue in links.ue:
        by_ue[ue] = 0.0
    for j in range(len(values)):
        by_ue[links.ue[j]] += values[j] * factors[j]


@subkernel
def _estimate_channels(
    model: Model, state: State, links: _Links, bss: Ints, power: Floats, noise: Floats, psi: Floats
) -> None:
    """Fill in S, V and each BS's n, and the last call's e and d."""
    for j in range(len(links.ue)):
        links.snr[j] = links.known[j] = model.links.snr[links.place[j]] * power[links.ue[j]]
        links.e[j], links.d[j] = state.e[links.place[j]], state.d[links.place[j]]
    for b in range(len(bss)):
        noise[b] = 1 + model.links.floor[bss[b]]
        if len(model.pilots):
            psi[:] = noise[b] / len(psi)
            for j in _of_bs(links, b):
                psi[model.pilots[links.ue[j]]] += links.snr[j]
            for j in _of_bs(links, b):
                links.known[j] *= links.snr[j] / psi[model.pilots[links.ue[j]]]
                noise[b] += max(links.snr[j] - links.known[j], 0.0)


@subkernel
def _pass_messages(links: _Links, noise: Floats, x: Floats) -> None:
    """One iteration of p and e."""
    _sum_by_ue(links, links.e, links.antennas, x)
    for b in range(len(noise)):
        total = 0.0
        for j in _of_bs(links, b):
            links.unexplained[j] = 1 / (1 + max(x[links.ue[j]] - links.e[j], 0.0))
            links.p[j] = links.known[j] * links.unexplained[j]
            total += links.p[j]
        for j in _of_bs(links, b):
            links.inverse[j] = 1 / (noise[b] + max(total - links.p[j], 0.0))
            links.e[j] = links.known[j] * links.inverse[j]


@subkernel
def _sum_faded_sinrs(model: Model, links: _Links, subnetwork: Any, y: Floats, v: Floats) -> None:
    """y and v of the subnetwork's UEs, or of _ALL_UES. Each link's part is left in `direct`."""
    faded = links.direct
    for b in range(len(links.start) - 1):
        squares = 0.0
        for j in _of_bs(links, b):
            squares += links.p[j] ** 2
        for j in _of_bs(links, b):
            spread = min(max(squares - links.p[j] ** 2, 0.0) * links.inverse[j] ** 2, 1.0)
            links.spread[j] = spread
            is_served = (subnetwork == _ALL_UES) | (model.ue_subnetwork[links.ue[j]] == subnetwork)
            faded[j] = links.e[j] * (1 + spread) * is_served
            y[links.ue[j]] = v[links.ue[j]] = 0.0
    for j in range(len(faded)):
        if faded[j] > 0:
            y[links.ue[j]] += links.antennas[j] * faded[j]
            v[links.ue[j]] += links.antennas[j] * faded[j] ** 2


@subkernel
def _value_rates(
    model: Model,
    state: State,
    links: _Links,
    weights: Floats,
    subnetwork: int,
    y: Floats,
    v: Floats,
) -> float:
    """The served UEs' rates, and `direct`. Returns the sum of that."""
    _sum_faded_sinrs(model, links, subnetwork, y, v)
    faded, total = links.direct, 0.0
    for j in range(len(faded)):
        if faded[j] > 0:
            state.own_slope[links.ue[j]] = 0.0
    for j in range(len(faded)):
        if faded[j] > 0:
            ue = links.ue[j]
            nats, by_sinr, by_variance = faded_rate(y[ue], v[ue], model.links.modem)
            rate = state.rate_bps_hz[ue] = model.bits_per_nat * nats
            worth = weights[ue] * model.bits_per_nat / (rate + RATE_OFFSET_BPS_HZ)
            slope = max(by_sinr - 2 * by_variance * faded[j], 0.0)
            links.direct[j] = links.antennas[j] * faded[j] * worth * slope
            state.own_slope[ue] += links.direct[j]
            total += links.direct[j]
    return total


@subkernel
def _pass_derivatives(
    state: State, links: _Links, noise: Floats, price: Floats, direct: float, d_sum: Floats
) -> None:
    """One iteration of a and b. It leaves C in `price`, and a - b in `state.slope`.

    At the fixed point, sum(direct) = sum(d) + sum(n C). Scaling d to restore that speeds up the
    iteration where it is slowest, at high SNR.
    """
    for ue in links.ue:
        d_sum[ue] = 0.0
    for j in range(len(links.d)):
        d_sum[links.ue[j]] += links.d[j]
    total = 0.0
    for b in range(len(noise)):
        c, of_squares = 0.0, 0.0
        for j in _of_bs(links, b):
            elsewhere = max(links.antennas[j] * d_sum[links.ue[j]] - links.d[j], 0.0)
            links.d[j] = links.direct[j] + links.e[j] * elsewhere  # It holds a for now.
            own_c, own_of_squares = _through_interference(links, j)
            c, of_squares = c + own_c, of_squares + own_of_squares
        for j in _of_bs(links, b):
            own_c, own_of_squares = _through_interference(links, j)
            harm = links.p[j] * max(c - own_c - links.p[j] * (of_squares - own_of_squares), 0.0)
            state.slope[links.place[j]] = links.d[j] - harm
            links.d[j] = harm * links.unexplained[j]
            total += links.d[j]
        price[b] = c
        total += noise[b] * c
    for j in range(len(links.d) if total > 0 else 0):
        links.d[j] *= direct / total


@subkernel
def _through_interference(links: _Links, j: int) -> tuple[float, float]:
    """A link's terms of C and of Q, while `links.d` holds a."""
    twice_u = 2 * links.direct[j] / (1 + links.spread[j])
    of_noise = (links.d[j] + twice_u * links.spread[j]) * links.inverse[j]
    return of_noise, twice_u * links.inverse[j] ** 2


@subkernel
def _sum_slopes(model: Model, state: State, links: _Links, price: Floats, by_pilot: Floats) -> None:
    """Turn the slopes in ln V and n into those in ln S, and keep e and d for the next call."""
    for j in range(len(links.ue)):
        state.e[links.place[j]], state.d[links.place[j]] = links.e[j], links.d[j]
    for b in range(len(price) if len(model.pilots) else 0):
        by_pilot[:] = 0.0
        for j in _of_bs(links, b):  # More V also means less error.
            state.slope[links.place[j]] += price[b] * links.known[j]
            by_pilot[model.pilots[links.ue[j]]] += state.slope[links.place[j]]
        for j in _of_bs(links, b):
            of_psi = links.known[j] / links.snr[j] * by_pilot[model.pilots[links.ue[j]]]
            through_estimates = 2 * state.slope[links.place[j]] - of_psi
            state.slope[links.place[j]] = through_estimates - price[b] * links.snr[j]
