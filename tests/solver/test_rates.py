from dataclasses import replace

import numpy as np
import pytest
from scipy.special import digamma, exp1

from cellfree_net.solver import (
    Assignment,
    Constraints,
    InputError,
    Problem,
    Radio,
    Sites,
    network_from_matrix,
)
from cellfree_net.solver.prediction.draws import by_qr
from cellfree_net.solver.prediction.draws.fading import Links, channels
from cellfree_net.solver.prediction.draws.sampler import Sampler
from cellfree_net.solver.radio import coordinates
from testbed.networks import Case
from tests.solver import rate_twin
from tests.solver.rate_twin import assert_near_twin, with_downlink
from tests.solver.twins import codes, evaluated, network_of, solved, uplink_of, warned


@pytest.mark.parametrize("snr", [0.01, 1.0, 1e4, 1e30])
def test_one_link_has_the_closed_form_with_and_without_pilots(snr):
    def rayleigh(mean):
        return np.exp(1 / mean) * exp1(1 / mean) / np.log(2) if mean > 0.005 else mean / np.log(2)

    known, estimated = (
        evaluated(network_of([[snr]], pilot_length=pilots), Assignment([0], [0])).ues[0]
        for pilots in (None, 20)
    )
    error = snr / (1 + 20 * snr)
    assert known.uplink_bps_hz == pytest.approx(rayleigh(snr), rel=0.02)
    assert estimated.uplink_bps_hz == pytest.approx(
        0.9 * rayleigh((snr - error) / (1 + error)), rel=0.02
    )
    assert (known.pilot, known.downlink_bps_hz, estimated.pilot) == (None, None, 0)


@pytest.mark.parametrize(("num_ues", "num_bs"), [(3, 3), (3, 80), (20, 24)])
@pytest.mark.parametrize("snr", [1e9, 1e35])
def test_at_high_snr_each_ue_gets_the_zero_forcing_rate(num_ues, num_bs, snr):
    network = network_of(np.full((num_ues, num_bs), snr))
    rates = uplink_of(evaluated(network, Assignment(np.zeros(num_ues), np.zeros(num_bs))))
    exact = (np.log(snr) + digamma(num_bs - num_ues + 1)) / np.log(2)
    assert rates == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("shape", [(9, 4), (5, 5), (4, 11), (70, 3), (19, 20)])
def test_lanes_and_qr_agree_draw_by_draw(shape):
    amplitude = 10 ** np.random.default_rng(1).uniform(-2, 3, shape)
    links = Links(amplitude, np.arange(amplitude.size).reshape(shape), min(shape[0], 9), False)
    sampler, draws = Sampler(links, 5), range(32, 64)
    rates, capacity = by_qr.uplink(channels(links, 5, draws), links.num_own)
    nats = sampler.uplink_nats(draws, 1, with_capacity=True)
    assert nats == pytest.approx(np.vstack([rates, capacity]), rel=1e-6, abs=1e-9)
    assert sampler.uplink_nats(draws, 32, True)[:, 0] == pytest.approx(nats.mean(axis=1))
    sums = by_qr.precoder_sums(channels(links, 5, draws), links.num_own)
    for mean, total in zip(sampler.moments(draws), sums, strict=True):
        assert mean == pytest.approx(total / 32, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (9, 4), (5, 5), (40, 19)])
def test_taking_off_the_ues_luck_keeps_their_rates_and_narrows_the_spread(shape):
    amplitude = 10 ** np.random.default_rng(2).uniform(-1.5, 1.5, shape)
    keys, own = np.arange(amplitude.size).reshape(shape), min(shape[0], 10)
    plain, steadied = (
        Sampler(Links(amplitude, keys, own, flag), 5).uplink_nats(range(40_000), 1, False)[:-1]
        for flag in (False, True)
    )
    luck = plain - steadied
    assert (np.abs(luck.mean(axis=1)) < 4 * luck.std(axis=1) / 200).all()
    assert (steadied.var(axis=1) < plain.var(axis=1)).all()
    assert steadied.var(axis=1).sum() < 0.7 * plain.var(axis=1).sum()


@pytest.mark.parametrize(
    ("case", "antennas", "pilot_length", "draws"),
    [
        (Case("uniform", 16, 12, 6), 1, None, 20_000),
        (Case("uniform", 16, 12, 6), 1, 3, 20_000),
        (Case("city", 10, 6, 5), 4, 4, 6_000),
        (Case("city", 60, 8, 15), 2, 2, 4_000),
        (Case("hall", 90, 6, 30), 2, 12, 3_000),
        (Case("very_sparse", 24, 16, 8), 1, 1, 10_000),
    ],
    ids=str,
)
def test_every_ue_matches_the_twin(case, antennas, pilot_length, draws):
    network = with_downlink(case.network(1), bs_antennas=antennas, pilot_length=pilot_length)
    result = solved(network, case.max_ues, "bssr")
    assert_near_twin(result, rate_twin.rates(network, result.assignment(), draws))


@pytest.mark.parametrize("pilot_length", [None, 3])
def test_gains_over_sixteen_orders_and_unheard_ues_match_the_twin(pilot_length):
    snr = 10 ** np.random.default_rng(3).uniform(-2, 6, (10, 6))
    snr[0, 0], snr[5, 4], snr[1], snr[2, :3] = 1e14, 1e14, 0, 0
    network = with_downlink(network_of(snr, pilot_length=pilot_length))
    result = evaluated(network, Assignment(np.arange(10) // 5, np.arange(6) // 3))
    uplink, downlink = rate_twin.rates(network, result.assignment(), 20_000)
    # The mean power of a precoder on one such link is set by fades too rare to draw: from 5,000 to
    # 200,000 draws, the twin's own figure for these two moves by a third.
    extreme = [result.ues[ue].downlink_bps_hz for ue in (0, 5)]
    assert extreme == pytest.approx(downlink[[0, 5]], rel=0.5)
    downlink[[0, 5]] = extreme
    assert_near_twin(result, (uplink, downlink))
    for ue in result.ues[1:3]:
        assert (ue.serving_base_station, ue.uplink_bps_hz, ue.downlink_bps_hz) == (None, 0, 0)
    assert warned(result, "unheard_ue") == ["ue-1", "ue-2"]


@pytest.mark.parametrize("pilot_length", [None, 4])
def test_dropped_links_still_interfere_and_contaminate(pilot_length, monkeypatch):
    rng, radio = np.random.default_rng(4), Radio(pilot_length=pilot_length, bs_tx_power_dbm=23)
    sites = [Sites(3e3 * rng.random((count, 2))) for count in (300, 60)]

    def network():
        return coordinates.network_from_sites(*sites, radio=radio, max_ues=5)

    full = network()
    monkeypatch.setattr(coordinates, "ALL_LINKS_UP_TO", 0)
    monkeypatch.setattr(coordinates, "MIN_LINKS_PER_BS", 0)
    thinned = network()
    assert thinned.snr.nnz < full.snr.nnz / 3
    plan = solved(thinned, 5, effort="fast", objective="fair_rates")
    exact = evaluated(full, plan.assignment())
    assert_near_twin(plan, (uplink_of(exact), np.array([ue.downlink_bps_hz for ue in exact.ues])))


@pytest.mark.parametrize("budget", [None, 2e5])
def test_standard_errors_are_the_spread_over_seeds_also_when_the_budget_cuts_in(
    budget, monkeypatch
):
    if budget:
        monkeypatch.setattr(
            "cellfree_net.solver.prediction.time_budget.work_budget", lambda _: budget
        )
    network = Case("city", 8, 6, 3).network(1)
    runs = [solved(network, 3, "p4", seed=seed) for seed in range(40)]
    rates = np.array([uplink_of(run) for run in runs])
    errors = np.mean([[ue.uplink_std_error_bps_hz for ue in run.ues] for run in runs], axis=0)
    assert 0.6 < np.mean(rates.std(axis=0, ddof=1) / errors) < 1.25
    assert (errors <= np.maximum(0.02 * rates.mean(axis=0), 0.02) / 3).all() == (budget is None)


def test_the_statistics_and_the_serving_bs():
    snr = Case("city", 30, 12, 8).network(0).snr.toarray()
    result = solved(network_of(snr), 8, "ue_centric")
    rates, plan = uplink_of(result), result.assignment()
    expected = rates.sum(), np.prod(rates + 0.001) ** (1 / 30), *np.percentile(rates, [50, 5, 0])
    assert tuple(vars(result.rates.uplink).values()) == pytest.approx((*expected, *[None] * 3))
    assert result.rates.downlink is None
    strongest = (snr * (plan.ue[:, None] == plan.bs)).argmax(axis=1)
    assert [ue.serving_base_station for ue in result.ues] == [f"bs-{bs}" for bs in strongest]
    assert rates.sum() < result.capacity.sum_bps_hz


def test_pilots_leave_the_capacity_as_it_is():
    known, estimated = (
        solved(replace(Case("city", 12, 8, 4).network(0), pilot_length=length), 4, "bc2f")
        for length in (None, 2)
    )
    assert estimated.capacity == known.capacity
    assert estimated.rates.uplink.sum_bps_hz < 0.9 * known.rates.uplink.sum_bps_hz


def isolated(snrs):
    return evaluated(network_of(np.diag(snrs)), Assignment(range(len(snrs)), range(len(snrs))))


def test_every_starved_ue_is_named():
    result = isolated([1e3] * 30 + [0.2] * 7 + [1.0])
    assert warned(result, "starved_ue") == [f"ue-{ue}" for ue in range(30, 37)]
    assert "uneven_rates" not in codes(result)
    assert warned(isolated([1e-3] * 3), "starved_ue") == ["ue-0", "ue-1", "ue-2"]
    assert codes(isolated([1e3, 1e2, 10])) == set()


@pytest.mark.parametrize("starved", [10, 20, 21, 36])
def test_a_starved_quarter_is_warned_of_whatever_it_does_to_the_median(starved):
    result = isolated([0.05] * starved + [1e3] * (40 - starved))
    assert warned(result, "uneven_rates") == [f"ue-{ue}" for ue in range(starved)]


def test_a_ue_beside_a_strong_one_is_starved_whatever_its_equal_share():
    result = evaluated(network_of([[1e6], [1]]), Assignment([0, 0], [0]))
    assert result.capacity.min_per_ue_bps_hz > 9
    assert warned(result, "starved_ue") == ["ue-1"]


@pytest.mark.parametrize(
    ("unit", "radio", "message"),
    [
        ("gain_db", {"snr_db": 10, "bs_tx_power_dbm": 20}, "bs_tx_power_dbm: leave it out"),
        ("snr_db", {"bs_tx_power_dbm": 20}, "bs_tx_power_dbm: leave it out"),
        ("gain_db", {"pilot_length": 200}, "largest pilot_length that does is 199"),
        ("gain_db", {"pilot_length": 9, "coherence_length": 5}, "that does is 4"),
        ("gain_db", {"pilot_length": 0}, "pilot_length: must be between"),
    ],
)
def test_impossible_radios_are_refused(unit, radio, message):
    with pytest.raises(InputError, match=message):
        network_from_matrix([[-80]], unit=unit, radio=Radio(**radio))


def test_a_subnetwork_with_too_many_pairs_of_ues_is_refused_only_with_pilots():
    snr = np.ones((8_000, 1))
    assert Problem(network_of(snr), Constraints(8_000)).algorithm == "search"
    with pytest.raises(InputError, match="8000 UEs and 1 BS antennas is too large"):
        Problem(network_of(snr, pilot_length=4), Constraints(8_000))
